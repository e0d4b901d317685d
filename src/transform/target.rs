//! Where a block's residual goes, and the only code that touches that memory.

#![allow(unsafe_code)]

use core::marker::PhantomData;
use core::ptr::NonNull;

use crate::arch::rarely;
use crate::arch::scalar::prefetch;
use crate::arch::steps::{Picture, Sink};
use crate::terms::Error;

/// The place of a block in a picture or a buffer: from its first sample on, with rows `stride`
/// samples apart. Only the block's own samples are read or written.
///
/// - `u8` and `u16` hold the prediction. The residual is added, and the sum clipped to the bit depth
///   (8.6.7). A prediction above the bit depth's highest value counts as that value.
/// - `i16` and `i32` receive the residual itself. `i32` is always exact, and slower. `i16` saturates,
///   which a residual that is the difference of two samples does only at 16 bits.
#[derive(Debug)]
pub struct Target<'a> {
    start: NonNull<u8>,
    length: usize,
    stride: usize,
    pub(crate) format: Format,
    borrow: PhantomData<&'a mut [u8]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    U8,
    U16,
    I16,
    I32,
}

/// An element of a [`Target`]: `u8`, `u16`, `i16` or `i32`.
pub trait TargetSample: Sealed {}

pub trait Sealed: bytemuck::Pod {
    const FORMAT: Format;
}

macro_rules! samples {
    ($($sample:ty: $format:ident),+) => {$(
        impl TargetSample for $sample {}

        impl Sealed for $sample {
            const FORMAT: Format = Format::$format;
        }
    )+};
}

samples!(u8: U8, u16: U16, i16: I16, i32: I32);

impl<'a> Target<'a> {
    /// A block that begins at `samples[0]`.
    #[inline]
    pub fn new<S: TargetSample>(samples: &'a mut [S], stride: usize) -> Self {
        let length = samples.len();
        // SAFETY: all of the slice is lent for `'a`.
        unsafe { Self::from_raw_parts(NonNull::from(samples).cast::<S>(), length, stride) }
    }

    /// The same for a picture that other threads are writing to, beside the block.
    ///
    /// # Safety
    /// `start` is aligned, and it and the `length` samples from there lie in one allocation. During
    /// `'a`, those of them that belong to the block are initialised and used by nothing else.
    #[inline]
    pub unsafe fn from_raw_parts<S: TargetSample>(
        start: NonNull<S>,
        length: usize,
        stride: usize,
    ) -> Self {
        Self {
            start: start.cast(),
            length,
            stride,
            format: S::FORMAT,
            borrow: PhantomData,
        }
    }

    /// The same target. Passing this to a rare call keeps the original in registers.
    #[inline(always)]
    pub(crate) fn rebuilt(self) -> Self {
        Self { ..self }
    }

    /// The place of a block of side `size`, a power of two, if it fits:
    /// `size <= stride` and `stride * (size - 1) + size <= length`.
    #[inline(always)]
    pub(crate) fn fit(&mut self, size: usize) -> Option<Fitted<'_>> {
        if self.stride < size {
            return None;
        }
        // Only at the foot of a picture are there fewer than `size` whole rows.
        if self.length >> size.trailing_zeros() < self.stride {
            rarely();
            if self.length.checked_sub(size)? / (size - 1) < self.stride {
                return None;
            }
        }
        Some(Fitted {
            start: self.start,
            stride: self.stride,
            size: size as u8,
            format: self.format,
            borrow: PhantomData,
        })
    }

    /// [`fit`](Self::fit), with the reason why not.
    pub(crate) fn try_fit(&mut self, size: usize) -> Result<Fitted<'_>, Error> {
        let error = if self.stride < size {
            Error::InvalidStride
        } else {
            Error::BufferTooSmall
        };
        self.fit(size).ok_or(error)
    }
}

/// A [`Target`] that holds `size` rows of `size` samples.
#[repr(C)]
pub(crate) struct Fitted<'a> {
    start: NonNull<u8>,
    stride: usize,
    size: u8,
    format: Format,
    borrow: PhantomData<&'a mut [u8]>,
}

