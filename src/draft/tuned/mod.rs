//! The tuned decoder of the draft syntax, on the engine and the vectors of the H.265 decoder.
//!
//! `proposed` is compiled for each kind of block, with its switches as constants. One more
//! instance reads the switches at run time: it serves the other 35 variants, and counts bins.

mod large_block;
mod levels;
mod remainders;
mod small_block;

use core::hint::select_unpredictable as select;

use super::bank::Banks;
use super::rules::Prefix;
use super::variant::{Packed, Variant};
use crate::arch::{Routine, Takes, Tier, Tuned, opaque, shared, with_tier};
use crate::cabac::Coder;
use crate::h265::group::clear_quarter;
use crate::{BinCounts, Block, BlockFlags, Context, Engine, Error, Residual, Scan};

/// The arguments of a call.
pub(super) struct Request<'r, 'a> {
    pub engine: &'r mut Engine<'a>,
    pub banks: &'r mut Banks<Context>,
    pub variant: Packed,
    pub block: Block,
    pub counts: Option<&'r mut BinCounts>,
    pub out: &'r mut [i16],
}

#[inline(never)]
pub(super) fn decode(tuned: Tuned, request: &mut Request) -> Result<Residual, Error> {
    if request.variant != Packed::new(Variant::PROPOSED) || request.counts.is_some() {
        return shared::<Decode<false, 2, 5>>(tuned)(request);
    }
    with_tier!(tuned, |tier| decode_proposed(tier, request))
}

/// Picks one of a tier's instances of `proposed`.
#[inline(always)]
fn decode_proposed<T: Tier>(tier: T, request: &mut Request) -> Result<Residual, Error> {
    match request.block.log2_size() {
        2 => tier.entry::<Decode<true, 2, 2>>()(request),
        3 => tier.entry::<Decode<true, 3, 3>>()(request),
        _ if const { T::COPIES < 8 } => tier.entry::<Decode<true, 4, 5>>()(request),
        size if opaque(size.into()) == 4 => tier.entry::<Decode<true, 4, 4>>()(request),
        _ => tier.entry::<Decode<true, 5, 5>>()(request),
    }
}

/// One compiled instance, for blocks whose log2 size is from `SMALLEST` to `LARGEST`.
struct Decode<const PROPOSED: bool, const SMALLEST: u8, const LARGEST: u8>;

impl<'r, 'a, const PROPOSED: bool, const SMALLEST: u8, const LARGEST: u8> Takes<'r, 'a>
    for Decode<PROPOSED, SMALLEST, LARGEST>
{
    type Input = Request<'r, 'a>;
}

impl<const PROPOSED: bool, const SMALLEST: u8, const LARGEST: u8> Routine
    for Decode<PROPOSED, SMALLEST, LARGEST>
{
    type Output = Result<Residual, Error>;

    #[inline(always)]
    fn run<T: Tier>(tier: T, request: &mut Request) -> Self::Output {
        let log2_size = u32::from(request.block.log2_size().clamp(SMALLEST, LARGEST));
        let mut parser = Parser {
            coder: Coder::new(tier, request.engine),
            banks: request.banks,
            variant: if PROPOSED {
                Variant::PROPOSED
            } else {
                request.variant.unpack()
            },
            block: request.block,
            log2_size,
            is_proposed: PROPOSED,
            carry: 0,
            nonzero: 0,
            counts: if PROPOSED {
                None
            } else {
                request.counts.as_deref_mut()
            },
        };
        let result = parser.block(&mut request.out[..1 << (2 * log2_size)]);
        parser
            .coder
            .finish(result.ok(), result.err().unwrap_or(Error::EndOfData))
    }
}

/// The state of one block's decoding. It lives in registers and on the stack of a single function.
struct Parser<'p, 'a, T> {
    coder: Coder<'p, 'a, T>,
    banks: &'p mut Banks<Context>,
    variant: Variant,
    block: Block,
    /// The block's, but a constant wherever the instance has a fixed size.
    log2_size: u32,
    /// Whether the instance is for `proposed` alone: a constant.
    is_proposed: bool,
    carry: u32,
    nonzero: u32,
    counts: Option<&'p mut BinCounts>,
}

impl<T: Tier> Parser<'_, '_, T> {
    #[inline(always)]
    fn count(&mut self, element: fn(&mut BinCounts) -> &mut u64, bins: u32) {
        if let Some(counts) = self.counts.as_deref_mut() {
            *element(counts) = element(counts).wrapping_add(bins.into());
        }
    }

    #[inline(always)]
    fn block(&mut self, out: &mut [i16]) -> Result<Residual, Error> {
        self.coder.refill();
        // What does not wait for the last position is done in the shadow of its bins.
        let mut contexts = [0; 64];
        if self.log2_size <= 3 {
            let is_8x8 = self.log2_size == 3;
            super::small::derive(
                self.coder.tier.lanes(),
                self.variant.small,
                self.block,
                is_8x8,
                &mut contexts,
            );
        }
        let last = self.last_position(out);
        let coded_groups = if self.log2_size <= 3 {
            self.small_block(last, &contexts, out)?
        } else {
            self.large_block(last, out)?
        };
        Ok(Residual {
            coded_groups,
            nonzero: self.nonzero as u16,
            last_x: last.0 as u8,
            last_y: last.1 as u8,
            flags: BlockFlags::default(),
        })
    }

    /// The column and the row of the last significant level. Meanwhile it clears `out`.
    #[inline(always)]
    fn last_position(&mut self, out: &mut [i16]) -> (usize, usize) {
        // A 4x4 block is one group, which is written whole.
        let out = if self.log2_size == 2 { &mut [] } else { out };
        clear_quarter(out, 0);
        let (mut x, x_tail) = self.last_head(false);
        clear_quarter(out, 1);
        let (mut y, y_tail) = self.last_head(true);
        if self.log2_size > 2 && x_tail + y_tail > 0 {
            self.count(|counts| &mut counts.last_bypass, x_tail + y_tail);
            self.coder.ensure(8);
            let tails = !self.coder.few_inverted(x_tail + y_tail) & ((1 << (x_tail + y_tail)) - 1);
            x += tails >> y_tail;
            y += tails & ((1 << y_tail) - 1);
        }
        clear_quarter(out, 2);
        clear_quarter(out, 3);
        let swap = self.log2_size <= 3 && self.block.scan() == Scan::Vertical;
        (select(swap, y, x) as usize, select(swap, x, y) as usize)
    }

    /// The context-coded part of a coordinate: its value with a tail of 0, and the tail's length.
    #[inline(always)]
    fn last_head(&mut self, second: bool) -> (u32, u32) {
        let code = Prefix::new(self.variant.last, self.log2_size);
        let bank = if second {
            &mut self.banks.last_y
        } else {
            &mut self.banks.last_x
        };
        // The block's refill lasts for nine bins, and `proposed` has `log2_size + 1` at most here.
        let is_covered = self.is_proposed && (!second || self.log2_size <= 3);
        let mut prefix = 0;
        while prefix < code.limit
            && self
                .coder
                .bin_with(is_covered, &mut bank[code.context(prefix)])
                == u32::from(code.go_on)
        {
            prefix += 1;
        }
        let (mut value, tail) = code.start_and_tail(prefix);
        let mut bins = code.limit.min(prefix + 1);
        if let Some(context) = code.refinement_context(prefix) {
            value += self.coder.bin_with(is_covered, &mut bank[context]) << tail;
            bins += 1;
        }
        self.count(|counts| &mut counts.last, bins);
        (value, tail)
    }
}
