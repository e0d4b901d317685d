//! Residual samples (8.6.2), for visitors that ask.

use hevc_residual::{BlockFlags, BlockSpec, Component, Residual};

use super::buffers::{Scratch, Transformer};
use super::direction::Direction;
use super::state::SliceParser;
use super::visitor::Visitor;
use crate::terms::Error;

impl<V: Visitor> SliceParser<'_, V> {
    /// Goes from a block's bits to its samples in one call, which keeps the coefficients to itself.
    #[inline]
    pub(super) fn reconstruct(
        &mut self,
        corner: [u16; 2],
        spec: BlockSpec,
    ) -> Result<Residual, Error> {
        let Transformer {
            workspace,
            samples,
            luma_weight,
        } = self.transformer.as_deref_mut().ok_or_else(fickle)?;
        let (spec, target) = (
            spec.with_luma_weight(std::mem::take(luma_weight)),
            samples.target(spec),
        );
        let (engine, contexts) = (&mut self.engine, &mut self.contexts.residual);
        let residual = self
            .slice
            .prepared
            .reconstruct(engine, contexts, spec, target, workspace)?;
        self.picture.visitor.residual(&samples.of(corner, spec));
        Ok(residual)
    }

    /// Transforms the scaled coefficients that were just read, or with no `residual` none at all.
    pub(super) fn transform(
        &mut self,
        corner: [u16; 2],
        spec: BlockSpec,
        residual: Option<Residual>,
    ) -> Result<(), Error> {
        let Transformer {
            workspace,
            samples,
            luma_weight,
        } = self.transformer.as_deref_mut().ok_or_else(fickle)?;
        let (spec, target) = (
            spec.with_luma_weight(std::mem::take(luma_weight)),
            samples.target(spec),
        );
        let (flags, groups) =
            residual.map_or((BlockFlags::default(), 0), |it| (it.flags, it.coded_groups));
        let prepared = self.slice.prepared;
        match &self.picture.scratch {
            Scratch::Narrow(it) => {
                prepared.transform(spec, flags, groups, &it.scaled, target, workspace)
            }
            Scratch::Wide(it) => {
                prepared.transform(spec, flags, groups, &it.scaled, target, workspace)
            }
        }?;
        self.picture.visitor.residual(&samples.of(corner, spec));
        Ok(())
    }

    /// Takes the weight of luma in a chroma block (8.6.6). One that is not coded is finished here.
    pub(super) fn predict_from_luma(
        &mut self,
        corner: [u16; 2],
        log2_size: u8,
        component: Component,
        weight: i8,
        is_coded: bool,
    ) -> Result<(), Error> {
        self.transformer.as_mut().ok_or_else(fickle)?.luma_weight = weight;
        if is_coded {
            return Ok(());
        }
        self.transform(
            corner,
            self.spec(log2_size, component, Direction::Inter)?,
            None,
        )
    }
}

fn fickle() -> Error {
    Error::unsupported("a visitor cannot start to want residual samples inside a slice")
}
