//! The visitor that keeps what is wanted of a picture.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use hevc_residual::{Block, Component, Residual};

use super::array::{Array, Elements};
use super::energy;
use super::parts::Parts;
use super::samples::{self, Samples};
use crate::motion::{self, Field, Kept, Motion, Resolver, SliceReferences};
use crate::terms::memory;
use crate::{
    CodedPicture, CodingUnit, Coefficients, Error, Picture, PictureInfo, PredictionUnit,
    ResidualBlock, ResidualSamples, Slice, TransformUnit, Visitor, Wants,
};

/// A [`ResidualBlock`] without its values.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct BlockRow {
    /// The left edge, in the component's own samples.
    pub x: u16,
    /// The top edge, in the component's own samples.
    pub y: u16,
    /// The size, component, scan and tools.
    pub block: Block,
    /// The flags, last position and count of nonzero levels.
    pub residual: Residual,
    /// Whether the coding unit is intra.
    pub intra: bool,
    /// The component's `qP` of 8.6.2.
    pub qp: u8,
    /// The component's bit depth.
    pub bit_depth: u8,
    /// The slice's `colour_plane_id`.
    pub colour_plane: u8,
    /// The bits that the arithmetic decoder read for the block.
    pub bits: u32,
}

/// What was [wanted](Parts) of one picture. The rest is empty.
///
/// Where the three colour planes are coded separately, units and motion are those of the first.
pub struct Contents {
    pub(super) info: PictureInfo,
    pub(super) wanted: Parts,
    wants: Wants,
    pub(super) damaged: bool,
    /// Whether memory ran out, which a visitor cannot report at the time.
    starved: bool,
    colour_plane: u8,
    /// By [`Samples`], then by component.
    samples: [Vec<Array>; 3],
    energy: Vec<i64>,
    blocks: Vec<BlockRow>,
    coefficients: Elements,
    units: Vec<CodingUnit>,
    transform_units: Vec<TransformUnit>,
    prediction_units: Vec<PredictionUnit>,
    kept: Vec<Kept>,
    references: Vec<SliceReferences>,
    /// Each slice so far, by its place in `references`, with its prediction units.
    slices: Vec<(usize, Range<usize>)>,
    pub(super) motion: Option<Vec<Motion>>,
}

impl Contents {
    pub(super) fn new(coded: &CodedPicture, wanted: Parts, kept: Vec<Kept>) -> Self {
        let info = coded.info;
        Self {
            info,
            wanted,
            wants: wanted.of_parser(),
            damaged: false,
            starved: false,
            colour_plane: 0,
            samples: Default::default(),
            energy: Vec::new(),
            blocks: Vec::new(),
            coefficients: if info.wide_coefficients {
                Elements::I32(Vec::new())
            } else {
                Elements::I16(Vec::new())
            },
            units: Vec::new(),
            transform_units: Vec::new(),
            prediction_units: Vec::new(),
            references: if wanted.contains(Parts::MOTION) {
                SliceReferences::of(coded, &kept)
            } else {
                Vec::new()
            },
            kept,
            slices: Vec::new(),
            motion: None,
        }
    }

    /// Takes the outcome of the parse. It fails if memory ran out.
    pub(super) fn finish(&mut self, picture: &Picture) -> Result<(), Error> {
        self.damaged = picture.damaged;
        if self.starved {
            return Err(memory::exhausted());
        }
        self.allocate()
    }

    /// Whether these parts were wanted, and have not been taken.
    pub fn holds(&self, parts: Parts) -> bool {
        self.wanted.contains(parts)
    }

    /// Hands over a plane for each component, at the coded size. A second call gives none.
    pub fn take_samples(&mut self, kind: Samples) -> Vec<Array> {
        self.wanted = self.wanted.without(kind.needs());
        std::mem::take(&mut self.samples[kind as usize])
    }

    /// Hands over the sum of the squared luma residual in each 4x4 cell, row by row. A second call
    /// gives none.
    pub fn take_energy(&mut self) -> Vec<i64> {
        self.wanted = self.wanted.without(Parts::ENERGY);
        std::mem::take(&mut self.energy)
    }

    /// The residual blocks, in bitstream order.
    pub fn blocks(&self) -> &[BlockRow] {
        &self.blocks
    }

    /// The blocks' values, each in raster order.
    pub fn coefficients(&self) -> &Elements {
        &self.coefficients
    }

    /// The coding units, in bitstream order.
    pub fn units(&self) -> &[CodingUnit] {
        &self.units
    }

    /// The leaves of the transform trees, in bitstream order.
    pub fn transform_units(&self) -> &[TransformUnit] {
        &self.transform_units
    }

    /// The prediction units of inter and skipped coding units, in bitstream order.
    pub fn prediction_units(&self) -> &[PredictionUnit] {
        &self.prediction_units
    }

    /// The motion of each of the [`prediction_units`](Self::prediction_units), once it is derived.
    pub fn motion(&self) -> Option<&[Motion]> {
        self.motion.as_deref()
    }

    /// The indices of the pictures whose motion must be derived before this one's.
    pub(super) fn collocated(&self) -> impl Iterator<Item = u64> {
        self.references
            .iter()
            .filter_map(SliceReferences::collocated)
    }

