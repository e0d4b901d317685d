//! The picture that both sides add their residuals to.

use hevc_residual::TargetSample;

use crate::workload::Workload;

/// In samples. FFmpeg's assembly needs aligned rows, and its frames have them.
const ALIGNMENT: usize = 64;

pub trait Sample: TargetSample + Copy + PartialEq + TryFrom<u16> + Default {}
impl Sample for u8 {}
impl Sample for u16 {}

/// Three planes, each as large as the stream's largest luma plane.
pub struct Picture<S> {
    storage: Vec<S>,
    stride: usize,
    height: usize,
}

impl<S: Sample> Picture<S> {
    pub fn new(work: &Workload) -> Self {
        let (stride, height) = (work.width.next_multiple_of(ALIGNMENT), work.height);
        Self {
            storage: vec![S::default(); 3 * stride * height + ALIGNMENT],
            stride,
            height,
        }
    }

    /// In samples.
    pub fn stride(&self) -> usize {
        self.stride
    }

    pub fn planes(&mut self) -> [&mut [S]; 3] {
        let start = self.storage.as_ptr().align_offset(ALIGNMENT);
        let area = self.stride * self.height;
        let (luma, chroma) = self.storage[start..][..3 * area].split_at_mut(area);
        let (cb, cr) = chroma.split_at_mut(area);
        [luma, cb, cr]
    }

    /// Fills in a prediction that runs through every value, so that some sums are clipped.
    pub fn predict(&mut self, bit_depth: u8) {
        for plane in self.planes() {
            for (sample, value) in plane.iter_mut().zip((0..1 << bit_depth).cycle()) {
                *sample = S::try_from(value).unwrap_or_default();
            }
        }
    }
}
