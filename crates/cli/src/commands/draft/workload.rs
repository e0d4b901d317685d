//! A real stream's blocks in a draft syntax, for `bench --variant`.

use std::hint::black_box;

use anyhow::{Context, Result};
use hevc_residual::draft::{self, ContextStates, Init, Variant};
use hevc_residual::{Backend, BinCounts, Block, Engine, Error, Residual, reference};
use hevc_residual_stream::recode::Recoded;

use super::slices::SliceBlocks;

/// One slice's blocks.
struct Stream {
    init: Init,
    bytes: Vec<u8>,
    shapes: Vec<Block>,
}

pub struct Workload {
    variant: Variant,
    streams: Vec<Stream>,
    pub bins: BinCounts,
}

impl Workload {
    /// Codes the blocks in `variant`, and checks that each of `backends` gives their levels back.
    pub fn new(recoded: &Recoded, variant: Variant, backends: &[Backend]) -> Result<Self> {
        let (mut streams, mut bins) = (Vec::new(), BinCounts::default());
        for segment in &recoded.segments {
            let SliceBlocks { init, blocks, .. } = SliceBlocks::of(segment)?;
            let bytes = blocks.encode(variant, init)?;
            let contexts = draft::Contexts::new(variant, init);
            for (index, &backend) in backends.iter().enumerate() {
                let counts = blocks
                    .verify(backend, contexts, &bytes)
                    .with_context(|| format!("{backend}, picture {}", segment.picture))?;
                if index == 0 {
                    bins += counts.bins;
                }
            }
            streams.push(Stream {
                init,
                bytes,
                shapes: blocks.shapes,
            });
        }
        Ok(Self {
            variant,
            streams,
            bins,
        })
    }

    pub fn bits(&self) -> u64 {
        self.streams
            .iter()
            .map(|stream| 8 * stream.bytes.len() as u64)
            .sum()
    }

    /// Decodes every block, a call each, and gives the number of nonzero levels.
    pub fn replay(&self, backend: Backend) -> Result<u64> {
        let mut nonzero = 0;
        for Stream {
            init,
            bytes,
            shapes,
        } in &self.streams
        {
            // As a backend, the reference would also pay for converting its state at every block.
            nonzero += if backend.name() == "reference" {
                let (mut engine, mut bins) = (reference::Engine::new(bytes)?, BinCounts::default());
                let mut states = ContextStates::new(self.variant, *init);
                each_block(shapes, |block, out| {
                    draft::reference::decode(&mut engine, &mut states, block, out, &mut bins)
                })?
            } else {
                let mut engine = Engine::new(bytes)?;
                let mut contexts = draft::Contexts::new(self.variant, *init);
                each_block(shapes, |block, out| {
                    backend.decode_draft(&mut engine, &mut contexts, block, out)
                })?
            };
        }
        Ok(nonzero)
    }
}

fn each_block(
    shapes: &[Block],
    mut decode: impl FnMut(Block, &mut [i16]) -> Result<Residual, Error>,
) -> Result<u64, Error> {
    #[repr(align(64))]
    struct Aligned([i16; 32 * 32]);

    let (mut out, mut nonzero) = (Aligned([0; 32 * 32]), 0);
    for &block in shapes {
        nonzero += u64::from(decode(block, &mut out.0)?.nonzero);
        black_box(&mut out);
    }
    Ok(nonzero)
}
