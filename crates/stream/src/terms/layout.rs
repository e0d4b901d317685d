//! The inside of a coding unit: its partitions, their modes and motion, and its transform tree.

/// `PartMode` (table 7-10): how a coding unit is divided for prediction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum PartMode {
    /// 2Nx2N.
    #[default]
    Whole = 0,
    /// 2NxN: one half above the other.
    Stacked = 1,
    /// Nx2N: one half beside the other.
    SideBySide = 2,
    /// NxN.
    Quarters = 3,
    /// 2NxnU: the top quarter, and the rest.
    Top = 4,
    /// 2NxnD: the rest, and the bottom quarter.
    Bottom = 5,
    /// nLx2N: the left quarter, and the rest.
    Left = 6,
    /// nRx2N: the rest, and the right quarter.
    Right = 7,
}

impl PartMode {
    /// The x, y, width and height of each partition in a unit of `1 << log2_size` samples.
    #[inline]
    pub fn partitions(self, log2_size: u8) -> impl Iterator<Item = [u8; 4]> {
        let in_quarters: &[[u8; 4]] = match self {
            Self::Whole => &[[0, 0, 4, 4]],
            Self::Stacked => &[[0, 0, 4, 2], [0, 2, 4, 2]],
            Self::SideBySide => &[[0, 0, 2, 4], [2, 0, 2, 4]],
            Self::Quarters => &[[0, 0, 2, 2], [2, 0, 2, 2], [0, 2, 2, 2], [2, 2, 2, 2]],
            Self::Top => &[[0, 0, 4, 1], [0, 1, 4, 3]],
            Self::Bottom => &[[0, 0, 4, 3], [0, 3, 4, 1]],
            Self::Left => &[[0, 0, 1, 4], [1, 0, 3, 4]],
            Self::Right => &[[0, 0, 3, 4], [3, 0, 1, 4]],
        };
        let scale = log2_size.clamp(3, 6) - 2;
        in_quarters
            .iter()
            .map(move |sides| sides.map(|side| side << scale))
    }

    #[inline]
    pub(crate) fn count(self) -> u8 {
        match self {
            Self::Whole => 1,
            Self::Quarters => 4,
            _ => 2,
        }
    }
}

/// What a coding unit holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Layout {
    /// How it is divided for prediction.
    pub partition: PartMode,
    /// `IntraPredModeY` of each quarter in raster order, if it is intra and not PCM.
    pub intra_modes: Option<[u8; 4]>,
    /// `cu_transquant_bypass_flag`.
    pub transquant_bypass: bool,
    /// Whether it has a residual block, so that its QP was used and not just inherited.
    pub has_residual: bool,
}

/// One `prediction_unit` (7.3.8.6), as it is coded. [`Motion`](crate::planes::Motion) is what
/// follows from it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PredictionUnit {
    /// The left edge in luma samples.
    pub x: u16,
    /// The top edge in luma samples.
    pub y: u16,
    /// The width in luma samples.
    pub width: u8,
    /// The height in luma samples.
    pub height: u8,
    /// How its coding unit is divided.
    pub partition: PartMode,
    /// Its place in the coding unit, `partIdx`.
    pub index: u8,
    /// Log2 of its coding unit's side.
    pub log2_unit_size: u8,
    /// What the stream says of its motion.
    pub motion: CodedMotion,
}

/// The two ways to code motion.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CodedMotion {
    /// `merge_idx`: the candidate whose motion is copied.
    Merge(u8),
    /// A vector for each list that is used.
    Explicit([Option<CodedVector>; 2]),
}

/// A motion vector as a difference from a predictor.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct CodedVector {
    /// `ref_idx`: the place in the reference list.
    pub reference: u8,
    /// `mvp_flag`: whether the second predictor is meant.
    pub second_predictor: bool,
    /// x and y, in quarter samples.
    pub difference: [i16; 2],
}

/// A leaf of a transform tree (7.3.8.10).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TransformUnit {
    /// The left edge in luma samples.
    pub x: u16,
    /// The top edge in luma samples.
    pub y: u16,
    /// Log2 of the luma block's side.
    pub log2_size: u8,
    /// `cbf_luma`.
    pub has_luma: bool,
}
