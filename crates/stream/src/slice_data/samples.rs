//! Residual samples (8.6.2), for visitors that ask.

use hevc_residual::{BlockFlags, BlockSpec, Component, Residual, Target, Workspace};

use super::buffers::{Scratch, Transformer};
use super::direction::Direction;
use super::state::SliceParser;
use super::visitor::{Visitor, Wants};
use crate::terms::Error;

/// Has `write` put a block's residual where the visitor wants it: into its picture, or into a buffer
/// that it is then shown.
#[inline(always)]
fn deliver<T>(
    visitor: &mut impl Visitor,
    transformer: Option<&mut Transformer>,
    (corner @ [x, y], spec): ([u16; 2], BlockSpec),
    write: impl FnOnce(BlockSpec, Target<'_>, &mut Workspace) -> Result<T, hevc_residual::Error>,
) -> Result<T, Error> {
    let Transformer {
        workspace,
        samples,
        luma_weight,
    } = transformer.ok_or_else(fickle)?;
    let spec = spec.with_luma_weight(std::mem::take(luma_weight));
    if visitor.wants().contains(Wants::SAMPLES) {
        return Ok(write(
            spec,
            visitor.target(spec.component(), x, y),
            workspace,
        )?);
    }
    let outcome = write(spec, samples.target(spec), workspace)?;
    visitor.residual(&samples.of(corner, spec));
    Ok(outcome)
}

impl<V: Visitor> SliceParser<'_, V> {
    /// Goes from a block's bits to its samples in one call, which keeps the coefficients to itself.
    #[inline]
    pub(super) fn reconstruct(
        &mut self,
        corner: [u16; 2],
        spec: BlockSpec,
    ) -> Result<Residual, Error> {
        let (engine, contexts) = (&mut self.engine, &mut self.contexts.residual);
        let (prepared, transformer) = (self.slice.prepared, self.transformer.as_deref_mut());
        deliver(
            self.picture.visitor,
            transformer,
            (corner, spec),
            #[inline(always)]
            |spec, target, workspace| {
                prepared.reconstruct(engine, contexts, spec, target, workspace)
            },
        )
    }

    /// Transforms the scaled coefficients that were just read, or with no `residual` none at all.
    pub(super) fn transform(
        &mut self,
        corner: [u16; 2],
        spec: BlockSpec,
        residual: Option<Residual>,
    ) -> Result<(), Error> {
        let (flags, groups) =
            residual.map_or((BlockFlags::default(), 0), |it| (it.flags, it.coded_groups));
        let (prepared, transformer) = (self.slice.prepared, self.transformer.as_deref_mut());
        deliver(
            self.picture.visitor,
            transformer,
            (corner, spec),
            |spec, target, workspace| match &self.picture.scratch {
                Scratch::Narrow(it) => {
                    prepared.transform(spec, flags, groups, &it.scaled, target, workspace)
                }
                Scratch::Wide(it) => {
                    prepared.transform(spec, flags, groups, &it.scaled, target, workspace)
                }
            },
        )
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
