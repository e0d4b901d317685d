//! Checks the call from bits to picture against the reference.

use hevc_residual::{
    Backend, BlockSpec, Contexts, Engine, Prepared, Setup, Target, TargetSample, Workspace,
};
use hevc_residual_stream::recode::{Recoded, Segment};

use crate::Result;

/// Wider than the largest block, so that a sample written beside one shows.
const STRIDE: usize = 40;

struct Side<'a> {
    prepared: Prepared,
    engine: Engine<'a>,
    contexts: Contexts,
    workspace: Box<Workspace>,
}

impl<'a> Side<'a> {
    fn new(backend: Backend, setup: &Setup, segment: &'a Segment) -> Result<Self> {
        Ok(Self {
            prepared: Prepared::new(backend, setup)?,
            engine: Engine::new(&segment.bytes)?,
            contexts: Contexts::new(segment.init_type, segment.qp.into()),
            workspace: Box::default(),
        })
    }

    fn add<S: TargetSample + Copy>(&mut self, spec: BlockSpec, prediction: &[S]) -> Result<Vec<S>> {
        let mut samples = prediction[..STRIDE * spec.size()].to_vec();
        let Self {
            prepared,
            engine,
            contexts,
            workspace,
        } = self;
        prepared.reconstruct(
            engine,
            contexts,
            spec,
            Target::new(&mut samples, STRIDE),
            workspace,
        )?;
        Ok(samples)
    }
}

pub fn check(stream: &Recoded, segment: &Segment, backend: Backend) -> Result<()> {
    let setup = stream.setup(segment)?;
    let mut tuned = Side::new(backend, &setup, segment)?;
    let mut plain = Side::new(Backend::by_name("reference")?, &setup, segment)?;
    // The predictions run through their whole range, so that some sums are clipped.
    let narrow: Vec<u8> = (0..32 * STRIDE).map(|index| (37 * index) as u8).collect();
    let wide = setup.bit_depths.map(|depth| {
        let samples = narrow
            .iter()
            .map(|&sample| u16::from(sample) << (depth - 8));
        samples.collect::<Vec<_>>()
    });
    for source in &segment.blocks {
        let spec = source.spec()?;
        let agrees = if source.bit_depth == 8 {
            tuned.add(spec, &narrow)? == plain.add(spec, &narrow)?
        } else {
            let wide = &wide[(source.block.component() as usize).min(1)];
            tuned.add(spec, wide)? == plain.add(spec, wide)?
        };
        if !agrees {
            let picture = segment.picture;
            return Err(format!("{backend} and the reference give different samples in picture {picture}: {source:?}").into());
        }
    }
    Ok(())
}
