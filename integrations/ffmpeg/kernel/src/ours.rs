//! The kernel's side: a block a call, through the public API.

use hevc_residual::{
    Backend, BlockSpec, Contexts, Engine, Error, Prepared, Setup, Target, Workspace,
};
use hevc_residual_stream::recode::{RecodedBlock, Segment};

use crate::Result;
use crate::picture::{Picture, Sample};
use crate::workload::{Place, Workload};

/// Aligned as FFmpeg's is.
#[repr(align(32))]
struct Coefficients([i16; 32 * 32]);

/// What a host has at hand of a block, as [`crate::peer`] gives it to FFmpeg.
struct Job {
    spec: BlockSpec,
    component: u8,
    place: Place,
}

struct Slice<'a> {
    segment: &'a Segment,
    setup: Setup,
    jobs: Vec<Job>,
}

/// A stream made ready for the kernel. Each slice is prepared while it is timed, as in a host.
pub struct Ours<'a> {
    backend: Backend,
    slices: Vec<Slice<'a>>,
}

fn job((source, &place): (&RecodedBlock, &Place)) -> Result<Job> {
    Ok(Job {
        spec: source.spec()?,
        component: source.block.component() as u8,
        place,
    })
}

impl<'a> Ours<'a> {
    pub fn new(work: &'a Workload, backend: Backend) -> Result<Self> {
        let slices = work.slices().map(|(segment, places)| {
            Ok(Slice {
                segment,
                setup: work.stream.setup(segment)?,
                jobs: segment
                    .blocks
                    .iter()
                    .zip(places)
                    .map(job)
                    .collect::<Result<_>>()?,
            })
        });
        Ok(Self {
            backend,
            slices: slices.collect::<Result<_>>()?,
        })
    }

    #[inline(always)]
    fn each_block(
        &self,
        slice: usize,
        mut decode: impl FnMut(
            &Prepared,
            &mut Engine,
            &mut Contexts,
            &Job,
        ) -> std::result::Result<(), Error>,
    ) -> Result<()> {
        let Slice {
            segment,
            setup,
            jobs,
        } = &self.slices[slice];
        let prepared = Prepared::new(self.backend, setup)?;
        let mut engine = Engine::new(&segment.bytes)?;
        let mut contexts = Contexts::new(segment.init_type, segment.qp.into());
        for job in jobs {
            decode(&prepared, &mut engine, &mut contexts, job)?;
        }
        Ok(())
    }

    /// Decodes one slice, and shows every block to `visit`.
    #[inline(never)]
    pub fn decode(&self, slice: usize, mut visit: impl FnMut(&[i16])) -> Result<()> {
        let Coefficients(out) = &mut Coefficients([0; _]);
        self.each_block(slice, |prepared, engine, contexts, job| {
            prepared.decode(engine, contexts, job.spec, out)?;
            visit(out);
            Ok(())
        })
    }

    /// Adds the residuals of one slice to the picture.
    #[inline(never)]
    pub fn add<S: Sample>(
        &self,
        slice: usize,
        picture: &mut Picture<S>,
        workspace: &mut Workspace,
    ) -> Result<()> {
        let stride = picture.stride();
        let planes = picture.planes();
        self.each_block(slice, |prepared, engine, contexts, job| {
            let start = usize::from(job.place.y) * stride + usize::from(job.place.x);
            let target = Target::new(&mut planes[usize::from(job.component)][start..], stride);
            prepared.reconstruct(engine, contexts, job.spec, target, workspace)?;
            Ok(())
        })
    }
}
