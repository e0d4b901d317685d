//! The result, which several threads write to at once.

use std::ops::Range;
use std::sync::Mutex;

use crate::spares::lock;

/// The rows under one lock. Two threads seldom want the same ones, and then not for long.
const STRIP: usize = 16;

/// A channel of a pixel: `u8` or `u16`. Its whole range is used.
pub trait Channel: sealed::Sealed {}

impl Channel for u8 {}
impl Channel for u16 {}

mod sealed {
    pub trait Sealed: bytemuck::Pod + Send + Sync + Into<u32> {
        const MAX: u32;

        /// From a value of `bit_depth` bits, 8 to 16.
        fn scaled(value: u16, bit_depth: u8) -> Self;

        /// From a value of at most `MAX`.
        fn exact(value: u32) -> Self;
    }

    impl Sealed for u8 {
        const MAX: u32 = 0xff;

        #[inline(always)]
        fn scaled(value: u16, bit_depth: u8) -> Self {
            (value >> (bit_depth - 8)) as u8
        }

        fn exact(value: u32) -> Self {
            value as u8
        }
    }

    impl Sealed for u16 {
        const MAX: u32 = 0xffff;

        /// The high bits are repeated in the low ones, so that white stays white.
        #[inline(always)]
        fn scaled(value: u16, bit_depth: u8) -> Self {
            let high = value << (16 - bit_depth);
            high | high >> 1 >> (bit_depth - 1)
        }

        fn exact(value: u32) -> Self {
            value as u16
        }
    }
}

/// Rows of values that are to be put on a sheet.
pub(super) struct Patch<'a, T> {
    pub(super) values: &'a [T],
    pub(super) stride: usize,
    /// 3, or 1 for a value that serves all the channels that are written.
    pub(super) channels: usize,
    pub(super) bit_depth: u8,
    pub(super) is_upside_down: bool,
}

/// Some channels of an image's pixels.
pub(super) struct Sheet<'a, C> {
    strips: Vec<Mutex<&'a mut [C]>>,
    width: usize,
    /// Those of a pixel, and those of them that are written.
    channels: usize,
    written: Range<usize>,
}

impl<'a, C: Channel> Sheet<'a, C> {
    pub(super) fn new(
        pixels: &'a mut [C],
        width: usize,
        channels: usize,
        written: Range<usize>,
    ) -> Self {
        let strips = pixels
            .chunks_mut(STRIP * width * channels)
            .map(Mutex::new)
            .collect();
        Self {
            strips,
            width,
            channels,
            written,
        }
    }

    pub(super) fn is_alpha(&self) -> bool {
        self.written.len() == 1
    }

    /// Makes all of it grey.
    pub(super) fn clear(&self) {
        for strip in &self.strips {
            for pixel in lock(strip).chunks_exact_mut(self.channels) {
                pixel[self.written.clone()].fill(C::scaled(128, 8));
            }
        }
    }

    pub(super) fn put<T: Copy + Into<u16>>(
        &self,
        [left, top]: [usize; 2],
        [width, height]: [usize; 2],
        patch: &Patch<'_, T>,
    ) {
        // A constant lets bytes be copied as they are.
        let bit_depth = if size_of::<T>() == 1 {
            8
        } else {
            patch.bit_depth
        };
        let scaled = |value: T| C::scaled(value.into(), bit_depth);
        for strip in top / STRIP..(top + height).div_ceil(STRIP) {
            let mut pixels = lock(&self.strips[strip]);
            for y in top.max(strip * STRIP)..(top + height).min((strip + 1) * STRIP) {
                let from = if patch.is_upside_down {
                    top + height - 1 - y
                } else {
                    y - top
                };
                let values = &patch.values[from * patch.stride..][..width * patch.channels];
                let row = &mut pixels[(y % STRIP * self.width + left) * self.channels..]
                    [..width * self.channels];
                if patch.channels == self.channels {
                    row.iter_mut()
                        .zip(values)
                        .for_each(|(channel, &value)| *channel = scaled(value));
                } else if patch.channels == 3 {
                    for (pixel, rgb) in row
                        .as_chunks_mut::<4>()
                        .0
                        .iter_mut()
                        .zip(values.as_chunks::<3>().0)
                    {
                        pixel[..3].copy_from_slice(&rgb.map(scaled));
                    }
                } else {
                    for (pixel, &value) in row.chunks_exact_mut(self.channels).zip(values) {
                        match &mut pixel[self.written.clone()] {
                            [red, green, blue] => [*red, *green, *blue] = [scaled(value); 3],
                            alpha => alpha[0] = scaled(value),
                        }
                    }
                }
            }
        }
    }
}
