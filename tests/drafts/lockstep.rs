//! Every backend against the reference, in a draft syntax. The fuzz target uses this too.

use hevc_residual::draft::{ContextStates, Contexts, reference};
use hevc_residual::{Backend, BinCounts, Block, Engine, Error, Residual};

/// What the reference made of a stream.
pub struct Outcome {
    /// The blocks before the first error, with their levels.
    pub blocks: Vec<(Residual, Vec<i16>)>,
    /// The error, or else the terminating bin.
    pub ending: Result<bool, Error>,
    pub states: ContextStates,
    pub bins: BinCounts,
    pub bit_position: u64,
}

/// Decodes `blocks` on the reference and on each backend, with and without counts, and checks after
/// each block that all agree on the result, the levels, the engine, the contexts and the counts.
pub fn decode_everywhere(bytes: &[u8], states: ContextStates, blocks: &[Block]) -> Outcome {
    let (ending, bins) = (Ok(false), BinCounts::default());
    let mut outcome = Outcome {
        blocks: Vec::new(),
        ending,
        states,
        bins,
        bit_position: 0,
    };
    let mut plain = match hevc_residual::reference::Engine::new(bytes) {
        Ok(engine) => engine,
        Err(error) => {
            return Outcome {
                ending: Err(error),
                ..outcome
            };
        }
    };
    let start = (
        Engine::new(bytes).unwrap(),
        Contexts::from_states(&states).unwrap(),
    );
    let mut runs: Vec<_> = Backend::variants()
        .flat_map(|backend| [None, Some(bins)].map(|counts| (backend, start.clone(), counts)))
        .collect();

    for &block in blocks {
        let mut levels = vec![-1; block.area()];
        let expected = reference::decode(
            &mut plain,
            &mut outcome.states,
            block,
            &mut levels,
            &mut outcome.bins,
        );
        for (backend, (engine, contexts), counts) in &mut runs {
            let mut out = vec![-1; block.area()];
            let result = match counts {
                Some(counts) => {
                    backend.decode_draft_counted(engine, contexts, block, &mut out, counts)
                }
                None => backend.decode_draft(engine, contexts, block, &mut out),
            };
            let case = (*backend, states.variant, block, counts.is_some());
            assert_eq!(result, expected, "{case:?}");
            assert_eq!(engine.state(), plain.state(), "{case:?}");
            assert_eq!(contexts.states(), outcome.states, "{case:?}");
            if expected.is_ok() {
                assert_eq!(out, levels, "{case:?}");
                assert_eq!(counts.unwrap_or(outcome.bins), outcome.bins, "{case:?}");
            }
        }
        match expected {
            Ok(residual) => outcome.blocks.push((residual, levels)),
            Err(error) => {
                return Outcome {
                    ending: Err(error),
                    ..outcome
                };
            }
        }
    }
    Outcome {
        ending: Ok(plain.terminate()),
        bit_position: plain.state().bit_position,
        ..outcome
    }
}
