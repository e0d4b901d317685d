//! What every timer works on: a stream's blocks, coded again alone, and a picture to add them to.
//! The timer in `integrations/ffmpeg/kernel` includes this file too.

use std::error::Error;
use std::path::Path;
use std::sync::Arc;

use hevc_residual::{Target, TargetSample};
use hevc_residual_stream::Input;
use hevc_residual_stream::recode::{Recoded, RecodedBlock};

/// Keeps memory bounded: a longer stream is timed on its beginning, as by `hevc-residual bench`.
const MAX_BLOCKS: u64 = 4_000_000;

/// In samples. A decoder's rows are aligned, and FFmpeg's assembly needs that.
const ROW_ALIGNMENT: usize = 64;
/// In bytes.
pub const PAGE: usize = 4096;

/// The blocks of an intact file, without the two tools that no timer's host would apply.
pub fn read(file: &Path) -> Result<Recoded, Box<dyn Error>> {
    let mut stream = Recoded::from_input(Input::open(file)?, Some(MAX_BLOCKS))?;
    if let Some(damage) = stream.damage.first() {
        return Err(damage.to_string().into());
    }
    if stream.segments.is_empty() {
        return Err("the stream has no residual blocks".into());
    }
    for segment in &mut stream.segments {
        let setup = Arc::make_mut(&mut segment.setup);
        if setup.extended_precision {
            return Err("extended precision is not timed".into());
        }
        setup.transform_skip_rotation = false;
        setup.cross_component_prediction = false;
    }
    Ok(stream)
}

pub trait Sample: TargetSample + Copy + PartialEq + TryFrom<u16> + Default {}
impl Sample for u8 {}
impl Sample for u16 {}

/// Three planes, one below the other, each of which could hold every block of a stream.
pub struct Picture<S> {
    storage: Vec<S>,
    /// Where the first plane begins, at the start of a page.
    origin: usize,
    /// In samples.
    pub stride: usize,
    height: usize,
}

impl<S: Sample> Picture<S> {
    pub fn new(stream: &Recoded) -> Self {
        let end = |start: fn(&RecodedBlock) -> u16| {
            let blocks = stream.segments.iter().flat_map(|segment| &segment.blocks);
            let ends = blocks.map(|block| usize::from(start(block)) + block.spec.size());
            ends.max().unwrap_or(0)
        };
        let (stride, height) = (
            end(|it| it.x).next_multiple_of(ROW_ALIGNMENT),
            end(|it| it.y),
        );
        let storage = vec![S::default(); 3 * stride * height + PAGE];
        Self {
            origin: storage.as_ptr().align_offset(PAGE),
            storage,
            stride,
            height,
        }
    }

    pub fn planes(&mut self) -> impl Iterator<Item = &mut [S]> {
        self.storage[self.origin..]
            .chunks_exact_mut(self.stride * self.height)
            .take(3)
    }

    /// Fills in a prediction that runs through every value, so that some sums are clipped.
    pub fn predict(&mut self, bit_depth: u8) {
        for plane in self.planes() {
            for (sample, value) in plane
                .iter_mut()
                .zip((0..=u16::MAX >> (16 - bit_depth)).cycle())
            {
                *sample = S::try_from(value).unwrap_or_default();
            }
        }
    }

    /// The samples from (x, y) of a plane on.
    #[inline(always)]
    pub fn samples_from(&mut self, plane: usize, x: u16, y: u16) -> &mut [S] {
        let row = plane * self.height + usize::from(y);
        &mut self.storage[self.origin + row * self.stride + usize::from(x)..]
    }

    #[inline(always)]
    pub fn target(&mut self, plane: usize, x: u16, y: u16) -> Target<'_> {
        let stride = self.stride;
        Target::new(self.samples_from(plane, x, y), stride)
    }
}
