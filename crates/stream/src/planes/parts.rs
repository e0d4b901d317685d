//! What to keep of a picture.

use std::ops::BitOr;

use crate::Wants;

/// The parts of [`Contents`](super::Contents) to fill. Combine them with `|`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Parts(u16);

impl Parts {
    /// Only the picture's totals.
    pub const NOTHING: Self = Self(0);
    /// Planes of levels.
    pub const LEVELS: Self = Self(1);
    /// Planes of scaled coefficients.
    pub const SCALED: Self = Self(1 << 1);
    /// Planes of residual samples.
    pub const RESIDUAL: Self = Self(1 << 2);
    /// Coding and transform units, and the bits by syntax.
    pub const UNITS: Self = Self(1 << 3);
    /// Prediction units, and their derived motion.
    pub const MOTION: Self = Self(1 << 4);
    /// A row for each residual block.
    pub const BLOCKS: Self = Self(1 << 5);
    /// The blocks' levels, one block after the other.
    pub const BLOCK_LEVELS: Self = Self(1 << 6);
    /// The blocks' scaled coefficients, one block after the other, in place of their levels.
    pub const BLOCK_SCALED: Self = Self(1 << 7);
    /// The luma residual's energy in each 4x4 cell.
    pub const ENERGY: Self = Self(1 << 8);

    /// Whether all of `other` is wanted.
    #[inline]
    pub const fn contains(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }

    pub(super) fn of_parser(self) -> Wants {
        let needs = [
            (Self::LEVELS | Self::BLOCK_LEVELS, Wants::LEVELS),
            (Self::SCALED | Self::BLOCK_SCALED, Wants::SCALED),
            (Self::UNITS, Wants::BIT_COUNTS),
            (Self::UNITS | Self::MOTION, Wants::LAYOUT),
            (Self::RESIDUAL, Wants::RESIDUAL),
            (Self::ENERGY, Wants::LUMA_RESIDUAL),
        ];
        let needed = needs.into_iter().filter(|&(parts, _)| self.any_of(parts));
        needed.map(|(_, wants)| wants).collect()
    }

    pub(super) const fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    #[inline]
    pub(super) const fn any_of(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl BitOr for Parts {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}
