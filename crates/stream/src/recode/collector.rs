//! The visitor that keeps a picture's blocks, to be coded again.

use std::sync::Arc;

use hevc_residual::{Block, BlockFlags, BlockSpec, Setup};

use crate::slice_data::{Coefficients, ResidualBlock, Slice, Visitor};
use crate::terms::{Error, PictureInfo, memory};

/// What a decoder must be told of a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RecodedBlock {
    /// As the prepared call takes it.
    pub spec: BlockSpec,
    /// As the encoder takes it, with the tools that apply.
    pub block: Block,
    /// The left edge, in the component's own samples.
    pub x: u16,
    /// The top edge.
    pub y: u16,
}

#[derive(Debug)]
pub(super) struct KeptBlock {
    pub(super) facts: RecodedBlock,
    pub(super) flags: BlockFlags,
    nonzero: u16,
}

/// The blocks of a slice, with those of its dependent segments.
#[derive(Debug)]
pub struct CollectedSlice {
    /// Its first segment.
    pub header: Slice,
    /// It comes with the first block.
    pub(super) setup: Option<Arc<Setup>>,
    blocks: Vec<KeptBlock>,
    levels: Vec<(u16, i32)>,
}

impl CollectedSlice {
    /// Each block in order, with the raster positions and the values of its nonzero levels.
    pub fn blocks(&self) -> impl Iterator<Item = (Block, &[(u16, i32)])> {
        self.kept().map(|(kept, levels)| (kept.facts.block, levels))
    }

    pub(super) fn kept(&self) -> impl Iterator<Item = (&KeptBlock, &[(u16, i32)])> {
        let mut rest = &self.levels[..];
        (self.blocks.iter())
            .map_while(move |kept| Some((kept, rest.split_off(..kept.nonzero.into())?)))
    }

    fn add(&mut self, found: &ResidualBlock<'_>) -> Result<(), Error> {
        memory::reserve(&mut self.levels, found.block.area())?;
        let nonzero = match found.levels {
            Coefficients::I16(levels) => self.keep(levels),
            Coefficients::I32(levels) => self.keep(levels),
        };
        self.setup.get_or_insert_with(|| found.setup.clone());
        let ResidualBlock {
            spec, block, x, y, ..
        } = *found;
        let kept = KeptBlock {
            facts: RecodedBlock { spec, block, x, y },
            flags: found.residual.flags,
            nonzero,
        };
        memory::push(&mut self.blocks, kept)
    }

    fn keep<C: Copy + Into<i32>>(&mut self, levels: &[C]) -> u16 {
        let before = self.levels.len();
        let all = (0..).zip(levels.iter().map(|&level| level.into()));
        self.levels.extend(all.filter(|&(_, level)| level != 0));
        (self.levels.len() - before) as u16
    }
}

/// A visitor that keeps one picture's blocks. It keeps their nonzero levels alone, since many
/// pictures can be waiting.
#[derive(Debug)]
pub struct Collector {
    /// How many more blocks to keep.
    pub(super) budget: u64,
    slices: Vec<CollectedSlice>,
    starved: bool,
}

impl Collector {
    /// For this picture.
    pub fn new(_: &PictureInfo) -> Self {
        Self::with_budget(u64::MAX)
    }

    pub(super) fn with_budget(budget: u64) -> Self {
        Self {
            budget,
            slices: Vec::new(),
            starved: false,
        }
    }

    /// Says whether all blocks were kept, which a visitor cannot report at the time.
    ///
    /// # Errors
    /// If memory ran out. There are then no slices.
    pub fn check(&self) -> Result<(), Error> {
        if self.starved {
            return Err(memory::exhausted());
        }
        Ok(())
    }

    /// The slices that have blocks.
    pub fn slices(&self) -> impl Iterator<Item = &CollectedSlice> {
        self.slices.iter().filter(|slice| !slice.blocks.is_empty())
    }
}

impl Visitor for Collector {
    fn slice(&mut self, slice: &Slice) {
        if !slice.dependent && !self.starved {
            self.slices.push(CollectedSlice {
                header: *slice,
                setup: None,
                blocks: Vec::new(),
                levels: Vec::new(),
            });
        }
    }

    fn block(&mut self, found: &ResidualBlock<'_>) {
        let Some(slice) = self.slices.last_mut().filter(|_| self.budget > 0) else {
            return;
        };
        self.budget -= 1;
        if slice.add(found).is_err() {
            (self.starved, self.slices) = (true, Vec::new());
        }
    }
}
