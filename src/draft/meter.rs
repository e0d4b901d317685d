//! The length of a draft stream under other initial states, found while it is written.

use super::custom::Overrides;
use super::{ContextStates, Init, Variant, encode};
use crate::encode::{Encoder, split};
use crate::reference::Element;
use crate::{Block, Error};

/// The bins do not depend on the states, and a codeword's length depends on its range alone.
/// So a second length costs far less than a second stream.
#[derive(Clone, Debug)]
pub struct Meter {
    states: ContextStates,
    range: u32,
    /// Of luma and of chroma.
    pub bits: [u64; 2],
}

impl Meter {
    /// The start of a stream.
    pub fn new(variant: Variant, init: Init) -> Self {
        Self {
            states: ContextStates::new(variant, init),
            range: 510,
            bits: [0; 2],
        }
    }

    /// [`Encoder::draft_block`], which also adds the block to this meter.
    ///
    /// # Errors
    /// The same.
    pub fn follow<W: Extend<u8>>(
        &mut self,
        encoder: &mut Encoder<W>,
        states: &mut ContextStates,
        block: Block,
        levels: &[i16],
    ) -> Result<(), Error> {
        encode::write(encoder, states, self, block, levels)
    }

    /// The length of the finished stream, whose ending takes nine bits.
    pub fn bytes(&self) -> u64 {
        (self.bits[0] + self.bits[1] + 9).div_ceil(8)
    }
}

impl Overrides for Meter {
    #[inline(always)]
    fn wrote_decision(&mut self, block: Block, element: Element, context: usize, bin: bool) {
        let chroma = usize::from(block.is_chroma());
        let state = &mut self.states.banks[chroma].of(block, element)[context];
        let (_, range, shift) = split(self.range, state, bin);
        self.range = range;
        self.bits[chroma] += u64::from(shift);
    }

    #[inline(always)]
    fn wrote_bypass(&mut self, block: Block, count: u32) {
        self.bits[usize::from(block.is_chroma())] += u64::from(count);
    }
}
