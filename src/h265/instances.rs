//! The compiled instances of the decoder, and the choice of one for a block.
//!
//! `arch/budget.rs` says how many each tier has, and why.

use core::marker::PhantomData;

use super::mode::{Common, Counting, Exact, General, Mode};
use super::output::Sample;
use super::parser::Parser;
use super::request::{Decoded, Decoder, Request};
use crate::arch::{COMPACT, Routine, Takes, Tier, Tuned, shared, with_tier};
use crate::terms::{Block, Tools};

struct Instance<M, S = i16>(PhantomData<(M, S)>);

impl<'r, 'a, M: Mode, S: Sample> Takes<'r, 'a> for Instance<M, S> {
    type Input = Request<'r, 'a, S>;
}

impl<M: Mode, S: Sample> Routine for Instance<M, S> {
    type Output = Decoded;

    #[inline(always)]
    fn run<T: Tier>(tier: T, request: &mut Request<S>) -> Decoded {
        Parser::<T, M>::decode(tier, request)
    }
}

/// A tier's instance for luma or chroma blocks of one size.
#[inline(always)]
fn of_shape<T: Tier, const LOG2_SIZE: u8, const CHROMA: bool>(tier: T) -> Decoder<i16> {
    match const { T::COPIES } {
        1 => tier.entry::<Instance<Common<2, 5>>>(),
        3 if const { LOG2_SIZE >= 4 } => tier.entry::<Instance<Common<4, 5>>>(),
        3 => tier.entry::<Instance<Common<LOG2_SIZE, LOG2_SIZE>>>(),
        _ => tier.entry::<Instance<Exact<LOG2_SIZE, CHROMA>>>(),
    }
}

#[inline(always)]
fn uses_extensions(block: Block) -> bool {
    !Tools::VERSION_1.contains(block.tools()) || block.extended_precision()
}

// These are not generic, so the kernel is compiled once, here, and not in each host.

/// The instance for `block`, which counts no bins.
#[inline(never)]
pub(crate) fn decoder(tuned: Tuned, block: Block) -> Decoder<i16> {
    if uses_extensions(block) {
        return shared::<Instance<General>>(tuned);
    }
    // `(log2_size, is_chroma)` as one number below 8, so that the compiler makes the choice a table.
    let shape = 2 * (block.log2_size() % 4) + u8::from(block.is_chroma());
    with_tier!(tuned, |tier| match shape {
        4 => of_shape::<_, 2, false>(tier),
        5 => of_shape::<_, 2, true>(tier),
        6 => of_shape::<_, 3, false>(tier),
        7 => of_shape::<_, 3, true>(tier),
        0 => of_shape::<_, 4, false>(tier),
        1 => of_shape::<_, 4, true>(tier),
        2 => of_shape::<_, 5, false>(tier),
        _ => of_shape::<_, 5, true>(tier),
    })
}

/// The instance for `block` that counts bins. There is one for each size, but none in a compact build.
#[inline(never)]
pub(crate) fn counting_decoder(tuned: Tuned, block: Block) -> Decoder<i16> {
    if const { COMPACT } || uses_extensions(block) {
        return shared::<Instance<General>>(tuned);
    }
    with_tier!(tuned, |tier| match block.log2_size() {
        2 => tier.entry::<Instance<Counting<2>>>(),
        3 => tier.entry::<Instance<Counting<3>>>(),
        4 => tier.entry::<Instance<Counting<4>>>(),
        _ => tier.entry::<Instance<Counting<5>>>(),
    })
}

/// The instance for any block's 32-bit values. It can count bins.
#[inline(never)]
pub(crate) fn wide_decoder(tuned: Tuned) -> Decoder<i32> {
    shared::<Instance<General, i32>>(tuned)
}
