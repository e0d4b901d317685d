//! Hands each residual block to the kernel, and the result to the visitor.

use hevc_residual::{
    BinCounts, Block, BlockSpec, Coefficient, Component, Contexts, Engine, Prepared, Residual,
    Scan, reference,
};

use super::buffers::{Buffers, Scratch};
use super::direction::Direction;
use super::state::SliceParser;
use super::visitor::{Coefficients, ResidualBlock, Visitor, Wants};
use crate::terms::{ChromaFormat, Error};

impl<V: Visitor> SliceParser<'_, V> {
    /// Reads the block on copies of the state. The real decode meets any error again, and reports it.
    #[cold]
    fn trace(&mut self, block: Block) {
        if let Ok(mut engine) = reference::Engine::resume(self.data, self.engine.state()) {
            let (mut states, mut levels) = (self.contexts.residual.states(), [0_i32; 1024]);
            let observe = |bin| self.picture.visitor.bin(bin);
            let _ = reference::trace(&mut engine, &mut states, block, &mut levels, observe);
        }
    }

    #[inline(always)]
    pub(super) fn spec(
        &self,
        log2_size: u8,
        component: Component,
        direction: Direction,
    ) -> Result<BlockSpec, Error> {
        // Only small blocks are scanned across their prediction (7.4.9.11).
        let is_whole = (component == Component::Luma) | (self.slice.chroma == ChromaFormat::Yuv444);
        let scan = std::hint::select_unpredictable(
            log2_size <= 2 + u8::from(is_whole),
            direction.scan(),
            Scan::Diagonal,
        );
        let qp = self.quantiser.by_component[component as usize];
        let spec = BlockSpec::new(log2_size, component, scan, direction.prediction(), qp)?;
        Ok(spec.with_transquant_bypass(self.unit.bypass))
    }

    pub(super) fn residual_block(
        &mut self,
        x: u16,
        y: u16,
        log2_size: u8,
        component: Component,
        direction: Direction,
    ) -> Result<(), Error> {
        let intra = self.unit.intra;
        let (prepared, spec) = (
            self.slice.prepared,
            self.spec(log2_size, component, direction)?,
        );
        let bit_depth = self.slice.bit_depths[usize::from(component != Component::Luma)];
        let scaling_list = self
            .slice
            .scaling_lists
            .map(|lists| lists.get(log2_size, component, intra));
        if self.picture.visitor.wants().contains(Wants::TRACE) {
            self.trace(prepared.block(spec));
        }
        let mut wants = self.picture.visitor.wants();
        if wants.contains(Wants::SAMPLES)
            || (wants.contains(Wants::LUMA_RESIDUAL) && component == Component::Luma)
        {
            wants |= Wants::RESIDUAL;
        }
        let transforms = wants.contains(Wants::RESIDUAL);
        let samples_only =
            transforms && !wants.intersects(Wants::LEVELS | Wants::SCALED | Wants::BIN_COUNTS);

        let start = self.engine.bit_position();
        let residual = if samples_only {
            self.reconstruct([x, y], spec)?
        } else {
            let mut reader = BlockReader {
                prepared,
                engine: &mut self.engine,
                contexts: &mut self.contexts.residual,
                bins: wants
                    .contains(Wants::BIN_COUNTS)
                    .then_some(&mut self.picture.totals.bins),
            };
            let residual = match self.picture.scratch {
                Scratch::Narrow(buffers) => reader.read(spec, wants, buffers),
                Scratch::Wide(buffers) => reader.read(spec, wants, buffers),
            }?;
            if transforms {
                self.transform([x, y], spec, Some(residual))?;
            }
            residual
        };
        let count_if = |part| {
            if wants.contains(part) { spec.area() } else { 0 }
        };
        let (level_count, scaled_count) = (count_if(Wants::LEVELS), count_if(Wants::SCALED));
        let (levels, scaled) = match self.picture.scratch {
            Scratch::Narrow(buffers) => (
                Coefficients::I16(&buffers.levels[..level_count]),
                Coefficients::I16(&buffers.scaled[..scaled_count]),
            ),
            Scratch::Wide(buffers) => (
                Coefficients::I32(&buffers.levels[..level_count]),
                Coefficients::I32(&buffers.scaled[..scaled_count]),
            ),
        };
        let bits = (self.engine.bit_position() - start) as u32;

        self.picture.totals.blocks += 1;
        self.picture.totals.nonzero += u64::from(residual.nonzero);
        self.picture.totals.residual_bits += u64::from(bits);
        self.picture.visitor.block(&ResidualBlock {
            x,
            y,
            block: prepared.block(spec),
            spec,
            setup: &self.slice.parameters.setup,
            residual,
            intra,
            qp: spec.qp(),
            bit_depth,
            scaling_list,
            bits,
            levels,
            scaled,
        });
        Ok(())
    }
}

struct BlockReader<'a, 'data> {
    prepared: &'a Prepared,
    engine: &'a mut Engine<'data>,
    contexts: &'a mut Contexts,
    bins: Option<&'a mut BinCounts>,
}

impl BlockReader<'_, '_> {
    #[inline(always)]
    fn read<C: Coefficient>(
        &mut self,
        spec: BlockSpec,
        wants: Wants,
        Buffers { levels, scaled }: &mut Buffers<C>,
    ) -> Result<Residual, hevc_residual::Error> {
        let Self {
            prepared,
            engine,
            contexts,
            bins,
        } = self;
        let scales = wants.intersects(Wants::SCALED | Wants::RESIDUAL);
        if scales && wants.contains(Wants::LEVELS) {
            prepared.decode_levels(&mut engine.clone(), &mut { **contexts }, spec, levels)?;
        }
        let out = if scales { scaled } else { levels };
        match bins {
            Some(bins) => prepared.decode_counted(engine, contexts, spec, scales, out, bins),
            None if scales => prepared.decode(engine, contexts, spec, out),
            None => prepared.decode_levels(engine, contexts, spec, out),
        }
    }
}
