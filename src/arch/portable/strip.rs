//! From residual samples in 128-bit vectors to the picture.
//!
//! A *strip* is sixteen samples. In a block of 16 or 32 they are part of a row; in a smaller block
//! they are two or four rows.

use bytemuck::cast;
use wide::{i16x8, u8x16, u16x8, u32x4, u64x2};

use super::words::widen;
use crate::arch::steps::{Picture, Sink};

/// The column and the row of each four samples of a strip.
#[derive(Clone, Copy)]
pub(crate) struct Strip([(usize, usize); 4]);

/// The addition and the clip of 8.6.7.
pub(crate) trait Adder: Copy {
    /// `clamp(bytes[i] + residual[i], 0, 255)`
    fn add_to_bytes(self, bytes: u8x16, residual: [i16x8; 2]) -> u8x16;
    /// `clamp(min(words[i], max) + residual[i], 0, max)`
    fn add_to_words(self, words: u16x8, residual: i16x8, max: i16) -> u16x8;
}

/// An [`Adder`] for any residual and any CPU.
#[derive(Clone, Copy)]
pub(crate) struct Saturating;

impl Adder for Saturating {
    #[inline(always)]
    fn add_to_bytes(self, bytes: u8x16, [front, back]: [i16x8; 2]) -> u8x16 {
        let [low, high] = widen(bytes);
        u8x16::narrow_i16x8(low.saturating_add(front), high.saturating_add(back))
    }

    #[inline(always)]
    fn add_to_words(self, words: u16x8, residual: i16x8, max: i16) -> u16x8 {
        // `words.min(max)`, which on x86 `wide` 1.7 works out a lane at a time.
        let words: i16x8 = cast(words - words.saturating_sub(u16x8::splat(max as u16)));
        cast((words.saturating_add(residual).max(i16x8::splat(0))).min(i16x8::splat(max)))
    }
}

impl Strip {
    /// A 4x4 block.
    pub(crate) const WHOLE: Self = Self([(0, 0), (0, 1), (0, 2), (0, 3)]);

    /// Part of a row.
    #[inline(always)]
    pub(in crate::arch) fn at(x: usize, y: usize) -> Self {
        Self([(x, y), (x + 4, y), (x + 8, y), (x + 12, y)])
    }

    /// Two rows of an 8x8 block.
    #[inline(always)]
    pub(crate) fn of_rows([first, second]: [usize; 2]) -> Self {
        Self([(0, first), (4, first), (0, second), (4, second)])
    }

    #[inline(always)]
    pub(crate) fn put<P: Picture>(self, adder: impl Adder, residual: [i16x8; 2], picture: &mut P) {
        let (Self(places), [mut front, mut back]) = (self, residual);
        if const { matches!(P::SINK, Sink::Bytes) } {
            let sums = adder.add_to_bytes(cast(gather(picture, &places)), residual);
            return scatter(picture, &places, cast(sums));
        }
        if const { matches!(P::SINK, Sink::Words) } {
            let max = picture.max();
            front = cast(adder.add_to_words(cast(gather(picture, &places)), front, max));
            back = cast(adder.add_to_words(cast(gather(picture, &places[2..])), back, max));
        }
        scatter(picture, &places, front);
        scatter(picture, &places[2..], back);
    }
}

/// 16 bytes from the places `at`. They are one, two or four pieces, by the bytes in a row of the block.
#[inline(always)]
fn gather<P: Picture>(picture: &mut P, at: &[(usize, usize)]) -> i16x8 {
    match const { P::SIDE * size_of::<P::Sample>() } {
        4 => cast(u32x4::from([
            picture.read(0, at[0].1),
            picture.read(0, at[1].1),
            picture.read(0, at[2].1),
            picture.read(0, at[3].1),
        ])),
        8 => cast(u64x2::from([
            picture.read(0, at[0].1),
            picture.read(0, at[P::SIDE / 4].1),
        ])),
        _ => picture.read(at[0].0, at[0].1),
    }
}

/// The inverse of [`gather`].
#[inline(always)]
fn scatter<P: Picture>(picture: &mut P, at: &[(usize, usize)], vector: i16x8) {
    match const { P::SIDE * size_of::<P::Sample>() } {
        4 => {
            for (&(_, y), piece) in at.iter().zip(cast::<_, u32x4>(vector).to_array()) {
                picture.write(0, y, piece);
            }
        }
        8 => {
            let [front, back] = cast::<_, u64x2>(vector).to_array();
            picture.write(0, at[0].1, front);
            picture.write(0, at[P::SIDE / 4].1, back);
        }
        _ => picture.write(at[0].0, at[0].1, vector),
    }
}
