//! The motion that a picture leaves for later ones (8.5.3.2.8).

use std::iter;

use super::vector::Motion;
use crate::terms::{Error, PictureInfo, PredictionUnit, memory};

const CELL: usize = 16;

/// What later pictures see of a picture's motion: that of the corner of each 16x16 samples.
pub(crate) struct Field {
    size: [u32; 2],
    /// Empty if all are like `blank`.
    cells: Vec<Motion>,
    blank: Motion,
}

impl Field {
    pub(crate) fn new(
        info: &PictureInfo,
        damaged: bool,
        units: &[PredictionUnit],
        motion: &[Motion],
    ) -> Result<Self, Error> {
        let size = [info.width, info.height];
        // A random-access picture is intra, whatever has become of its data.
        let blank = Motion {
            uncertain: damaged && !info.is_random_access(),
            ..Motion::default()
        };
        let [columns, rows] = size.map(|side| (side as usize).div_ceil(CELL));
        let mut cells = memory::filled(blank, if units.is_empty() { 0 } else { columns * rows })?;
        let corners = |start: u16, length: u8| {
            usize::from(start).div_ceil(CELL)
                ..(usize::from(start) + usize::from(length)).div_ceil(CELL)
        };
        for (unit, &motion) in units.iter().zip(motion) {
            for row in corners(unit.y, unit.height) {
                cells[row * columns..][corners(unit.x, unit.width)].fill(motion);
            }
        }
        Ok(Self { size, cells, blank })
    }

    pub(super) fn fits(&self, info: &PictureInfo) -> bool {
        self.size == [info.width, info.height]
    }

    #[inline]
    pub(super) fn at(&self, position: [i32; 2]) -> Option<&Motion> {
        let [x, y] = position.map(|position| position as usize);
        let [width, height] = self.size.map(|side| side as usize);
        let index = y / CELL * width.div_ceil(CELL) + x / CELL;
        (x < width && y < height).then(|| self.cells.get(index).unwrap_or(&self.blank))
    }
}

/// A [`Field`] as runs of equal cells.
pub(crate) struct PackedField {
    size: [u32; 2],
    runs: Vec<(u32, Motion)>,
    blank: Motion,
}

impl PackedField {
    pub(crate) fn new(field: &Field) -> Result<Self, Error> {
        let runs = || field.cells.chunk_by(Motion::eq);
        let mut packed = memory::with_capacity(runs().count())?;
        packed.extend(runs().map(|run| (run.len() as u32, run[0])));
        Ok(Self {
            size: field.size,
            runs: packed,
            blank: field.blank,
        })
    }

    pub(super) fn unpack(&self) -> Result<Field, Error> {
        let mut cells = memory::with_capacity(self.runs.iter().map(|run| run.0 as usize).sum())?;
        for &(length, motion) in &self.runs {
            cells.extend(iter::repeat_n(motion, length as usize));
        }
        Ok(Field {
            size: self.size,
            cells,
            blank: self.blank,
        })
    }

    pub(super) fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&self.runs[..])
    }
}
