//! The choice of the code for a block's size.

use crate::{
    cabac::opaque,
    simd::{Job, Tier, Tuned},
};

/// Work that has code of its own for each size of block.
pub(super) trait BySize: Sized {
    type Output;

    /// Runs in the caller's function, and picks the tier's code.
    fn run<T: Tier, const LOG2_SIZE: u8>(self, tier: T) -> Self::Output;

    #[inline(always)]
    fn choose(self, tuned: Tuned, log2_size: u8) -> Self::Output {
        tuned.choose(Choose(self, log2_size.into()))
    }
}

struct Choose<W>(W, u64);

impl<W: BySize> Job for Choose<W> {
    type Output = W::Output;

    /// A tree of comparisons. Without [`opaque`] it would be a jump table behind the tier's own.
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
