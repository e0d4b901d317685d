//! The kernel's side: a block a call, through the public API. Each slice is prepared while it is
//! timed, as in a host.

use hevc_residual::{Backend, Error, Workspace};
use hevc_residual_stream::recode::Segment;

use crate::Result;
use crate::workload::{Picture, Sample};

/// Aligned as FFmpeg's is.
#[repr(align(32))]
struct Coefficients([i16; 32 * 32]);

pub struct Ours<'a> {
    pub backend: Backend,
    pub slices: &'a [Segment],
}

impl Ours<'_> {
    /// Decodes one slice, and shows every block to `visit`.
    #[inline(never)]
    pub fn decode(&self, slice: usize, mut visit: impl FnMut(&[i16])) -> Result<()> {
        let Coefficients(out) = &mut Coefficients([0; _]);
        Ok(self.slices[slice].replay::<Error>(
            self.backend,
            |prepared, engine, contexts, block| {
                prepared.decode(engine, contexts, block.spec, out)?;
                visit(out);
                Ok(())
            },
        )?)
    }

    /// Adds the residuals of one slice to the picture.
    #[inline(never)]
    pub fn add<S: Sample>(
        &self,
        slice: usize,
        picture: &mut Picture<S>,
        workspace: &mut Workspace,
    ) -> Result<()> {
        Ok(self.slices[slice].replay::<Error>(
            self.backend,
            |prepared, engine, contexts, block| {
                let target = picture.target(block.block.component() as usize, block.x, block.y);
                prepared.reconstruct(engine, contexts, block.spec, target, workspace)?;
                Ok(())
            },
        )?)
    }
}
