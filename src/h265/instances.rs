//! The compiled instances of the decoder, and the choice of one for a block.
//!
//! An instance that knows its blocks' size and component has its contexts at fixed addresses, and
//! branches of its own for the predictor to learn. Each costs code and build time, so only `avx2`
//! has all eight. With the feature `compact` it has three, and the older x86 tiers one each.

use super::{Request, output::Sample, parser::Parser};
use crate::{
    BinCounts, Block, Error, Residual, Tools,
    simd::{Decoder, Job, Routine, Tier, Tuned},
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

/// The instance for any block. It is two words, which travel in registers.
struct Any<'j, 'r, 'a, S>(&'j mut Request<'r, 'a, S>, Counts<'j>);

impl<S: Sample> Job for Any<'_, '_, '_, S> {
    type Output = Result<Residual, Error>;

    #[inline(always)]
    fn run<T: Tier>(self, tier: T) -> Self::Output {
        Parser::<T, General>::decode(tier, self.0, self.1)
    }
}

/// An instance that always counts, for blocks from `SMALLEST` to `LARGEST` without extensions.
struct Counted<'j, 'r, 'a, const SMALLEST: u8, const LARGEST: u8>(
    &'j mut Request<'r, 'a, i16>,
    &'j mut BinCounts,
);

impl<const SMALLEST: u8, const LARGEST: u8> Job for Counted<'_, '_, '_, SMALLEST, LARGEST> {
    type Output = Result<Residual, Error>;

    #[inline(always)]
    fn run<T: Tier>(self, tier: T) -> Self::Output {
        Parser::<T, Common<SMALLEST, LARGEST, true>>::decode(tier, self.0, Some(self.1))
    }
}

/// Runs the [`Counted`] instance for a block.
struct FindCounted<'j, 'r, 'a>(&'j mut Request<'r, 'a, i16>, &'j mut BinCounts);

impl Job for FindCounted<'_, '_, '_> {
    type Output = Result<Residual, Error>;

    #[inline(always)]
    fn run<T: Tier>(self, tier: T) -> Self::Output {
        let Self(request, counts) = self;
        match request.kind.block.log2_size() {
            2 => tier.enter(Counted::<2, 2>(request, counts)),
            3 => tier.enter(Counted::<3, 3>(request, counts)),
            _ if const { !T::ALL_INSTANCES } => tier.enter(Counted::<4, 5>(request, counts)),
            4 => tier.enter(Counted::<4, 4>(request, counts)),
            _ => tier.enter(Counted::<5, 5>(request, counts)),
        }
    }
}

/// An instance that gives 16-bit values and counts nothing.
struct Plain<M>(M);

impl<M: Mode> Routine for Plain<M> {
    #[inline(always)]
    fn run<T: Tier>(tier: T, request: &mut Request<i16>) -> Result<Residual, Error> {
        Parser::<T, M>::decode(tier, request, None)
    }
}

/// A tier's instance for luma or chroma blocks of one size, without extensions.
#[inline(always)]
fn common_decoder<T: Tier, const LOG2_SIZE: u8>(tier: T, is_chroma: bool) -> Decoder {
    const COMPACT: bool = cfg!(feature = "compact");
    if const { COMPACT && cfg!(x86_tiers) && !T::ALL_INSTANCES } {
        tier.entry::<Plain<Common<2, 5, false>>>()
    } else if const { (COMPACT || !T::ALL_INSTANCES) && LOG2_SIZE >= 4 } {
        tier.entry::<Plain<Common<4, 5, false>>>()
    } else if const { COMPACT || !T::ALL_INSTANCES } {
        tier.entry::<Plain<Common<LOG2_SIZE, LOG2_SIZE, false>>>()
    } else if is_chroma {
        tier.entry::<Plain<Exact<LOG2_SIZE, true>>>()
    } else {
        tier.entry::<Plain<Exact<LOG2_SIZE, false>>>()
    }
}

/// Finds the instance for a block without extensions.
struct Find(Block);

impl Job for Find {
    type Output = Decoder;

    #[inline(always)]
    fn run<T: Tier>(self, tier: T) -> Decoder {
        // The compiler makes it a table.
        match 2 * (self.0.log2_size() % 4) + u8::from(self.0.is_chroma()) {
            4 => common_decoder::<T, 2>(tier, false),
            5 => common_decoder::<T, 2>(tier, true),
            6 => common_decoder::<T, 3>(tier, false),
            7 => common_decoder::<T, 3>(tier, true),
            0 => common_decoder::<T, 4>(tier, false),
            1 => common_decoder::<T, 4>(tier, true),
            2 => common_decoder::<T, 5>(tier, false),
            _ => common_decoder::<T, 5>(tier, true),
        }
    }
}

#[inline(always)]
fn has_extensions(block: Block) -> bool {
    !Tools::VERSION_1.contains(block.tools()) || block.extended_precision()
}

// These are not generic, so the kernel is compiled once, here, and not in each host.

/// The instance for `block`, unless it has extensions. Calling it through this pointer is 1% faster
/// than a tree of comparisons for each block.
#[inline(never)]
pub(crate) fn decoder(tuned: Tuned, block: Block) -> Option<Decoder> {
    (!has_extensions(block)).then(|| tuned.choose(Find(block)))
}

#[inline(never)]
pub(crate) fn decode_narrow(tuned: Tuned, request: &mut Request<i16>) -> Result<Residual, Error> {
    if has_extensions(request.kind.block) {
        return tuned.enter(Any(request, None));
    }
    tuned.choose(Find(request.kind.block))(request)
}

#[inline(never)]
pub(crate) fn decode_narrow_counted(
    tuned: Tuned,
    request: &mut Request<i16>,
    counts: &mut BinCounts,
) -> Result<Residual, Error> {
    if const { cfg!(feature = "compact") } || has_extensions(request.kind.block) {
        return tuned.enter(Any(request, Some(counts)));
    }
    tuned.choose(FindCounted(request, counts))
}

#[inline(never)]
pub(crate) fn decode_wide(
    tuned: Tuned,
    request: &mut Request<i32>,
    counts: Counts,
) -> Result<Residual, Error> {
    tuned.enter(Any(request, counts))
}
