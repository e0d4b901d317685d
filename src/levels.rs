//! A group's levels on their way from coding order to raster order, in either syntax.

use crate::simd::{ScanTables, Tier};

/// Any levels. In the masks, the first level in coding order is bit 15.
/// The magnitude of level `k` is `1 + (greater1 >> (15 - k) & 1) + excess[k]`.
pub(crate) struct Levels<S> {
    pub(crate) greater1: u16,
    pub(crate) negative: u16,
    pub(crate) excess: [S; 16],
}

/// Levels of magnitude 1 and 2. In the masks, the last level in coding order is bit 0, and bits
/// that belong to no level may be anything.
#[derive(Clone, Copy)]
pub(crate) struct SmallLevels {
    pub(crate) greater1: u32,
    pub(crate) negative: u32,
}

impl Levels<i16> {
    /// The signed levels in raster order. `significant` has a bit for each one's scan position.
    #[inline(always)]
    pub(crate) fn place<T: Tier>(&self, tier: T, significant: u16, scan: ScanTables) -> T::Words {
        // `excess + 1 + greater1`: a spread bit is -1.
        let magnitudes = tier.sub(tier.words(self.excess), tier.words([-1; 16]));
        let magnitudes = tier.sub(magnitudes, tier.spread(self.greater1));
        // `if negative { -magnitude } else { magnitude }`
        let negative = tier.spread(self.negative);
        let signed = tier.sub(tier.xor(magnitudes, negative), negative);
        tier.place(signed, significant, scan)
    }
}

impl SmallLevels {
    /// The same levels in the general form.
    #[inline(always)]
    pub(crate) fn widen<S: Copy + Default>(self, significant: u16) -> Levels<S> {
        let unused = 16 - significant.count_ones();
        Levels {
            greater1: (self.greater1 << unused) as u16,
            negative: (self.negative << unused) as u16,
            excess: [S::default(); 16],
        }
    }

    /// As [`Levels::place`].
    #[inline(always)]
    pub(crate) fn place<T: Tier>(self, tier: T, significant: u16, scan: ScanTables) -> T::Words {
        match tier.deposit(significant, self.greater1, self.negative, scan) {
            Some(levels) => levels,
            None => self.widen(significant).place(tier, significant, scan),
        }
    }
}
