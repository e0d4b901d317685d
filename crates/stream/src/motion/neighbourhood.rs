//! The motion that a picture has so far, by position.
//!
//! Units are numbered as they are derived, from 1, and each cell holds its unit's number. A
//! neighbour is available (6.4.2) if it is inter, earlier, and in the same slice and tile. That is
//! one comparison: its number is not below the first of the current slice and tile.

use super::vector::Candidate;
use crate::terms::{Error, PictureInfo, PredictionUnit, memory};

pub(super) struct Neighbourhood {
    /// A cell for each 4x4 samples, and a border of one cell all round.
    numbers: Vec<u32>,
    stride: usize,
    units: Vec<Candidate>,
    region_start: u32,
}

impl Neighbourhood {
    pub(super) fn new(info: &PictureInfo, units: usize) -> Result<Self, Error> {
        let [stride, rows] = [info.width, info.height].map(|side| side as usize / 4 + 2);
        Ok(Self {
            numbers: memory::zeroed(if units == 0 { 0 } else { stride * rows })?,
            stride,
            units: memory::with_capacity(units)?,
            region_start: 1,
        })
    }

    /// Starts a slice or a tile.
    pub(super) fn start_region(&mut self) {
        self.region_start = self.units.len() as u32 + 1;
    }

    #[inline]
    fn cell(&self, [x, y]: [i32; 2]) -> usize {
        ((y >> 2) + 1) as usize * self.stride + ((x >> 2) + 1) as usize
    }

    /// The motion at a sample that is at most one outside the picture.
    #[inline]
    pub(super) fn at(&self, position: [i32; 2]) -> Option<&Candidate> {
        let number = self.numbers[self.cell(position)];
        (number >= self.region_start).then(|| &self.units[number as usize - 1])
    }

    /// Later units look only at a unit's right and bottom edges.
    #[inline]
    pub(super) fn add(&mut self, unit: &PredictionUnit, motion: Candidate) {
        self.units.push(motion);
        let number = self.units.len() as u32;
        let [columns, rows] = [unit.width, unit.height].map(|side| usize::from(side / 4));
        let corner = self.cell([unit.x.into(), unit.y.into()]);
        for row in 0..rows - 1 {
            self.numbers[corner + row * self.stride + columns - 1] = number;
        }
        self.numbers[corner + (rows - 1) * self.stride..][..columns].fill(number);
    }
}
