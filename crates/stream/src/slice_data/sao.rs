//! Reads past the sample adaptive offset of a coding tree block (7.3.8.3).

use hevc_residual::Engine;

use super::bins::unary;
use super::contexts::SliceContexts;

/// `enabled` and `bit_depths` are for luma and chroma; `available` is for left and above.
pub(super) fn skip_sao(
    engine: &mut Engine<'_>,
    contexts: &mut SliceContexts,
    enabled: [bool; 2],
    bit_depths: [u8; 2],
    available: [bool; 2],
) {
    let merged = available
        .iter()
        .any(|&available| available && engine.decision(&mut contexts.sao_merge));
    if merged {
        return;
    }
    for (channel, components) in [1, 2].into_iter().enumerate() {
        if !enabled[channel] || !engine.decision(&mut contexts.sao_type) {
            continue;
        }
        let edge = engine.bypass();
        let max_offset = (1 << (bit_depths[channel].min(10) - 5)) - 1;
        for component in 0..components {
            let nonzero: u32 = (0..4)
                .map(|_| u32::from(unary(max_offset, |_| engine.bypass()) != 0))
                .sum();
            if !edge {
                engine.bypass_bits(nonzero + 5); // signs and the band
            } else if component == 0 {
                engine.bypass_bits(2); // the class, which Cr shares with Cb
            }
        }
    }
}
