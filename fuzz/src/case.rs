//! Reads starting contexts and a sequence of blocks from the front of a fuzzer's input.

use hevc_residual::{Block, Component, ContextStates, InitType, Scan, Tools};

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
