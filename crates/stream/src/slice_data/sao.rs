//! The sample adaptive offset of a coding tree block (7.3.8.3).

use hevc_residual::Engine;

use super::bins::Bypass;
use super::host::Sao;
use super::state::SliceParser;
use super::visitor::{Visitor, Wants};

impl<V: Visitor> SliceParser<'_, V> {
    /// `available` is for the blocks to the left and above, either of which it may merge with.
    /// The values are kept only for a visitor that makes samples.
    #[inline(always)]
    pub(super) fn sao(&mut self, column: usize, [left, above]: [bool; 2]) {
        let keeps = self.picture.visitor.wants().contains(Wants::PREDICTION);
        let (engine, contexts) = (&mut self.engine, &mut self.contexts);
        if left && engine.decision(&mut contexts.sao_merge) {
            if keeps {
                self.picture.sao_above[column] = self.picture.sao_above[column - 1];
            }
            return;
        }
        if above && engine.decision(&mut contexts.sao_merge) {
            return;
        }
        let mut sao = [Sao::Off; 3];
        let (luma, chroma) = sao.split_at_mut(1);
        for (channel, components) in [luma, chroma].into_iter().enumerate() {
            if self.slice.header.sao[channel] && engine.decision(&mut contexts.sao_type) {
                let log2_scale = self.slice.parameters.extension.log2_sao_scales[channel];
                read_offsets(
                    engine,
                    components,
                    self.slice.bit_depths[channel],
                    log2_scale,
                );
            }
        }
        if keeps {
            self.picture.sao_above[column] = sao;
        }
    }
}

/// Cr has the kind of Cb, and its edge class.
fn read_offsets(engine: &mut Engine<'_>, components: &mut [Sao], bit_depth: u8, log2_scale: u8) {
    let max_offset = (1 << (bit_depth.min(10) - 5)) - 1;
    let mut bins = Bypass::new(engine);
    let is_edge = bins.fixed(1) == 1;
    let mut shared_class = None;
    for sao in components {
        let [a, b, c, d] = [(); 4].map(|()| (bins.unary(max_offset) << log2_scale) as i16);
        *sao = if is_edge {
            Sao::Edge {
                class: *shared_class.get_or_insert_with(|| bins.fixed(2) as u8),
                offsets: [a, b, -c, -d],
            }
        } else {
            let signed = |size: i16| size * (1 - 2 * bins.fixed((size != 0).into()) as i16);
            Sao::Band {
                offsets: [a, b, c, d].map(signed),
                first: bins.fixed(5) as u8,
            }
        };
    }
}
