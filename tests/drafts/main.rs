//! The draft syntax: known streams, seeded round trips, arbitrary bytes and the proposals' counts.

#![cfg(feature = "drafts")]

mod counts;
mod differential;
mod vectors;

use hevc_residual::draft::{ContextStates, Contexts};
use hevc_residual::encode::Encoder;
use hevc_residual::{Backend, BinCounts, Block, Engine};

type Blocks = [(Block, Vec<i16>)];

/// The stream, and the contexts after it.
fn encode(mut states: ContextStates, blocks: &Blocks) -> (Vec<u8>, ContextStates) {
    let mut encoder = Encoder::new(Vec::new());
    for (block, levels) in blocks {
        encoder.draft_block(&mut states, *block, levels).unwrap();
    }
    (encoder.finish(), states)
}

/// Checks that `bytes` hold just `blocks`, and returns their bins and the contexts after them.
fn expect_blocks(
    backend: Backend,
    states: &ContextStates,
    bytes: &[u8],
    blocks: &Blocks,
) -> (BinCounts, ContextStates) {
    let mut contexts = Contexts::from_states(states).unwrap();
    let mut engine = Engine::new(bytes).unwrap();
    let (mut twin_engine, mut twin_contexts) = (engine.clone(), contexts);
    let mut counts = BinCounts::default();
    for (block, levels) in blocks {
        let case = || format!("{} {} {block:?}", backend.name(), states.variant);
        let mut out = vec![-1; block.area()];
        let residual = backend
            .decode_draft_counted(&mut engine, &mut contexts, *block, &mut out, &mut counts)
            .unwrap_or_else(|error| panic!("{}: {error}", case()));
        assert_eq!(&out, levels, "{}", case());
        // Decoding without counts is another compiled instance.
        out.fill(-1);
        let uncounted =
            backend.decode_draft(&mut twin_engine, &mut twin_contexts, *block, &mut out);
        assert_eq!((uncounted, &out), (Ok(residual), levels), "{}", case());
        let nonzero = || (0..block.area()).filter(|&position| levels[position] != 0);
        let group = |position| 8 * (position / block.size() / 4) + position % block.size() / 4;
        assert_eq!(usize::from(residual.nonzero), nonzero().count());
        assert_eq!(
            residual.coded_groups,
            nonzero().fold(0, |mask, position| mask | 1 << group(position))
        );
    }
    assert_eq!(
        (twin_engine.state(), twin_contexts),
        (engine.state(), contexts)
    );
    assert!(engine.terminate());
    assert_eq!(engine.bit_position().div_ceil(8), bytes.len() as u64);
    (counts, contexts.states())
}
