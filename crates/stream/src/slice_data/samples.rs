//! Residual samples (8.6.2), for visitors that ask.

use hevc_residual::{
    Backend, Block, BlockFlags, BlockSpec, Component, Prepared, Residual, Target, Tools, Workspace,
};

use super::SliceParser;
use super::residual::Scratch;
use crate::headers::{Direction, Parameters};
use crate::{Coefficients, Error, PictureInfo, ResidualSamples, Visitor};

/// The kernel's transform, and room for what it gives.
pub(super) struct Transformer {
    prepared: Prepared,
    workspace: Workspace,
    samples: Samples,
    /// `ResScaleVal` of the chroma block that comes next.
    luma_weight: i8,
}

enum Samples {
    Narrow(Vec<i16>),
    Wide(Vec<i32>),
}

impl Samples {
    #[inline]
    fn target(&mut self, block: Block) -> Target<'_> {
        match self {
            Self::Narrow(samples) => Target::new(samples, block.size()),
            Self::Wide(samples) => Target::new(samples, block.size()),
        }
    }

    #[inline]
    fn of(&self, [x, y]: [u16; 2], block: Block) -> ResidualSamples<'_> {
        ResidualSamples {
            x,
            y,
            log2_size: block.log2_size(),
            component: block.component(),
            samples: match self {
                Self::Narrow(samples) => Coefficients::I16(&samples[..block.area()]),
                Self::Wide(samples) => Coefficients::I32(&samples[..block.area()]),
            },
        }
    }
}

impl Transformer {
    pub(super) fn new(
        backend: Backend,
        parameters: &Parameters,
        info: &PictureInfo,
    ) -> Result<Box<Self>, Error> {
        Ok(Box::new(Self {
            prepared: Prepared::new(backend, &parameters.setup()?)?,
            workspace: Workspace::default(),
            samples: if info.wide_residual() {
                Samples::Wide(vec![0; 1024])
            } else {
                Samples::Narrow(vec![0; 1024])
            },
            luma_weight: 0,
        }))
    }

    #[inline]
    fn spec(&mut self, block: Block, direction: Direction, qp: u8) -> Result<BlockSpec, Error> {
        let prediction = direction.prediction();
        Ok(BlockSpec::new(
            block.log2_size(),
            block.component(),
            block.scan(),
            prediction,
            qp,
        )?
        .with_transquant_bypass(block.tools().contains(Tools::TRANSQUANT_BYPASS))
        .with_luma_weight(std::mem::take(&mut self.luma_weight)))
    }
}

impl<V: Visitor> SliceParser<'_, V> {
    /// Goes from a block's bits to its samples in one call, which keeps the coefficients to itself.
    #[inline]
    pub(super) fn reconstruct(
        &mut self,
        corner: [u16; 2],
        block: Block,
        direction: Direction,
        qp: u8,
    ) -> Result<Residual, Error> {
        let transformer = self.transformer.as_mut().ok_or_else(fickle)?;
        let spec = transformer.spec(block, direction, qp)?;
        let residual = transformer.prepared.reconstruct(
            &mut self.engine,
            &mut self.contexts.residual,
            spec,
            transformer.samples.target(block),
            &mut transformer.workspace,
        )?;
        self.picture
            .visitor
            .residual(&transformer.samples.of(corner, block));
        Ok(residual)
    }

    /// Transforms the scaled coefficients that were just read, or with no `residual` none at all.
    pub(super) fn transform(
        &mut self,
        corner: [u16; 2],
        block: Block,
        direction: Direction,
        residual: Option<Residual>,
    ) -> Result<(), Error> {
        let transformer = self.transformer.as_mut().ok_or_else(fickle)?;
        let spec = transformer.spec(
            block,
            direction,
            self.quantiser.by_component[block.component() as usize],
        )?;
        let (flags, groups) =
            residual.map_or((BlockFlags::default(), 0), |it| (it.flags, it.coded_groups));
        let Transformer {
            prepared,
            workspace,
            samples,
            ..
        } = &mut **transformer;
        let target = samples.target(block);
        match &self.picture.scratch {
            Scratch::Narrow(it) => {
                prepared.transform(spec, flags, groups, &it.scaled, target, workspace)
            }
            Scratch::Wide(it) => {
                prepared.transform(spec, flags, groups, &it.scaled, target, workspace)
            }
        }?;
        self.picture.visitor.residual(&samples.of(corner, block));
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
        let block = self.slice.parameters.blocks.get(
            self.unit.bypass,
            component,
            log2_size,
            Direction::Inter,
        );
        self.transform(corner, block, Direction::Inter, None)
    }
}

fn fickle() -> Error {
    Error::unsupported("a visitor cannot start to want residual samples inside a slice")
}
