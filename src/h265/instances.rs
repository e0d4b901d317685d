//! The compiled instances of the decoder, and the choice of one for a block.
//!
//! An instance that knows its blocks' size and component has its contexts at fixed addresses, and
//! branches of its own for the predictor to learn. Each costs code and build time, so only `avx2`
//! has all eight.

use super::{Request, output::Sample, parser::Parser};
use crate::{
    BinCounts, Block, Error, Residual, Tools,
    cabac::{opaque, rarely},
    simd::{Job, Tier, Tuned},
};

/// What an instance knows in advance.
pub(super) trait Mode {
    /// Log2 of its smallest and its largest block.
    const LOG2_SIZES: [u8; 2];
    /// Whether its blocks are chroma, if they are all of one kind.
    const CHROMA: Option<bool> = None;
    /// Whether its blocks may use the range extensions' tools and precision.
    const EXTENSIONS: bool = false;
    /// Whether it can count bins.
    const COUNT: bool = false;
}

/// Luma or chroma blocks of one size.
struct Exact<const LOG2_SIZE: u8, const CHROMA: bool>;

impl<const LOG2_SIZE: u8, const CHROMA: bool> Mode for Exact<LOG2_SIZE, CHROMA> {
    const LOG2_SIZES: [u8; 2] = [LOG2_SIZE; 2];
    const CHROMA: Option<bool> = Some(CHROMA);
}

/// Blocks of any component, from `SMALLEST` to `LARGEST` in log2 size.
struct Common<const SMALLEST: u8, const LARGEST: u8, const COUNT: bool>;

impl<const SMALLEST: u8, const LARGEST: u8, const COUNT: bool> Mode
    for Common<SMALLEST, LARGEST, COUNT>
{
    const LOG2_SIZES: [u8; 2] = [SMALLEST, LARGEST];
    const COUNT: bool = COUNT;
}

/// Any block.
struct General;

impl Mode for General {
    const LOG2_SIZES: [u8; 2] = [2, 5];
    const EXTENSIONS: bool = true;
    const COUNT: bool = true;
}

type Counts<'c> = Option<&'c mut BinCounts>;

/// One instance. It is two words, which travel in registers.
struct Decode<'j, 'r, 'a, S, M>(&'j mut Request<'r, 'a, S>, Counts<'j>, M);

impl<S: Sample, M: Mode> Job for Decode<'_, '_, '_, S, M> {
    type Output = Result<Residual, Error>;

    #[inline(always)]
    fn run<T: Tier>(self, tier: T) -> Self::Output {
        Parser::<T, M>::decode(tier, self.0, self.1)
    }
}

/// Work that has code of its own for each size of block.
pub(crate) trait BySize: Sized {
    type Output;

    /// Runs in the caller's function, and picks the tier's code.
    fn run<T: Tier, const LOG2_SIZE: u8>(self, tier: T) -> Self::Output;

    /// A tree of comparisons is predicted better than the jump table that the compiler would make of
    /// it without [`opaque`].
    #[inline(always)]
    fn choose(self, tuned: Tuned, log2_size: u8) -> Self::Output {
        struct Choose<W>(W, u64);

        impl<W: BySize> Job for Choose<W> {
            type Output = W::Output;

            #[inline(always)]
            fn run<T: Tier>(self, tier: T) -> W::Output {
                let Self(work, size) = self;
                match size < 4 {
                    true if opaque(size) == 2 => work.run::<T, 2>(tier),
                    true => work.run::<T, 3>(tier),
                    false if opaque(size) == 4 => work.run::<T, 4>(tier),
                    false => work.run::<T, 5>(tier),
                }
            }
        }
        tuned.choose(Choose(self, log2_size.into()))
    }
}

impl BySize for &mut Request<'_, '_, i16> {
    type Output = Result<Residual, Error>;

    #[inline(always)]
    fn run<T: Tier, const LOG2_SIZE: u8>(self, tier: T) -> Self::Output {
        if const { !T::ALL_INSTANCES && LOG2_SIZE >= 4 } {
            tier.enter(Decode(self, None, Common::<4, 5, false>))
        } else if const { !T::ALL_INSTANCES } {
            tier.enter(Decode(self, None, Common::<LOG2_SIZE, LOG2_SIZE, false>))
        } else if self.kind.block.is_chroma() {
            tier.enter(Decode(self, None, Exact::<LOG2_SIZE, true>))
        } else {
            tier.enter(Decode(self, None, Exact::<LOG2_SIZE, false>))
        }
    }
}

/// Decodes a block without extensions.
#[inline(always)]
pub(crate) fn decode_common(tuned: Tuned, request: &mut Request<i16>) -> Result<Residual, Error> {
    let log2_size = request.kind.block.plain_log2_size();
    request.choose(tuned, log2_size)
}

#[inline(always)]
fn has_extensions(block: Block) -> bool {
    !Tools::VERSION_1.contains(block.tools()) || block.extended_precision()
}

// These three are not generic, so the kernel is compiled once, here, and not in each host.

#[inline(never)]
pub(crate) fn decode_narrow(tuned: Tuned, request: &mut Request<i16>) -> Result<Residual, Error> {
    if has_extensions(request.kind.block) {
        rarely();
        return tuned.enter(Decode(request, None, General));
    }
    decode_common(tuned, request)
}

#[inline(never)]
pub(crate) fn decode_narrow_counted(
    tuned: Tuned,
    request: &mut Request<i16>,
    counts: &mut BinCounts,
) -> Result<Residual, Error> {
    let counts = Some(counts);
    match request.kind.block.log2_size() {
        _ if has_extensions(request.kind.block) => tuned.enter(Decode(request, counts, General)),
        2 => tuned.enter(Decode(request, counts, Common::<2, 2, true>)),
        3 => tuned.enter(Decode(request, counts, Common::<3, 3, true>)),
        _ => tuned.enter(Decode(request, counts, Common::<4, 5, true>)),
    }
}

#[inline(never)]
pub(crate) fn decode_wide(
    tuned: Tuned,
    request: &mut Request<i32>,
    counts: Counts,
) -> Result<Residual, Error> {
    tuned.enter(Decode(request, counts, General))
}