impl Fitted<'_> {
    #[inline(always)]
    pub(super) fn reborrow(&mut self) -> Fitted<'_> {
        Fitted { ..*self }
    }

    #[inline(always)]
    pub(super) fn format(&self) -> Format {
        self.format
    }

    #[inline(always)]
    pub(super) fn size(&self) -> usize {
        self.size.into()
    }

    /// Asks for the rows of a block of side `N` and of `S` to be brought into the cache.
    #[inline(always)]
    pub(super) fn prefetch<S, const N: usize>(&self) {
        let mut row = self.start.cast::<S>().as_ptr();
        for _ in 0..N {
            prefetch(row.cast());
            if N == 8 || N == 16 {
                // A small block is parsed before its rows arrive, so the next blocks' come with it.
                // Blocks of 4x4 are so many that asking again in each costs what it gains.
                prefetch(row.cast::<u8>().wrapping_add(64));
            }
            row = row.wrapping_add(self.stride);
        }
    }

    /// A row of the block, which the caller has found to be of `S`.
    #[inline]
    pub(super) fn row<S: TargetSample>(&mut self, y: usize) -> &mut [S] {
        assert!(self.format == S::FORMAT && y < self.size());
        // SAFETY: `Target::fit` has checked that the row lies within the target, which is of `S`.
        // It is lent to the target, and one row at a time from here.
        unsafe {
            let start = self.start.cast::<S>().add(y * self.stride);
            core::slice::from_raw_parts_mut(start.as_ptr(), self.size())
        }
    }

    /// The block, which the caller has found to be `N` samples of `S` wide.
    #[inline(always)]
    pub(super) fn area<S: TargetSample, const N: usize>(
        &mut self,
        bit_depth: u8,
    ) -> Area<'_, S, N> {
        assert!([self.size, self.format as u8] == [N as u8, S::FORMAT as u8]);
        Area {
            start: self.start.cast(),
            stride: self.stride,
            bit_depth,
            borrow: PhantomData,
        }
    }
}

/// `N` rows of `N` samples.
pub(super) struct Area<'a, S, const N: usize> {
    start: NonNull<S>,
    stride: usize,
    bit_depth: u8,
    borrow: PhantomData<&'a mut [S]>,
}

impl<S: Sample, const N: usize> Picture for Area<'_, S, N> {
    const SIDE: usize = N;
    const SINK: Sink = S::SINK;
    type Sample = S;

    #[inline(always)]
    fn bit_depth(&self) -> u32 {
        if S::SINK == Sink::Bytes {
            8
        } else {
            u32::from(self.bit_depth) % 16
        }
    }

    #[inline(always)]
    fn row(&mut self, y: usize) -> &mut [S] {
        // SAFETY: `Target::fit` and `Fitted::area` have checked that the target is of `S`, and that
        // rows 0 to `N - 1` lie within it. They are lent to the target, and one at a time from here.
        unsafe {
            self.start
                .add(y % N * self.stride)
                .cast::<[S; N]>()
                .as_mut()
        }
    }
}

/// A type of sample that the tuned transforms can write. `max` is the bit depth's highest value.
pub(super) trait Sample: TargetSample {
    const SINK: Sink;

    fn with_residual(self, residual: i16, max: i16) -> Self;

    /// The same, in a loop whose `residual` is constant.
    #[inline(always)]
    fn with_constant(self, residual: i16, max: i16) -> Self {
        self.with_residual(residual, max)
    }
}

impl Sample for u8 {
    const SINK: Sink = Sink::Bytes;

    #[inline(always)]
    fn with_residual(self, residual: i16, _: i16) -> Self {
        i16::from(self).saturating_add(residual).clamp(0, 255) as u8
    }

    /// One of the two steps is by 0. Neither widens the bytes.
    #[inline(always)]
    fn with_constant(self, residual: i16, _: i16) -> Self {
        let (up, down) = (residual.clamp(0, 255), -residual.clamp(-255, 0));
        self.saturating_add(up as u8).saturating_sub(down as u8)
    }
}

impl Sample for u16 {
    const SINK: Sink = Sink::Words;

    #[inline(always)]
    fn with_residual(self, residual: i16, max: i16) -> Self {
        (self.min(max as u16) as i16)
            .saturating_add(residual)
            .min(max)
            .max(0) as u16
    }
}

impl Sample for i16 {
    const SINK: Sink = Sink::Residual;

    #[inline(always)]
    fn with_residual(self, residual: i16, _: i16) -> Self {
        residual
    }
}
