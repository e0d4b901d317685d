//! Prediction from the collocated picture (8.5.3.2.8, 8.5.3.2.9).

use super::{Area, Deriver, Motion, Vector, scale};
use crate::{PictureInfo, PredictionUnit};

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
    ) -> Self {
        let size = [info.width, info.height];
        // A random-access picture is intra, whatever has become of its data.
        let blank = Motion {
            uncertain: damaged && !info.is_random_access(),
            ..Motion::default()
        };
        let [columns, rows] = size.map(|side| (side as usize).div_ceil(CELL));
        let mut cells = vec![blank; if units.is_empty() { 0 } else { columns * rows }];
        let corners = |start: u16, length: u8| {
            usize::from(start).div_ceil(CELL)
                ..(usize::from(start) + usize::from(length)).div_ceil(CELL)
        };
        for (unit, &motion) in units.iter().zip(motion) {
            for row in corners(unit.y, unit.height) {
                cells[row * columns..][corners(unit.x, unit.width)].fill(motion);
            }
        }
        Self { size, cells, blank }
    }

    pub(super) fn fits(&self, info: &PictureInfo) -> bool {
        self.size == [info.width, info.height]
    }

    fn at(&self, position: [i32; 2]) -> Option<&Motion> {
        let [x, y] = position.map(|position| position as usize);
        let [width, height] = self.size.map(|side| side as usize);
        let index = y / CELL * width.div_ceil(CELL) + x / CELL;
        (x < width && y < height).then(|| self.cells.get(index).unwrap_or(&self.blank))
    }
}

impl Deriver<'_> {
    /// The temporal predictor of a vector to the picture at `place` in `list`.
    pub(super) fn temporal(
        &self,
        area: Area,
        list: usize,
        place: u8,
        uncertain: &mut bool,
    ) -> Option<Vector> {
        let collocated_list = self.slice.collocated_list()?;
        let Some(field) = self.collocated else {
            *uncertain = true;
            return None;
        };
        let target = self.slice.get(list, place);
        let mut vector_at = |position| {
            let motion = field.at(position)?;
            *uncertain |= motion.uncertain;
            let side = match motion.distances {
                [0, 0] => return None,
                [_, 0] => 0,
                [0, _] => 1,
                _ if self.slice.looks_only_back => list,
                _ => 1 - collocated_list,
            };
            let vector = motion.vectors[side];
            match (motion.long_term[side], target.long_term) {
                (true, true) => Some(vector),
                (false, false) => Some(scale(vector, motion.distances[side], target.distance)),
                _ => None,
            }
        };
        let Area {
            x,
            y,
            width,
            height,
        } = area;
        let in_same_row = (y ^ (y + height)) >> self.slice.log2_ctb() == 0;
        in_same_row
            .then(|| vector_at([x + width, y + height]))
            .flatten()
            .or_else(|| vector_at([x + width / 2, y + height / 2]))
    }
}
