//! Room for a block's coefficients and samples.

use hevc_residual::{BlockSpec, Target, Workspace};

use super::visitor::{Coefficients, ResidualSamples};
use crate::terms::PictureInfo;

/// Room for the levels and the scaled values of the largest block.
#[repr(align(64))]
pub(super) struct Buffers<C> {
    pub(super) levels: [C; 1024],
    pub(super) scaled: [C; 1024],
}

/// The buffers of a picture, in the width that it needs.
pub(super) enum Scratch {
    Narrow(Box<Buffers<i16>>),
    Wide(Box<Buffers<i32>>),
}

impl Scratch {
    pub(super) fn new(wide: bool) -> Self {
        if wide {
            Self::Wide(Box::new(Buffers {
                levels: [0; 1024],
                scaled: [0; 1024],
            }))
        } else {
            Self::Narrow(Box::new(Buffers {
                levels: [0; 1024],
                scaled: [0; 1024],
            }))
        }
    }
}

/// Room for the kernel's transform, and for what it gives.
pub(super) struct Transformer {
    pub(super) workspace: Workspace,
    pub(super) samples: Samples,
    /// `ResScaleVal` of the chroma block that comes next.
    pub(super) luma_weight: i8,
}

pub(super) enum Samples {
    Narrow(Vec<i16>),
    Wide(Vec<i32>),
}

impl Samples {
    #[inline]
    pub(super) fn target(&mut self, spec: BlockSpec) -> Target<'_> {
        match self {
            Self::Narrow(samples) => Target::new(samples, spec.size()),
            Self::Wide(samples) => Target::new(samples, spec.size()),
        }
    }

    #[inline]
    pub(super) fn of(&self, [x, y]: [u16; 2], spec: BlockSpec) -> ResidualSamples<'_> {
        ResidualSamples {
            x,
            y,
            log2_size: spec.log2_size(),
            component: spec.component(),
            samples: match self {
                Self::Narrow(samples) => Coefficients::I16(&samples[..spec.area()]),
                Self::Wide(samples) => Coefficients::I32(&samples[..spec.area()]),
            },
        }
    }
}

impl Transformer {
    pub(super) fn new(info: &PictureInfo) -> Box<Self> {
        Box::new(Self {
            workspace: Workspace::default(),
            samples: if info.wide_residual() {
                Samples::Wide(vec![0; 1024])
            } else {
                Samples::Narrow(vec![0; 1024])
            },
            luma_weight: 0,
        })
    }
}
