//! The way of any block: with the range extensions, into exact 32-bit samples, or on the reference.

use super::{
    Target, Workspace,
    plan::Plan,
    target::{Fitted, Format},
    tuned::{Buffers, Work},
    wide,
};
use crate::{BlockSpec, Component, Contexts, Engine, Error, Prepared, Residual, reference};

impl Prepared {
    /// Makes every check of a transform, before anything is changed.
    pub(super) fn admit<'t>(
        &self,
        spec: BlockSpec,
        target: Target<'t>,
        workspace: &Workspace,
    ) -> Result<Fitted<'t>, Error> {
        if target.format == Format::U8 && self.bit_depth(spec) > 8 {
            return Err(Error::InvalidBitDepth);
        }
        let may_have_weight = self.setup.cross_component_prediction
            && spec.component() != Component::Luma
            && workspace.luma_size == spec.size();
        if spec.luma_weight().unsigned_abs() > 8 * u8::from(may_have_weight) {
            return Err(Error::InvalidLumaWeight);
        }
        target.fit(spec.size())
    }

    #[inline(never)]
    pub(super) fn reconstruct_any(
        &self,
        engine: &mut Engine,
        contexts: &mut Contexts,
        spec: BlockSpec,
        target: Target,
        workspace: &mut Workspace,
    ) -> Result<Residual, Error> {
        let target = self.admit(spec, target, workspace)?;
        let facts = if self.setup.extended_precision {
            self.decode(engine, contexts, spec, &mut workspace.wide)?
        } else {
            self.decode(engine, contexts, spec, &mut workspace.buffers.block)?
        };
        self.finish_any(
            Plan::after(&facts, spec, self.bit_depth(spec)),
            target,
            workspace,
        );
        Ok(facts)
    }

    /// Transforms the coefficients in the workspace: `wide` under extended precision, and otherwise
    /// the block of its `buffers`.
    pub(super) fn finish_any(&self, plan: Plan, mut target: Fitted, workspace: &mut Workspace) {
        let (setup, spec, size) = (&self.setup, plan.spec, plan.spec.size());
        let Workspace {
            buffers: Buffers { block, columns },
            narrow,
            wide,
            luma,
            luma_size,
        } = workspace;
        let (narrow, samples) = (&mut narrow[..size * size], &mut wide[..size * size]);
        let keeps_luma = setup.cross_component_prediction && spec.component() == Component::Luma;
        let needs_samples = keeps_luma || spec.luma_weight() != 0 || target.format() == Format::I32;
        let fits_vectors = !setup.extended_precision
            && plan.bit_depth < 16
            && !plan.rotates(setup)
            && plan.rdpcm(setup).is_none();

        let mut is_exact = false;
        if let Some(tuned) = self.backend.tuned.filter(|_| fits_vectors) {
            if !needs_samples {
                let mut work = Work {
                    plan,
                    block,
                    columns,
                    target,
                };
                return work.run(tuned);
            }
            // The tuned transform skip works in place, so there would be no second try.
            if !plan.is_untransformed()
                && let Ok(target) = Target::new(narrow, size).fit(size)
            {
                let mut work = Work {
                    plan,
                    block,
                    columns,
                    target,
                };
                work.run(tuned);
                is_exact = widen(narrow, samples);
            }
        }
        if !is_exact {
            if !setup.extended_precision {
                widen(block, samples);
            }
            match self.backend.tuned {
                Some(_) => wide::transform(samples, &plan, setup, self.log2_range(spec)),
                None => reference::transform(setup, spec, plan.flags, samples),
            }
        }

        if keeps_luma {
            luma[..samples.len()].copy_from_slice(samples);
            *luma_size = size;
        } else if spec.luma_weight() != 0 {
            match self.backend.tuned {
                Some(_) => wide::add_luma(samples, luma, spec.luma_weight(), setup.bit_depths),
                None => reference::predict_from_luma(setup, spec, luma, samples),
            }
        }
        wide::put(samples, &mut target, plan.bit_depth);
    }
}

/// Copies `narrow` to `wide`, and tells whether no value may have saturated.
fn widen(narrow: &[i16], wide: &mut [i32]) -> bool {
    let mut is_exact = true;
    for (wide, &narrow) in wide.iter_mut().zip(narrow) {
        *wide = narrow.into();
        is_exact &= (narrow != i16::MIN) & (narrow != i16::MAX);
    }
    is_exact
}