    /// Takes the picture through the `resolver`, and returns the field that it leaves there.
    pub(super) fn derive_motion(&mut self, resolver: &mut Resolver) -> Result<Arc<Field>, Error> {
        resolver.advance(self.info.index, &self.kept);
        let slices = self
            .slices
            .iter()
            .map(|(slice, units)| (&self.references[*slice], units.clone()));
        let (motion, field) = motion::derive(
            &self.info,
            self.damaged,
            &self.prediction_units,
            slices,
            resolver,
        )?;
        self.motion = Some(motion);
        let field = Arc::new(field);
        resolver.add(self.info.index, field.clone());
        Ok(field)
    }

    /// Planes are made on the thread that fills them, and not while the picture waits its turn.
    fn allocate(&mut self) -> Result<(), Error> {
        for (planes, kind) in self.samples.iter_mut().zip(Samples::ALL) {
            if planes.is_empty() && self.wanted.contains(kind.needs()) {
                let wide = match kind {
                    Samples::Residual => self.info.wide_residual(),
                    _ => self.info.wide_coefficients,
                };
                *planes = samples::blank(&self.info, wide)?;
            }
        }
        if self.energy.is_empty() && self.wanted.contains(Parts::ENERGY) {
            let [rows, columns] = [self.info.height, self.info.width].map(|it| it as usize / 4);
            self.energy = memory::zeroed(rows * columns)?;
        }
        Ok(())
    }

    #[inline]
    fn place(
        &mut self,
        kind: Samples,
        component: usize,
        corner: [u16; 2],
        values: Coefficients<'_>,
    ) {
        if let Some(plane) =
            self.samples[kind as usize].get_mut(component + usize::from(self.colour_plane))
        {
            samples::place(plane, corner, values);
        }
    }

    /// After a failure nothing more is kept.
    #[inline]
    fn note(&mut self, allocated: Result<(), Error>) {
        if allocated.is_err() {
            (self.starved, self.wanted) = (true, Parts::NOTHING);
        }
    }

    #[inline]
    fn keeps(&self, part: Parts) -> bool {
        self.wanted.contains(part) && self.colour_plane == 0
    }
}

impl Visitor for Contents {
    #[inline]
    fn wants(&self) -> Wants {
        self.wants
    }

    #[inline]
    fn residual(&mut self, block: &ResidualSamples<'_>) {
        self.place(
            Samples::Residual,
            block.component as usize,
            [block.x, block.y],
            block.samples,
        );
        if self.keeps(Parts::ENERGY) && block.component == Component::Luma {
            energy::place(&mut self.energy, self.info.width as usize / 4, block);
        }
    }

    fn slice(&mut self, slice: &Slice) {
        let allocated = self.allocate();
        self.note(allocated);
        self.colour_plane = slice.colour_plane;
        if slice.colour_plane == 0
            && !slice.dependent
            && let Ok(place) = self
                .references
                .binary_search_by_key(&slice.address, |it| it.address)
        {
            let start = self.prediction_units.len();
            self.slices.push((place, start..start));
        }
    }

    #[inline]
    fn block(&mut self, block: &ResidualBlock<'_>) {
        let component = block.block.component() as usize;
        self.place(Samples::Levels, component, [block.x, block.y], block.levels);
        self.place(Samples::Scaled, component, [block.x, block.y], block.scaled);
        if self.wanted.contains(Parts::BLOCKS) {
            let row = BlockRow {
                x: block.x,
                y: block.y,
                block: block.block,
                residual: block.residual,
                intra: block.intra,
                qp: block.qp,
                bit_depth: block.bit_depth,
                colour_plane: self.colour_plane,
                bits: block.bits,
            };
            let pushed = memory::push(&mut self.blocks, row);
            self.note(pushed);
        }
        if self
            .wanted
            .any_of(Parts::BLOCK_LEVELS | Parts::BLOCK_SCALED)
        {
            let scaled = self.wanted.contains(Parts::BLOCK_SCALED);
            let extended = match (
                &mut self.coefficients,
                if scaled { block.scaled } else { block.levels },
            ) {
                (Elements::I16(all), Coefficients::I16(values)) => memory::extend(all, values),
                (Elements::I32(all), Coefficients::I32(values)) => memory::extend(all, values),
                _ => unreachable!("all of a picture's blocks are equally wide"),
            };
            self.note(extended);
        }
    }

    #[inline(always)]
    fn prediction_unit(&mut self, unit: &PredictionUnit) {
        if self.keeps(Parts::MOTION)
            && let Some((_, units)) = self.slices.last_mut()
        {
            units.end += 1;
            let pushed = memory::push(&mut self.prediction_units, *unit);
            self.note(pushed);
        }
    }

    #[inline(always)]
    fn transform_unit(&mut self, unit: &TransformUnit) {
        if self.keeps(Parts::UNITS) {
            let pushed = memory::push(&mut self.transform_units, *unit);
            self.note(pushed);
        }
    }

    #[inline(always)]
    fn coding_unit(&mut self, unit: &CodingUnit) {
        if self.keeps(Parts::UNITS) {
            let pushed = memory::push(&mut self.units, *unit);
            self.note(pushed);
        }
    }
}

impl fmt::Debug for Contents {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Contents")
            .field("info", &self.info)
            .field("wanted", &self.wanted)
            .finish_non_exhaustive()
    }
}
