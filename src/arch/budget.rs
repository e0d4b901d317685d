//! How much code each tier gets. This is the kernel's one policy on code size.
//!
//! A copy of the parser that knows its blocks' size and component has its contexts at fixed addresses,
//! and branches of its own for the predictor to learn. But each copy costs code and build time:
//!
//! | Copies | One for | In a default build | With the feature `compact` |
//! |--:|---|---|---|
//! | 8 | each size, in luma and in chroma | `avx2`, `sse4.1` and `neon` | |
//! | 3 | 4x4, 8x8, and the larger blocks | `portable` | `avx2`, `neon`, and `portable` where it is the only tier |
//! | 1 | all blocks | | the tiers that only old CPUs choose |
//!
//! The parser of the draft `proposed` does not tell luma from chroma, and has four copies or three.
//! Routines that few streams need are [`shared`] between tiers. A compact build also has fewer
//! copies of the transforms' passes.

#[cfg(neon_tier)]
use super::aarch64::Neon;
use super::dispatch::Tuned;
use super::portable::Portable;
use super::tier::{Entry, Routine, Tier};
#[cfg(x86_tiers)]
use super::x86::{Avx2, Sse41};

pub(crate) const COMPACT: bool = cfg!(feature = "compact");

/// A tier's row in the table above.
pub(crate) trait Budget {
    /// 8, 3 or 1.
    const COPIES: u8;
}

#[cfg(x86_tiers)]
impl<const ZEN: bool> Budget for Avx2<ZEN> {
    const COPIES: u8 = if COMPACT { 3 } else { 8 };
}

#[cfg(x86_tiers)]
impl Budget for Sse41 {
    const COPIES: u8 = if COMPACT { 1 } else { 8 };
}

#[cfg(neon_tier)]
impl Budget for Neon {
    const COPIES: u8 = if COMPACT { 3 } else { 8 };
}

impl Budget for Portable {
    const COPIES: u8 = if COMPACT && cfg!(any(x86_tiers, neon_tier)) {
        1
    } else {
        3
    };
}

/// `R` for a routine that is not worth a copy in every tier. The two forms of `avx2` share one, and
/// in a compact build so do `sse4.1` and `portable`.
#[inline(always)]
pub(crate) fn shared<R: Routine>(tuned: Tuned) -> Entry<R> {
    match tuned {
        #[cfg(x86_tiers)]
        Tuned::Zen(tier) => tier.variant::<false>().entry::<R>(),
        #[cfg(x86_tiers)]
        Tuned::Avx2(tier) => tier.entry::<R>(),
        #[cfg(x86_tiers)]
        Tuned::Sse41(tier) if const { !COMPACT } => tier.entry::<R>(),
        #[cfg(neon_tier)]
        Tuned::Neon(tier) => tier.entry::<R>(),
        _ => Portable.entry::<R>(),
    }
}
