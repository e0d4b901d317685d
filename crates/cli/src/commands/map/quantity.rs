//! What a map can show.

use clap::ValueEnum;
use hevc_residual_stream::planes::Parts;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Quantity {
    /// Residual bits per pixel, luma and chroma together
    Bits,
    /// The luma QP of each coding unit, hatched where it was only inherited
    Qp,
    /// The size of each coded luma block
    Size,
    /// Nonzero levels per pixel, luma and chroma together
    Nonzero,
    /// The luma residual samples
    Residual,
    /// The direction and speed of motion, hatched where it is uncertain
    Motion,
    /// Intra, inter, skip or PCM
    Prediction,
    /// The luma intra mode
    Intra,
    /// The coding units, with their borders
    Units,
}

impl Quantity {
    pub fn needs(self) -> Parts {
        match self {
            Self::Bits | Self::Size | Self::Nonzero => Parts::BLOCKS,
            Self::Residual => Parts::RESIDUAL,
            Self::Motion => Parts::MOTION,
            Self::Qp | Self::Prediction | Self::Intra | Self::Units => Parts::UNITS,
        }
    }

    pub fn is_density(self) -> bool {
        matches!(self, Self::Bits | Self::Nonzero)
    }

    /// Whether its scale depends on the picture.
    pub fn is_fitted(self) -> bool {
        self.is_density() || matches!(self, Self::Qp | Self::Residual | Self::Motion)
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::Bits => "Residual bits per pixel",
            Self::Qp => "Luma QP",
            Self::Size => "Luma transform block size",
            Self::Nonzero => "Nonzero levels per pixel",
            Self::Residual => "Luma residual",
            Self::Motion => "Motion in pixels per picture",
            Self::Prediction => "Prediction",
            Self::Intra => "Intra mode: planar, DC, then the angles",
            Self::Units => "Coding unit size",
        }
    }

    /// What a place without a value means.
    pub fn blank_label(self) -> &'static str {
        match self {
            Self::Qp | Self::Prediction | Self::Units => "not decoded",
            Self::Motion => "not inter",
            Self::Intra => "not intra",
            Self::Bits | Self::Size | Self::Nonzero | Self::Residual => "no residual",
        }
    }

    pub fn hatched_label(self) -> &'static str {
        if self == Self::Qp {
            "inherited"
        } else {
            "uncertain"
        }
    }
}
