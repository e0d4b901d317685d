//! Turned planes to RGB. As in libheif, a chroma sample serves all its pixels unchanged.

use std::fmt::Debug;

use hevc_residual_stream::{ChromaFormat, Nclx};
use yuv::{YuvError, YuvPlanarImage, YuvRange, YuvStandardMatrix};

use super::sheet::Channel;
use crate::reference::colour::{luma_weights, to_rgb};

type Conversion<T> =
    fn(&YuvPlanarImage<T>, &mut [T], u32, YuvRange, YuvStandardMatrix) -> Result<(), YuvError>;

/// The conversions of 4:2:0, 4:2:2 and 4:4:4, from samples to pixels of the same bit depth.
pub(super) type Conversions<T> = [Conversion<T>; 3];
/// To RGB, and to opaque RGBA.
const OF_8_BITS: [Conversions<u8>; 2] = [
    [yuv::yuv420_to_rgb, yuv::yuv422_to_rgb, yuv::yuv444_to_rgb],
    [
        yuv::yuv420_to_rgba,
        yuv::yuv422_to_rgba,
        yuv::yuv444_to_rgba,
    ],
];
const OF_10_BITS: [Conversions<u16>; 2] = [
    [yuv::i010_to_rgb10, yuv::i210_to_rgb10, yuv::i410_to_rgb10],
    [
        yuv::i010_to_rgba10,
        yuv::i210_to_rgba10,
        yuv::i410_to_rgba10,
    ],
];

/// How the planes of a picture become the channels of an image.
#[derive(Clone, Copy)]
pub(super) enum Method {
    /// Luma is taken as it is: for alpha, and as libheif does for a grey image.
    Luma,
    /// By the `yuv` crate.
    Bytes(Conversions<u8>, Nclx, YuvStandardMatrix),
    Words(Conversions<u16>, Nclx, YuvStandardMatrix),
    /// By the reference, to 16 bits.
    Plain(Nclx),
}

impl Method {
    pub(super) fn new(
        nclx: Nclx,
        chroma: ChromaFormat,
        bit_depths: [u8; 2],
        channels: usize,
    ) -> Self {
        let matrix = luma_weights(nclx).map(|[kr, kb]| YuvStandardMatrix::Custom(kr, kb));
        match (chroma, bit_depths, matrix) {
            (ChromaFormat::Monochrome, ..) => Self::Luma,
            (_, [8, 8], Some(matrix)) => Self::Bytes(OF_8_BITS[channels - 3], nclx, matrix),
            (_, [10, 10], Some(matrix)) => Self::Words(OF_10_BITS[channels - 3], nclx, matrix),
            _ => Self::Plain(nclx),
        }
    }
}

/// Y, Cb and Cr after their turn, which may have made 4:2:2 into chroma of half the height.
pub(super) struct Source<'a, T> {
    pub(super) planes: [&'a [T]; 3],
    pub(super) strides: [usize; 3],
    pub(super) size: [usize; 2],
    pub(super) shifts: [u8; 2],
}

impl<T: Channel + Ord + Debug> Source<'_, T> {
    /// The rows of `rgb` are `stride` apart.
    pub(super) fn convert(
        &self,
        conversions: Conversions<T>,
        (nclx, matrix): (Nclx, YuvStandardMatrix),
        bit_depth: u8,
        (rgb, stride): (&mut [T], usize),
    ) {
        let range = if nclx.full_range {
            YuvRange::Full
        } else {
            YuvRange::Limited
        };
        // Chroma of half the height is 4:4:4 for the even rows, and again for the odd ones.
        let (convert, passes) = match self.shifts {
            [1, 1] => (conversions[0], 1),
            [1, _] => (conversions[1], 1),
            [_, shift] => (conversions[2], 1 << shift),
        };
        let [width, height] = self.size;
        for pass in 0..passes {
            let image = YuvPlanarImage {
                y_plane: &self.planes[0][pass * self.strides[0]..],
                y_stride: (passes * self.strides[0]) as u32,
                u_plane: self.planes[1],
                u_stride: self.strides[1] as u32,
                v_plane: self.planes[2],
                v_stride: self.strides[2] as u32,
                width: width as u32,
                height: (height / passes) as u32,
            };
            convert(
                &image,
                &mut rgb[pass * stride..],
                (passes * stride) as u32,
                range,
                matrix,
            )
            .expect("the planes have the sizes that are stated");
        }
        if !nclx.full_range {
            self.mend_below_black(nclx, bit_depth, rgb.chunks_mut(stride));
        }
    }

    /// The `yuv` crate raises luma to black before it adds chroma, which tints dark, strong colours.
    /// Such samples are rare, and the reference converts them again.
    fn mend_below_black<'r>(
        &self,
        nclx: Nclx,
        bit_depth: u8,
        rows: impl Iterator<Item = &'r mut [T]>,
    ) {
        let (convert, [width, height]) = (to_rgb(nclx, [bit_depth; 2]), self.size);
        // One step below black is within the crate's own rounding.
        let lowest = T::exact(15 << (bit_depth - 8));
        for (y, row) in rows.take(height).enumerate() {
            let luma = &self.planes[0][y * self.strides[0]..][..width];
            if luma.iter().fold(lowest, |least, &it| least.min(it)) == lowest {
                continue;
            }
            let pixels = row.chunks_exact_mut(row.len() / width).enumerate();
            for (x, pixel) in pixels.filter(|&(x, _)| luma[x] < lowest) {
                let rgb =
                    convert(self.at(x, y)).map(|it| T::exact((it >> (16 - bit_depth)).into()));
                pixel[..3].copy_from_slice(&rgb);
            }
        }
    }

    /// Y, Cb and Cr of a pixel.
    #[inline(always)]
    fn at(&self, x: usize, y: usize) -> [u16; 3] {
        let chroma =
            |plane: usize| (y >> self.shifts[1]) * self.strides[plane] + (x >> self.shifts[0]);
        let [luma, cb, cr] = self.planes;
        [luma[y * self.strides[0] + x], cb[chroma(1)], cr[chroma(2)]].map(|it| it.into() as u16)
    }
}

impl Source<'_, u16> {
    pub(super) fn convert_plainly(&self, nclx: Nclx, bit_depths: [u8; 2], rgb: &mut [u16]) {
        let (convert, [width, height]) = (to_rgb(nclx, bit_depths), self.size);
        for (y, row) in rgb
            .as_chunks_mut::<3>()
            .0
            .chunks_mut(width)
            .take(height)
            .enumerate()
        {
            for (x, pixel) in row.iter_mut().enumerate() {
                *pixel = convert(self.at(x, y));
            }
        }
    }
}
