//! Reads starting contexts and a sequence of blocks from the front of a fuzzer's input.

use hevc_residual::{
    Block, BlockFlags, BlockSpec, Component, ContextStates, InitType, Rdpcm, ScalingList, Scan,
    Setup, Tools,
};

use crate::lockstep::Call;

/// A fuzzer's input, which gives zeros when it runs out.
pub struct Bytes<'a>(pub &'a [u8]);

impl Bytes<'_> {
    pub fn byte(&mut self) -> u8 {
        self.0.split_off_first().copied().unwrap_or(0)
    }

    pub fn array<const N: usize>(&mut self) -> [u8; N] {
        std::array::from_fn(|_| self.byte())
    }

    /// A slice's initial states, one state for all contexts, or a state for each.
    pub fn states(&mut self) -> ContextStates {
        let [kind, value] = self.array();
        let init_type = [InitType::Zero, InitType::One, InitType::Two][usize::from(kind % 3)];
        let mut states = ContextStates::new(init_type, (value as i8).into());
        match kind >> 6 {
            2 => states.states.fill(value % 126),
            3 => states.states.fill_with(|| self.byte() % 126),
            _ => {}
        }
        states.rice_statistics = self.array().map(|statistic| statistic % 88);
        states
    }

    /// Up to eight blocks. Those that cannot be described are left out.
    pub fn calls(&mut self) -> Vec<Call> {
        (0..=self.byte() % 8).filter_map(|_| self.call()).collect()
    }

    fn call(&mut self) -> Option<Call> {
        let [shape, tools, output, qp] = self.array();
        let component = [
            Component::Luma,
            Component::Cb,
            Component::Cr,
            Component::Luma,
        ];
        let scan = [
            Scan::Diagonal,
            Scan::Horizontal,
            Scan::Vertical,
            Scan::Diagonal,
        ];
        let mut block = Block::new(
            2 + shape % 4,
            component[usize::from(shape >> 2 & 3)],
            scan[usize::from(shape >> 4 & 3)],
            Tools::from_bits(tools),
        )
        .ok()?;
        let bit_depth = 8 + output % 16 % 9;
        if shape >> 6 == 3 {
            block = block.with_extended_precision(bit_depth).ok()?;
        }
        let matrix = (output >> 6 == 3).then(|| {
            let [first, step, dc] = self.array();
            let factor = |index: usize| first.wrapping_add(step.wrapping_mul(index as u8));
            (std::array::from_fn(factor), dc)
        });
        Some(Call {
            block,
            scaling: (output >> 6 > 0).then_some((qp % (52 + 6 * (bit_depth - 8)), bit_depth)),
            matrix,
        })
    }

    /// A setup that the prepared call accepts.
    pub fn setup(&mut self) -> Setup {
        let [depths, tools, options, step] = self.array();
        let mut setup = Setup::default();
        setup.bit_depths = [8 + depths % 16 % 9, 8 + depths / 16 % 9];
        setup.tools = Tools::from_bits(tools);
        setup.log2_max_transform_skip_size = 2 + options % 4;
        setup.extended_precision = options & 4 != 0;
        setup.transform_skip_rotation = options & 8 != 0;
        setup.cross_component_prediction = options & 16 != 0;
        if options & 32 != 0 {
            let factors: [u8; 64] = std::array::from_fn(|index| step.wrapping_mul(index as u8 + 1));
            setup.scaling_lists =
                Some([[ScalingList::from_raster(&factors, !step).unwrap(); 6]; 4]);
        }
        setup
    }

    /// Its QP may be too high, and its luma weight anything.
    pub fn spec(&mut self) -> BlockSpec {
        let [shape, qp, weight] = self.array();
        let (size, component, prediction) = (2 + shape % 4, (shape >> 2 & 3) % 3, shape >> 6);
        let scan = if size < 4 { (shape >> 4 & 3) % 3 } else { 0 };
        let bytes = [
            size,
            component,
            scan,
            prediction,
            qp % 128,
            qp / 128,
            weight,
            0,
        ];
        BlockSpec::from_bytes(bytes).unwrap()
    }

    pub fn flags(&mut self) -> BlockFlags {
        let byte = usize::from(self.byte());
        BlockFlags {
            transform_skip: byte >= 128,
            explicit_rdpcm: [None, Some(Rdpcm::Horizontal), Some(Rdpcm::Vertical)][byte % 3],
        }
    }

    /// One value everywhere, with either sign, and then some of every magnitude.
    pub fn coefficients(&mut self, size: usize) -> Vec<i32> {
        let value = |bytes: &mut Self| i32::from_le_bytes(bytes.array()) >> (bytes.byte() % 32);
        let (ground, signs) = (value(self), u32::from_le_bytes(self.array()));
        let sign = |index: usize| -((signs >> (index % size) ^ signs >> (index / size)) as i32 & 1);
        let mut values: Vec<_> = (0..size * size).map(|index| ground ^ sign(index)).collect();
        for _ in 0..self.byte() % 16 {
            let index = usize::from(u16::from_le_bytes(self.array())) % values.len();
            values[index] = value(self);
        }
        values
    }

    /// A block's levels: runs of zeros, and values of every magnitude up to its range.
    pub fn levels(&mut self, block: Block) -> Vec<i32> {
        let mut levels = vec![0; block.area()];
        let mut index = 0;
        for _ in 0..=self.byte() {
            let [skip, kind] = self.array();
            index = (index + usize::from(skip).saturating_sub(192) + 1) % levels.len();
            levels[index] = match kind {
                0..224 => i32::from(kind % 8) - 4,
                _ => i32::from_le_bytes(self.array()) >> (kind % 32).max(31 - block.log2_range()),
            };
        }
        levels
    }
}
