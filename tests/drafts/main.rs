//! The draft syntax: known streams, seeded round trips, arbitrary bytes and the proposals' counts.

#![cfg(feature = "drafts")]

mod counts;
mod differential;
mod lockstep;
mod vectors;

use hevc_residual::Block;
use hevc_residual::draft::ContextStates;
use hevc_residual::encode::Encoder;

use lockstep::{Outcome, decode_everywhere};

/// Encodes `blocks` and checks that every backend gives them back. Returns the stream too.
fn round_trip(start: ContextStates, blocks: &[(Block, Vec<i16>)]) -> (Vec<u8>, Outcome) {
    let (mut encoder, mut states) = (Encoder::new(Vec::new()), start);
    for (block, levels) in blocks {
        encoder.draft_block(&mut states, *block, levels).unwrap();
    }
    let bytes = encoder.finish();
    let shapes: Vec<_> = blocks.iter().map(|&(block, _)| block).collect();
    let outcome = decode_everywhere(&bytes, start, &shapes);
    assert_eq!((outcome.ending, outcome.states), (Ok(true), states));
    assert_eq!(outcome.bit_position.div_ceil(8), bytes.len() as u64);
    for ((block, levels), (residual, decoded)) in blocks.iter().zip(&outcome.blocks) {
        assert_eq!(decoded, levels, "{} {block:?}", start.variant);
        let nonzero = || (0..block.area()).filter(|&position| levels[position] != 0);
        let group = |position| 8 * (position / block.size() / 4) + position % block.size() / 4;
        assert_eq!(usize::from(residual.nonzero), nonzero().count());
        assert_eq!(
            residual.coded_groups,
            nonzero().fold(0, |mask, position| mask | 1 << group(position))
        );
        assert_ne!(
            levels[block.size() * usize::from(residual.last_y) + usize::from(residual.last_x)],
            0
        );
    }
    (bytes, outcome)
}
