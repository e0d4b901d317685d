//! The result, which several threads write to at once.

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
    /// The sheet's, or 3, or 1 for grey or alpha.
    pub(super) channels: usize,
    pub(super) bit_depth: u8,
    pub(super) is_upside_down: bool,
}

/// What a sheet takes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Content {
    /// Whole pixels. If they have four channels, they become opaque.
    Colours,
    /// The last channel of each pixel.
    Alpha,
}

/// An image's pixels.
pub(super) struct Sheet<'a, C> {
    strips: Vec<Mutex<&'a mut [C]>>,
    width: usize,
    pub(super) channels: usize,
    pub(super) content: Content,
}

impl<'a, C: Channel> Sheet<'a, C> {
    pub(super) fn new(
        pixels: &'a mut [C],
        width: usize,
        channels: usize,
        content: Content,
    ) -> Self {
        let strips = pixels.chunks_mut(STRIP * width * channels).map(Mutex::new);
        Self {
            strips: strips.collect(),
            width,
            channels,
            content,
        }
    }

    /// Makes all of it grey, or opaque.
    pub(super) fn clear(&self) {
        let value = if self.content == Content::Alpha {
            0xff
        } else {
            0x80
        };
        for strip in &self.strips {
            for pixel in lock(strip).chunks_exact_mut(self.channels) {
                self.put_row(pixel, &[value], 1, |it| C::scaled(it, 8));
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
        for strip in top / STRIP..(top + height).div_ceil(STRIP) {
            let mut pixels = lock(&self.strips[strip]);
            for y in top.max(strip * STRIP)..(top + height).min((strip + 1) * STRIP) {
                let from = if patch.is_upside_down {
                    top + height - 1 - y
                } else {
                    y - top
                };
                let values = &patch.values[from * patch.stride..][..width * patch.channels];
                let row = &mut pixels[(y % STRIP * self.width + left) * self.channels..];
                self.put_row(row, values, patch.channels, |it| {
                    C::scaled(it.into(), bit_depth)
                });
            }
        }
    }

    /// `values` have so many `channels`.
    #[inline(always)]
    fn put_row<T: Copy>(
        &self,
        row: &mut [C],
        values: &[T],
        channels: usize,
        scaled: impl Fn(T) -> C,
    ) {
        fn pairs<'r, C, T, const N: usize, const M: usize>(
            row: &'r mut [C],
            values: &'r [T],
        ) -> impl Iterator<Item = (&'r mut [C; N], &'r [T; M])> {
            row.as_chunks_mut().0.iter_mut().zip(values.as_chunks().0)
        }
        let opaque = C::exact(C::MAX);
        match (channels, self.channels, self.content) {
            (1, 4, Content::Alpha) => {
                pairs(row, values).for_each(|([_, _, _, own], &[it])| *own = scaled(it))
            }
            (1, 3, _) => pairs(row, values).for_each(|(own, &[it])| *own = [scaled(it); 3]),
            (1, 4, _) => pairs(row, values)
                .for_each(|(own, &[it])| *own = [scaled(it), scaled(it), scaled(it), opaque]),
            (3, 4, _) => pairs(row, values)
                .for_each(|(own, &[r, g, b])| *own = [scaled(r), scaled(g), scaled(b), opaque]),
            _ => pairs(row, values).for_each(|([own], &[it])| *own = scaled(it)),
        }
    }
}
