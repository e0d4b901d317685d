//! Intra prediction modes (7.3.8.5, 8.4.2, 8.4.3), which choose the scan of small blocks.

use std::hint::select_unpredictable as select;

use super::direction::Direction;
use super::state::{Partition, SliceParser};

use super::visitor::{Visitor, Wants};
use crate::terms::{ChromaFormat, PartMode};

const PLANAR: u8 = 0;
/// Also stands in for a neighbour that has no mode.
pub(super) const DC: u8 = 1;
const HORIZONTAL: u8 = 10;
const VERTICAL: u8 = 26;

/// Table 8-3: the same angles on the narrower chroma of 4:2:2.
const MODE_422: [u8; 35] = [
    0, 1, 2, 2, 2, 2, 3, 5, 7, 8, 10, 12, 13, 15, 17, 18, 19, 20, 21, 22, 23, 23, 24, 24, 25, 25,
    26, 27, 27, 28, 28, 29, 29, 30, 31,
];

/// `candModeList`. Neighbouring modes are as good as random, so nothing branches on them.
#[inline(always)]
fn probable_modes([left, above]: [u8; 2]) -> [u8; 3] {
    let has_planar = (left == PLANAR) | (above == PLANAR);
    let third = select(
        has_planar,
        select(left + above == PLANAR + DC, VERTICAL, DC),
        PLANAR,
    );
    let (same, angular) = (left == above, left > DC);
    [
        select(same & !angular, PLANAR, left),
        select(same, select(angular, 2 + (left + 29) % 32, DC), above),
        select(same, select(angular, 2 + (left + 31) % 32, VERTICAL), third),
    ]
}

/// The mode that is number `rank` among those that are not probable.
#[inline(always)]
fn remaining_mode([a, b, c]: [u8; 3], rank: u8) -> u8 {
    let (low, high) = (a.min(b).min(c), a.max(b).max(c));
    let middle = a + b + c - low - high;
    [low, middle, high]
        .into_iter()
        .fold(rank, |mode, probable| mode + u8::from(mode >= probable))
}

impl<V: Visitor> SliceParser<'_, V> {
    /// Reads the modes of a coding unit that is predicted whole.
    #[inline(always)]
    pub(super) fn whole_intra_modes(&mut self, x: u32, y: u32, log2_size: u8) {
        let probable = self.engine.decision(&mut self.contexts.probable_mode);
        let mode = self.luma_mode(x, y, log2_size, probable);
        self.unit.partitions = [self.chroma_mode(mode); 4];
        if self.picture.visitor.wants().contains(Wants::LAYOUT) {
            self.layout.intra_modes = Some([mode; 4]);
        }
    }

    /// Reads the modes of a coding unit that is predicted in quarters of `log2_size`.
    pub(super) fn quartered_intra_modes(&mut self, x: u32, y: u32, log2_size: u8) {
        let mut probable = [false; 4];
        for flag in &mut probable {
            *flag = self.engine.decision(&mut self.contexts.probable_mode);
        }
        let mut modes = [0; 4];
        for (index, mode) in (0..).zip(&mut modes) {
            let (x, y) = (
                x + ((index & 1) << log2_size),
                y + ((index >> 1) << log2_size),
            );
            *mode = self.luma_mode(x, y, log2_size, probable[index as usize]);
        }
        if self.picture.visitor.wants().contains(Wants::LAYOUT) {
            self.layout.partition = PartMode::Quarters;
            self.layout.intra_modes = Some(modes);
        }
        if self.slice.chroma == ChromaFormat::Yuv444 {
            self.unit.partitions = modes.map(|mode| self.chroma_mode(mode));
        } else {
            let first = self.chroma_mode(modes[0]);
            self.unit.partitions = modes.map(|mode| Partition {
                luma: Direction::of(mode),
                luma_mode: mode,
                ..first
            });
        }
    }

    #[inline(always)]
    fn luma_mode(&mut self, x: u32, y: u32, log2_size: u8, is_probable: bool) -> u8 {
        let probable = probable_modes(self.ctb.modes.get(x, y));
        let mode = if !is_probable {
            remaining_mode(probable, self.engine.bypass_bits(5) as u8)
        } else if self.engine.bypass() {
            select(self.engine.bypass(), probable[2], probable[1])
        } else {
            probable[0]
        };
        self.ctb.modes.set(x, y, 1 << log2_size, mode);
        mode
    }

    /// Reads `intra_chroma_pred_mode`, if there is chroma.
    #[inline(always)]
    fn chroma_mode(&mut self, luma: u8) -> Partition {
        let own_mode = self.slice.chroma != ChromaFormat::Monochrome
            && self.engine.decision(&mut self.contexts.chroma_mode);
        let mut mode = luma;
        if own_mode {
            let named = [PLANAR, VERTICAL, HORIZONTAL, DC][self.engine.bypass_bits(2) as usize & 3];
            mode = select(named == luma, 34, named);
        }
        if self.slice.chroma == ChromaFormat::Yuv422 {
            mode = MODE_422[usize::from(mode)];
        }
        Partition {
            luma: Direction::of(luma),
            chroma: Direction::of(mode),
            chroma_follows_luma: !own_mode,
            luma_mode: luma,
            chroma_mode: mode,
        }
    }
}
