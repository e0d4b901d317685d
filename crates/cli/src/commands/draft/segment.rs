//! What a `recode::Segment` is for H.265: a slice's blocks in a draft syntax, ready to be timed.

use std::hint::black_box;

use anyhow::Result;
use hevc_residual::draft::{self, ContextStates, Contexts, Variant};
use hevc_residual::{Backend, BinCounts, Block, Engine, Error, Residual, reference};

use super::slices::SliceBlocks;

pub struct DraftSegment {
    start: (ContextStates, Contexts),
    shapes: Vec<Block>,
    pub bytes: Vec<u8>,
    pub bins: BinCounts,
}

impl DraftSegment {
    /// Codes the blocks in `variant`, and checks that each of `backends` gives their levels back.
    pub fn new(slice: &SliceBlocks, variant: Variant, backends: &[Backend]) -> Result<Self> {
        let bytes = slice.blocks.encode(variant, slice.init())?;
        let (contexts, mut bins) = (Contexts::new(variant, slice.init()), BinCounts::default());
        for &backend in backends {
            bins = slice.blocks.verify(backend, contexts, &bytes)?;
        }
        Ok(Self {
            start: (contexts.states(), contexts),
            shapes: slice.blocks.shapes.clone(),
            bytes,
            bins,
        })
    }

    /// Decodes every block, a call each. Unless `specialised`, the call is the one that counts bins:
    /// that runs every variant on the same code, where `proposed` would otherwise have its own.
    pub fn replay(&self, backend: Backend, specialised: bool) -> Result<(), Error> {
        let ((mut states, mut contexts), mut bins) = (self.start, BinCounts::default());
        // As a backend, the reference would also pay for converting its state at every block.
        if backend.name() == "reference" {
            let mut engine = reference::Engine::new(&self.bytes)?;
            return self.each_block(|block, out| {
                draft::reference::decode(&mut engine, &mut states, block, out, &mut bins)
            });
        }
        let mut engine = Engine::new(&self.bytes)?;
        self.each_block(|block, out| match specialised {
            true => backend.decode_draft(&mut engine, &mut contexts, block, out),
            false => {
                backend.decode_draft_counted(&mut engine, &mut contexts, block, out, &mut bins)
            }
        })
    }

    fn each_block(
        &self,
        mut decode: impl FnMut(Block, &mut [i16]) -> Result<Residual, Error>,
    ) -> Result<(), Error> {
        #[repr(align(64))]
        struct Aligned([i16; 32 * 32]);

        let mut out = Aligned([0; 32 * 32]);
        (self.shapes.iter()).try_for_each(|&block| decode(block, black_box(&mut out.0)).map(drop))
    }
}
