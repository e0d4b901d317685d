//! Reads past the sample adaptive offset of a coding tree block (7.3.8.3).

use hevc_residual::Engine;

use super::bins::Bypass;
use super::state::SliceParser;
use super::visitor::Visitor;

impl<V: Visitor> SliceParser<'_, V> {
    /// `available` is for the blocks to the left and above, either of which it may merge with.
    #[inline(always)]
    pub(super) fn sao(&mut self, [left, above]: [bool; 2]) {
        let (engine, contexts) = (&mut self.engine, &mut self.contexts);
        if (left && engine.decision(&mut contexts.sao_merge))
            || (above && engine.decision(&mut contexts.sao_merge))
        {
            return;
        }
        for (channel, components) in [1, 2].into_iter().enumerate() {
            if self.slice.header.sao[channel] && engine.decision(&mut contexts.sao_type) {
                skip_offsets(engine, components, self.slice.bit_depths[channel]);
            }
        }
    }
}

fn skip_offsets(engine: &mut Engine<'_>, components: u32, bit_depth: u8) {
    let max_offset = (1 << (bit_depth.min(10) - 5)) - 1;
    let mut bins = Bypass::new(engine);
    let edge = bins.fixed(1) == 1;
    for component in 0..components {
        let mut signs = 0;
        for _ in 0..4 {
            signs += u32::from(bins.unary(max_offset) != 0);
        }
        // An edge class, which Cr shares with Cb, or the signs and the band.
        bins.fixed(if edge {
            2 * u32::from(component == 0)
        } else {
            signs + 5
        });
    }
}
