//! A real slice's blocks, in the form that the drafts can code.

use anyhow::{Result, ensure};
use hevc_residual::draft::{self, Init};
use hevc_residual::{Backend, Block, InitType, Tools};
use hevc_residual_stream::SliceType;
use hevc_residual_stream::recode::{Collector, Segment};

use super::coded::Blocks;

pub struct SliceBlocks {
    pub slice_type: draft::SliceType,
    pub init_type: InitType,
    pub qp: i8,
    pub blocks: Blocks,
}

impl SliceBlocks {
    /// A picture's slices that have blocks.
    pub fn collected(picture: &Collector) -> Result<Vec<Self>> {
        picture.check()?;
        let mut slices = Vec::new();
        for found in picture.slices() {
            let header = &found.header;
            let mut slice = Self::new(header.slice_type, header.init_type, header.qp);
            for (block, levels) in found.blocks() {
                slice.push(block, levels.iter().map(|&(at, level)| (at.into(), level)))?;
            }
            slices.push(slice);
        }
        Ok(slices)
    }

    pub fn of(segment: &Segment) -> Result<Self> {
        let mut slice = Self::new(segment.slice_type, segment.init_type, segment.qp);
        let mut levels = [0; 32 * 32];
        segment.replay(Backend::best(), |prepared, engine, contexts, coded| {
            prepared.decode_levels(engine, contexts, coded.spec, &mut levels)?;
            slice.push(
                coded.block,
                levels[..coded.spec.area()].iter().copied().enumerate(),
            )
        })?;
        Ok(slice)
    }

    fn new(slice_type: SliceType, init_type: InitType, qp: i8) -> Self {
        let slice_type = match slice_type {
            SliceType::I => draft::SliceType::I,
            SliceType::P => draft::SliceType::P,
            SliceType::B => draft::SliceType::B,
        };
        Self {
            slice_type,
            init_type,
            qp,
            blocks: Blocks::default(),
        }
    }

    /// The start from the drafts' tables.
    pub fn init(&self) -> Init {
        Init::Table {
            slice: self.slice_type,
            qp: self.qp.into(),
        }
    }

    /// Adds a block without its H.265 tools, from raster positions and their levels.
    fn push(&mut self, block: Block, levels: impl Iterator<Item = (usize, i32)>) -> Result<()> {
        let shape = Block::new(
            block.log2_size(),
            block.component(),
            block.scan(),
            Tools::NONE,
        )?;
        let raster = self.blocks.push(shape)?;
        for (position, level) in levels {
            raster[position] = level as i16;
            ensure!(
                i32::from(raster[position]) == level,
                "the level {level} exceeds the 16 bits of the draft syntax"
            );
        }
        Ok(())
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
            assert_eq!(slice.push(block, [(0, level)].into_iter()).is_ok(), fits);
        }
    }
}
