//! Every instruction set, each in a folder of its own, behind the traits that the stages are written in.
//!
//! A *tier* is a zero-sized token that only CPU detection can build. Holding one proves that its
//! instructions exist, so its methods are safe and the algorithms above need no `unsafe`.
//!
//! There are two ways in. [`with_tier!`] turns the run-time choice, a [`Tuned`], into its token.
//! [`Tier::entry`] gives a [`Routine`] as a function that is compiled with the token's instructions.

/// Defines methods of a token from bodies that call its instruction set's intrinsics.
#[cfg(any(x86_tiers, neon_tier))]
macro_rules! intrinsics {
    ($(
        $(#[$attribute:meta])*
        $visibility:vis fn $name:ident($token:ident $(, $arg:ident: $ty:ty)*) -> $out:ty $body:block
    )+) => {$(
        $(#[$attribute])*
        #[inline(always)]
        #[allow(unsafe_code)]
        $visibility fn $name($token $(, $arg: $ty)*) -> $out {
            // SAFETY: the token, which `self` is or holds, proves that the CPU has the instructions.
            // The bodies use only intrinsics that take and give values: none of them touches memory.
            unsafe { $body }
        }
    )+};
}

#[macro_use]
mod unrolled;

cfg_if::cfg_if! {
    if #[cfg(x86_tiers)] {
        mod x86;
        pub(crate) use x86::scalar;
    } else if #[cfg(neon_tier)] {
        mod aarch64;
        pub(crate) use aarch64::scalar;
    } else if #[cfg(target_arch = "wasm32")] {
        mod wasm32;
        pub(crate) use wasm32::scalar;
    } else {
        pub(crate) use portable::scalar;
    }
}
mod budget;
mod dispatch;
#[cfg(feature = "transform")]
mod dot;
mod feed;
mod hint;
#[cfg(feature = "drafts")]
mod lanes;
mod portable;
#[cfg(any(x86_tiers, all(target_arch = "wasm32", target_feature = "simd128")))]
mod shuffle;
#[cfg(feature = "transform")]
pub(crate) mod steps;
#[cfg(test)]
pub(crate) mod tests;
mod tier;

pub(crate) use budget::{COMPACT, shared};
pub(crate) use dispatch::{Tuned, with_tier};
pub(crate) use feed::Feed;
pub(crate) use hint::{opaque, rarely, settled};
pub(crate) use portable::Portable;
#[cfg(feature = "transform")]
pub(crate) use portable::strip::{Saturating, Strip};
#[cfg(feature = "transform")]
pub(crate) use tier::Entry;
pub(crate) use tier::{Input, Routine, ScanTables, Takes, Tier};
#[cfg(feature = "drafts")]
pub(crate) use {lanes::Lanes, portable::Narrow};
