//! The blocks as a host gives them to the prepared call, which is the fastest way to decode them.

use std::hint::black_box;

use hevc_residual::{
    Backend, BlockSpec, Coefficient, Component, Prediction, Prepared, ScalingList, Setup, Tools,
};

use super::replay::Aligned;
use super::{KernelResult, Recoded, RecodedBlock, Segment};

/// A [`Recoded`] stream with each slice's setup and each block's description worked out, as a host
/// has them from its own parsing.
#[derive(Debug)]
pub struct PreparedReplay<'r> {
    recoded: &'r Recoded,
    slices: Vec<(Setup, Vec<BlockSpec>)>,
}

impl Recoded {
    /// Gets the blocks ready for the prepared call.
    ///
    /// # Errors
    /// Only if a segment was changed.
    pub fn prepare(&self) -> KernelResult<PreparedReplay<'_>> {
        let slice = |segment: &Segment| {
            let specs = segment.blocks.iter().map(RecodedBlock::spec);
            Ok((self.setup(segment)?, specs.collect::<KernelResult<_>>()?))
        };
        Ok(PreparedReplay {
            recoded: self,
            slices: self
                .segments
                .iter()
                .map(slice)
                .collect::<KernelResult<_>>()?,
        })
    }

    /// As much of the slice's parameter sets as its blocks show.
    #[doc(hidden)]
    pub fn setup(&self, segment: &Segment) -> KernelResult<Setup> {
        let mut setup = Setup::default();
        setup.extended_precision = segment.is_wide();
        for found in &segment.blocks {
            let (block, log2_size) = (found.block, found.block.log2_size());
            setup.bit_depths[usize::from(block.component() != Component::Luma)] = found.bit_depth;
            setup.tools = setup.tools | block.tools();
            if block.tools().contains(Tools::TRANSFORM_SKIP) {
                setup.log2_max_transform_skip_size =
                    log2_size.max(setup.log2_max_transform_skip_size);
            }
            if let Some(list) = self.scaling_list(found) {
                let matrix_id = block.component() as usize + if found.intra { 0 } else { 3 };
                setup.scaling_lists.get_or_insert_default()[usize::from(log2_size - 2)]
                    [matrix_id] = ScalingList::from_raster(&list.factors, list.dc)?;
            }
        }
        Ok(setup)
    }
}

impl RecodedBlock {
    /// The block as the prepared call takes it. Implicit RDPCM is always horizontal.
    #[doc(hidden)]
    pub fn spec(&self) -> KernelResult<BlockSpec> {
        let (block, tools) = (self.block, self.block.tools());
        // The direction of implicit RDPCM makes no difference to the parse.
        let prediction = match (self.intra, tools.contains(Tools::IMPLICIT_RDPCM)) {
            (false, _) => Prediction::Inter,
            (true, false) => Prediction::Intra,
            (true, true) => Prediction::Horizontal,
        };
        let spec = BlockSpec::new(
            block.log2_size(),
            block.component(),
            block.scan(),
            prediction,
            self.qp,
        )?;
        Ok(spec.with_transquant_bypass(tools.contains(Tools::TRANSQUANT_BYPASS)))
    }
}

impl PreparedReplay<'_> {
    /// Prepares each slice and decodes its blocks to scaled coefficients, a call each. Returns the
    /// number of nonzero levels. This is the loop to time.
    ///
    /// # Errors
    /// Only if a segment was changed.
    pub fn run(&self, backend: Backend) -> KernelResult<u64> {
        if backend.name() == "reference" {
            // It is at its fastest on its own state, which only this call gives it.
            return self.recoded.replay(backend, true);
        }
        let slices = self.recoded.segments.iter().zip(&self.slices);
        let slice = |(segment, (setup, specs)): (&Segment, &(Setup, Vec<BlockSpec>))| {
            let run = if segment.is_wide() {
                run::<i32>
            } else {
                run::<i16>
            };
            run(segment, &Prepared::new(backend, setup)?, specs)
        };
        slices.map(slice).sum()
    }

    /// Whether the calls of [`run`](Self::run) give the reference's scaled coefficients and facts for
    /// every block: the check to make before timing them.
    ///
    /// # Errors
    /// Only if a segment was changed.
    pub fn agrees_with_reference(&self, backend: Backend) -> KernelResult<bool> {
        for (segment, (setup, specs)) in self.recoded.segments.iter().zip(&self.slices) {
            let check = if segment.is_wide() {
                Self::agrees::<i32>
            } else {
                Self::agrees::<i16>
            };
            if !check(self, segment, &Prepared::new(backend, setup)?, specs)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn agrees<C: Coefficient>(
        &self,
        segment: &Segment,
        prepared: &Prepared,
        specs: &[BlockSpec],
    ) -> KernelResult<bool> {
        let ((mut engine, mut contexts), mut specs) = (segment.start()?, specs.iter());
        self.recoded.matches_reference::<C>(segment, |_, _, out| {
            let spec = specs.next().ok_or(hevc_residual::Error::EndOfData)?;
            prepared.decode(&mut engine, &mut contexts, *spec, out)
        })
    }
}

fn run<C: Coefficient>(
    segment: &Segment,
    prepared: &Prepared,
    specs: &[BlockSpec],
) -> KernelResult<u64> {
    let (mut engine, mut contexts) = segment.start()?;
    let (mut out, mut nonzero) = (Aligned([C::default(); 1024]), 0);
    for &spec in specs {
        nonzero += u64::from(
            prepared
                .decode(&mut engine, &mut contexts, spec, &mut out.0)?
                .nonzero,
        );
        black_box(&mut out);
    }
    Ok(nonzero)
}
