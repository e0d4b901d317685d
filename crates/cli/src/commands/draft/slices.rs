//! Collects a real stream's blocks, slice by slice, in the form that the drafts can code.

use anyhow::{Result, ensure};
use hevc_residual::draft::{self, Init};
use hevc_residual::{Block, InitType, Tools};
use hevc_residual_stream::{ResidualBlock, Slice, SliceType, Visitor};

use super::coded::Blocks;

pub struct SliceBlocks {
    pub init: Init,
    pub init_type: InitType,
    pub qp: i8,
    pub blocks: Blocks,
}

impl SliceBlocks {
    pub fn new(slice_type: SliceType, init_type: InitType, qp: i8) -> Self {
        let slice = match slice_type {
            SliceType::I => draft::SliceType::I,
            SliceType::P => draft::SliceType::P,
            SliceType::B => draft::SliceType::B,
        };
        Self {
            init: Init::Table {
                slice,
                qp: qp.into(),
            },
            init_type,
            qp,
            blocks: Blocks::default(),
        }
    }

    /// Adds a block without its H.265 tools.
    pub fn push(&mut self, block: Block, levels: impl Iterator<Item = i32>) -> Result<()> {
        let shape = Block::new(
            block.log2_size(),
            block.component(),
            block.scan(),
            Tools::NONE,
        )?;
        for (narrow, level) in self.blocks.push(shape).iter_mut().zip(levels) {
            *narrow = level as i16;
            ensure!(
                i32::from(*narrow) == level,
                "the level {level} exceeds the 16 bits of the draft syntax"
            );
        }
        Ok(())
    }
}

/// Visits one picture.
#[derive(Default)]
pub struct Collector {
    slices: Vec<SliceBlocks>,
    fault: Option<anyhow::Error>,
}

impl Collector {
    /// The slices that have blocks.
    pub fn finish(mut self) -> Result<Vec<SliceBlocks>> {
        self.slices.retain(|slice| !slice.blocks.shapes.is_empty());
        self.fault.map_or(Ok(self.slices), Err)
    }
}

impl Visitor for Collector {
    fn slice(&mut self, slice: &Slice) {
        if !slice.dependent || self.slices.is_empty() {
            self.slices.push(SliceBlocks::new(
                slice.slice_type,
                slice.init_type,
                slice.qp,
            ));
        }
    }

    fn block(&mut self, block: &ResidualBlock<'_>) {
        if let (Some(slice), None) = (self.slices.last_mut(), &self.fault) {
            self.fault = slice.push(block.block, block.levels.iter()).err();
        }
    }
}

#[cfg(test)]
mod tests {
    use hevc_residual::{Component, Scan};

    use super::*;

    #[test]
    fn levels_beyond_16_bits_are_refused() {
        let block = Block::new(2, Component::Luma, Scan::Diagonal, Tools::NONE).unwrap();
        let block = block.with_extended_precision(16).unwrap();
        let mut slice = SliceBlocks::new(SliceType::I, InitType::Zero, 0);
        for (level, fits) in [
            (32767, true),
            (-32768, true),
            (32768, false),
            (-32769, false),
        ] {
            assert_eq!(slice.push(block, [level; 16].into_iter()).is_ok(), fits);
        }
    }
}
