//! Blocks with their levels, to a draft stream and back.

use std::io;

use hevc_residual::draft::{ContextStates, Contexts, Init, Variant};
use hevc_residual::encode::Encoder;
use hevc_residual::{Backend, BinCounts, Block, Engine, Error, reference};

/// Blocks in coding order.
#[derive(Default)]
pub struct Blocks {
    pub shapes: Vec<Block>,
    /// Each block's raster, one after the other.
    pub levels: Vec<i16>,
}

/// Why a stream could not be written or read. Blocks count from 0.
#[derive(Debug, thiserror::Error)]
pub enum Fault {
    #[error("block {0}: {1}")]
    Block(usize, Error),
    #[error(transparent)]
    Start(#[from] Error),
    #[error("the stream does not end after its last block: the terminating bin is 0")]
    Unterminated,
    #[error("block {0} decodes to other levels")]
    Differs(usize),
}

/// The tuned or the plain arithmetic decoder.
pub trait Reader {
    fn terminate(&mut self) -> bool;
}

impl Reader for Engine<'_> {
    fn terminate(&mut self) -> bool {
        Engine::terminate(self)
    }
}

impl Reader for reference::Engine<'_> {
    fn terminate(&mut self) -> bool {
        reference::Engine::terminate(self)
    }
}

impl Blocks {
    /// Adds a block of zeros, and gives its raster to fill in.
    pub fn push(&mut self, shape: Block) -> io::Result<&mut [i16]> {
        let start = self.levels.len();
        self.shapes.try_reserve(1)?;
        self.levels.try_reserve(shape.area())?;
        self.shapes.push(shape);
        self.levels.resize(start + shape.area(), 0);
        Ok(&mut self.levels[start..])
    }

    pub fn iter(&self) -> impl Iterator<Item = (Block, &[i16])> {
        self.shapes.iter().scan(0, |end, &shape| {
            *end += shape.area();
            Some((shape, &self.levels[*end - shape.area()..*end]))
        })
    }

    /// Writes a whole stream, each block by `write`.
    pub fn encode_with(
        &self,
        mut write: impl FnMut(&mut Encoder<Vec<u8>>, Block, &[i16]) -> Result<(), Error>,
    ) -> Result<Vec<u8>, Fault> {
        let mut encoder = Encoder::new(Vec::new());
        for (index, (shape, levels)) in self.iter().enumerate() {
            write(&mut encoder, shape, levels).map_err(|error| Fault::Block(index, error))?;
        }
        Ok(encoder.finish())
    }

    /// Reads a whole stream, each block by `read`, and checks that it holds these levels. Gives its bins.
    pub fn verify_with<E: Reader, T>(
        &self,
        mut engine: E,
        mut read: impl FnMut(&mut E, Block, &mut [i16], &mut BinCounts) -> Result<T, Error>,
    ) -> Result<BinCounts, Fault> {
        let (mut found, mut bins) = ([0; 32 * 32], BinCounts::default());
        for (index, (shape, levels)) in self.iter().enumerate() {
            let found = &mut found[..levels.len()];
            read(&mut engine, shape, found, &mut bins)
                .map_err(|error| Fault::Block(index, error))?;
            if found != levels {
                return Err(Fault::Differs(index));
            }
        }
        engine
            .terminate()
            .then_some(bins)
            .ok_or(Fault::Unterminated)
    }

    pub fn encode(&self, variant: Variant, init: Init) -> Result<Vec<u8>, Fault> {
        let mut states = ContextStates::new(variant, init);
        self.encode_with(|encoder, shape, levels| encoder.draft_block(&mut states, shape, levels))
    }

    pub fn verify(
        &self,
        backend: Backend,
        mut contexts: Contexts,
        bytes: &[u8],
    ) -> Result<BinCounts, Fault> {
        self.verify_with(Engine::new(bytes)?, |engine, shape, out, bins| {
            backend.decode_draft_counted(engine, &mut contexts, shape, out, bins)
        })
    }
}
