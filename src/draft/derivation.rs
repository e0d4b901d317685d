//! The vector logic alone, for `benches/contexts.rs`. This is no part of the API.

use super::large::{Diagonal, Rule, significance_maps};
use super::small;
use super::variant::{Large, Small};
use crate::arch::{Input, Routine, Takes, Tier, Tuned, shared};
use crate::{Backend, Block};

/// A nibble for each position of a large block, by anti-diagonal and column of its group.
pub type Maps = [Diagonal; 17];

/// The significance of a large block's levels.
pub fn maps(block: Block, levels: &[i16]) -> Maps {
    significance_maps(block.size(), levels)
}

/// The `unified` contexts of an 8x8 block, in scan order.
#[inline]
pub fn unified(backend: Backend, block: Block, contexts: &mut [u8; 64]) {
    struct Unified;
    impl<'r> Takes<'r, '_> for Unified {
        type Input = (Block, &'r mut [u8; 64]);
    }

    impl Routine for Unified {
        type Output = ();

        #[inline(always)]
        fn run<T: Tier>(tier: T, (block, contexts): &mut Input<'_, '_, Self>) {
            small::derive(tier.lanes(), Small::Unified, *block, true, contexts);
        }
    }
    let tuned = backend.tuned.unwrap_or(Tuned::Portable);
    shared::<Unified>(tuned)(&mut (block, contexts));
}

/// The `reduced` contexts of a large block.
#[inline]
pub fn reduced(backend: Backend, block: Block, maps: &Maps, contexts: &mut Maps) {
    struct Reduced;
    impl<'r> Takes<'r, '_> for Reduced {
        type Input = (Block, &'r Maps, &'r mut Maps);
    }

    impl Routine for Reduced {
        type Output = ();

        #[inline(always)]
        fn run<T: Tier>(tier: T, &mut (block, maps, ref mut contexts): &mut Input<'_, '_, Self>) {
            let (rule, width) = (Rule::new(Large::Reduced, block), block.size() / 4);
            for (diagonal, contexts) in contexts.iter_mut().enumerate().take(2 * width - 1) {
                rule.contexts(tier.lanes(), diagonal, maps, contexts);
            }
        }
    }
    let tuned = backend.tuned.unwrap_or(Tuned::Portable);
    shared::<Reduced>(tuned)(&mut (block, maps, contexts));
}
