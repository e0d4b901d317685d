//! Decodes the same bytes on every backend and on the reference, and compares all state after each
//! block. The fuzz targets use this file too.

use hevc_residual::{
    Backend, BinCounts, Block, Coefficient, ContextStates, Contexts, Engine, Error, Residual,
    Scaling, reference,
};

/// A block, and how its output is wanted.
#[derive(Clone, Debug)]
pub struct Call {
    pub block: Block,
    /// QP and bit depth.
    pub scaling: Option<(u8, u8)>,
    pub matrix: Option<([u8; 64], u8)>,
}

impl Call {
    pub fn levels(block: Block) -> Self {
        Self {
            block,
            scaling: None,
            matrix: None,
        }
    }

    pub fn scaling(&self) -> Option<Scaling<'_>> {
        let (qp, bit_depth) = self.scaling?;
        let flat = Scaling::new(qp, bit_depth).unwrap();
        Some(match &self.matrix {
            Some((list, dc)) => flat.with_matrix(list, *dc),
            None => flat,
        })
    }
}

/// What the reference decoded, up to its first error.
#[derive(Debug)]
pub struct Outcome {
    pub blocks: Vec<(Residual, Vec<i32>)>,
    pub counts: BinCounts,
    pub states: ContextStates,
    /// Whether the codeword ends after the blocks, in the data's last byte.
    pub ending: Result<bool, Error>,
}

/// Stands in the buffers before each call: within the block it must go, after it it must stay.
const CANARY: i16 = 0x5A5A;

struct Runner<'a> {
    backend: Backend,
    wide: bool,
    counts: Option<BinCounts>,
    engine: Engine<'a>,
    contexts: Contexts,
}

impl Runner<'_> {
    fn decode<C: Coefficient + From<i16>>(
        &mut self,
        call: &Call,
    ) -> Result<(Residual, Vec<i32>), Error> {
        let mut out = vec![C::from(CANARY); call.block.area() + 1];
        let (engine, contexts, scaling) = (&mut self.engine, &mut self.contexts, call.scaling());
        let (block, scaling) = (call.block, scaling.as_ref());
        let residual = match &mut self.counts {
            Some(counts) => {
                (self.backend).decode_counted(engine, contexts, block, scaling, &mut out, counts)
            }
            None => (self.backend).decode(engine, contexts, block, scaling, &mut out),
        };
        assert_eq!(out.pop(), Some(C::from(CANARY)));
        Ok((residual?, out.into_iter().map(Into::into).collect()))
    }
}

/// Panics unless every backend, at both widths, with and without counts, equals the reference.
pub fn decode_everywhere(data: &[u8], states: ContextStates, calls: &[Call]) -> Outcome {
    let mut outcome = Outcome {
        blocks: Vec::new(),
        counts: BinCounts::default(),
        states,
        ending: Ok(false),
    };
    let mut engine = match reference::Engine::new(data) {
        Ok(engine) => engine,
        Err(error) => {
            assert_eq!(Engine::new(data).err(), Some(error));
            outcome.ending = Err(error);
            return outcome;
        }
    };
    let mut runners = Vec::new();
    for backend in Backend::variants() {
        for (wide, counted) in [(false, false), (false, true), (true, false), (true, true)] {
            runners.push(Runner {
                backend,
                wide,
                counts: counted.then(BinCounts::default),
                engine: Engine::new(data).unwrap(),
                contexts: Contexts::from_states(&states).unwrap(),
            });
        }
    }

    for (index, call) in calls.iter().enumerate() {
        let mut out = vec![i32::from(CANARY); call.block.area()];
        let expected = reference::decode(
            &mut engine,
            &mut outcome.states,
            call.block,
            call.scaling().as_ref(),
            &mut out,
            &mut outcome.counts,
        )
        .map(|residual| (residual, out));

        for runner in &mut runners {
            let actual = if runner.wide || call.block.log2_range() > 15 {
                runner.decode::<i32>(call)
            } else {
                runner.decode::<i16>(call)
            };
            let place = (runner.backend, runner.wide, index, call);
            assert_eq!(actual, expected, "{place:?}");
            assert_eq!(runner.engine.state(), engine.state(), "{place:?}");
            assert_eq!(runner.contexts.states(), outcome.states, "{place:?}");
            if let (Some(counts), Ok(_)) = (runner.counts, &expected) {
                assert_eq!(counts, outcome.counts, "{place:?}");
            }
        }
        match expected {
            Ok(block) => outcome.blocks.push(block),
            Err(error) => {
                outcome.ending = Err(error);
                return outcome;
            }
        }
    }
    let bytes_read = engine.state().bit_position.div_ceil(8);
    outcome.ending = Ok(engine.terminate() && bytes_read == data.len() as u64);
    outcome
}

/// Decodes with contexts of any bits, as a C host may pass them. There is no right answer, but no
/// tier may panic, trap or leave its buffers. Gives the number of blocks that ended without an error.
pub fn survive_any_contexts(data: &[u8], noise: &[u8], calls: &[Call]) -> usize {
    let mut bytes = [0; size_of::<Contexts>()];
    (bytes.iter_mut().zip(noise.iter().cycle())).for_each(|(byte, noise)| *byte = *noise);
    let mut decoded = 0;
    for backend in Backend::variants() {
        let Ok(engine) = Engine::new(data) else { break };
        let mut runner = Runner {
            backend,
            wide: false,
            counts: None,
            engine,
            // SAFETY: `Contexts` documents that any bit pattern is valid.
            contexts: unsafe {
                std::mem::transmute::<[u8; size_of::<Contexts>()], Contexts>(bytes)
            },
        };
        decoded += calls
            .iter()
            .filter(|call| runner.decode::<i16>(call).is_ok())
            .count();
    }
    decoded
}
