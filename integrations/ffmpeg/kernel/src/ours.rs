//! The kernel's side: a block a call, through the public API.

use hevc_residual::{Backend, Block, Contexts, Engine, Scaling};
use hevc_residual_stream::recode::Recoded;

use crate::Result;

/// What a host knows of a block. FFmpeg works out the scale from the QP for every block, so this
/// side too builds its `Scaling` while it is timed.
struct Job<'a> {
    block: Block,
    qp: u8,
    bit_depth: u8,
    dc: u8,
    matrix: Option<&'a [u8; 64]>,
}

/// Aligned as FFmpeg's is.
#[repr(align(32))]
struct Coefficients([i16; 32 * 32]);

/// A stream made ready for the kernel.
pub struct Ours<'a> {
    backend: Backend,
    stream: &'a Recoded,
    slices: Vec<Vec<Job<'a>>>,
}

impl<'a> Ours<'a> {
    pub fn new(stream: &'a Recoded, backend: Backend) -> Self {
        let slices = stream.segments.iter().map(|segment| {
            let jobs = segment.blocks.iter().map(|source| {
                let (matrix, dc) = crate::matrix(stream, source);
                Job {
                    block: source.block,
                    qp: source.qp,
                    bit_depth: source.bit_depth,
                    dc,
                    matrix,
                }
            });
            jobs.collect()
        });
        Self {
            backend,
            stream,
            slices: slices.collect(),
        }
    }

    /// Decodes one slice, and shows every block to `visit`.
    #[inline(never)]
    pub fn decode(&self, slice: usize, mut visit: impl FnMut(&[i16])) -> Result<()> {
        let segment = &self.stream.segments[slice];
        let mut engine = Engine::new(&segment.bytes)?;
        let mut contexts = Contexts::new(segment.init_type, segment.qp.into());
        let Coefficients(out) = &mut Coefficients([0; _]);
        for job in &self.slices[slice] {
            let mut scaling = Scaling::new(job.qp, job.bit_depth)?;
            if let Some(matrix) = job.matrix {
                scaling = scaling.with_matrix(matrix, job.dc);
            }
            self.backend
                .decode(&mut engine, &mut contexts, job.block, Some(&scaling), out)?;
            visit(out);
        }
        Ok(())
    }
}
