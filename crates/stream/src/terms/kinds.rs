//! The kinds of slice and of chroma sampling that headers name.

/// Which kinds of prediction a slice may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SliceType {
    /// Intra, and inter from two reference lists.
    B,
    /// Intra, and inter from one reference list.
    P,
    /// Intra only.
    I,
}

impl std::fmt::Display for SliceType {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.pad(match self {
            Self::B => "B",
            Self::P => "P",
            Self::I => "I",
        })
    }
}

/// How chroma is sampled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChromaFormat {
    /// 4:0:0: luma only.
    Monochrome,
    /// Half the width and half the height of luma.
    Yuv420,
    /// Half the width of luma.
    Yuv422,
    /// The size of luma.
    Yuv444,
}

impl ChromaFormat {
    /// The left shifts, horizontal and vertical, that turn chroma positions into luma positions.
    pub const fn shifts(self) -> (u8, u8) {
        match self {
            Self::Yuv420 => (1, 1),
            Self::Yuv422 => (1, 0),
            Self::Monochrome | Self::Yuv444 => (0, 0),
        }
    }

    /// `QpC` for the index `qPi` (8.6.1, table 8-10).
    #[inline]
    pub const fn chroma_qp(self, index: i32) -> i32 {
        const FROM_30: [u8; 14] = [29, 30, 31, 32, 33, 33, 34, 34, 35, 35, 36, 36, 37, 37];
        match (self, index) {
            (Self::Yuv420, 30..44) => FROM_30[index as usize - 30] as i32,
            (Self::Yuv420, 44..) => index - 6,
            (_, 51..) => 51,
            _ => index,
        }
    }
}

impl std::fmt::Display for ChromaFormat {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::Monochrome => "4:0:0",
            Self::Yuv420 => "4:2:0",
            Self::Yuv422 => "4:2:2",
            Self::Yuv444 => "4:4:4",
        })
    }
}
