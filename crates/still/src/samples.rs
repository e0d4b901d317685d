//! A picture's planes, and the check against the hash that its encoder took of them.

use std::io::{self, Write};

use hevc_residual_stream::{CodedPicture, Error, PictureHash, PictureInfo, memory};
use md5::{Digest, Md5};

use crate::band::Shape;
use crate::picture::Pipeline;

/// The samples of an intra picture, at its coded size and not rotated.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Samples {
    /// What the headers say, including the part that is shown.
    pub info: PictureInfo,
    /// Luma, and then Cb and Cr unless the picture is grey.
    pub planes: Planes,
    /// What was wrong with its slices. What they have lost is grey.
    pub faults: Vec<Error>,
    shape: Shape,
    hash: Option<PictureHash>,
}

/// The planes of a picture, each in raster order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Planes {
    /// If luma and chroma have 8 bits.
    U8(Vec<Vec<u8>>),
    /// If either has more. A sample lies in the low bits.
    U16(Vec<Vec<u16>>),
}

impl Samples {
    pub(crate) fn decode(pipeline: &Pipeline, coded: CodedPicture) -> Result<Self, Error> {
        let (info, shape, hash) = (*coded.info(), Shape::of(&coded), coded.hash());
        let (planes, faults) = if shape.deepest() == 8 {
            gather(pipeline, coded, |sample| sample as u8)
                .map(|(it, faults)| (Planes::U8(it), faults))
        } else {
            gather(pipeline, coded, |sample| sample).map(|(it, faults)| (Planes::U16(it), faults))
        }?;
        Ok(Self {
            info,
            planes,
            faults,
            shape,
            hash,
        })
    }

    /// The width and the height of plane 0, 1 or 2.
    pub fn size(&self, plane: usize) -> (usize, usize) {
        size_of_plane(&self.shape, plane)
    }

    /// Writes the [part that is shown](PictureInfo::window) as raw video: plane after plane, and
    /// above 8 bits with two bytes for a sample, the low one first.
    ///
    /// # Errors
    /// Those of `output`.
    pub fn write_window(&self, output: &mut impl Write) -> io::Result<()> {
        let window = self.info.window;
        for plane in 0..self.shape.planes() {
            let ((shift_x, shift_y), (stride, _)) = (self.shape.shifts(plane), self.size(plane));
            let start = (window.y >> shift_y) as usize * stride + (window.x >> shift_x) as usize;
            let width = window.width.div_ceil(1 << shift_x) as usize;
            let height = window.height.div_ceil(1 << shift_y) as usize;
            // Whole rows follow each other, and make one write.
            let (length, runs) = if width == stride {
                (width * height, 1)
            } else {
                (width, height)
            };
            for start in (0..runs).map(|run| start + run * stride) {
                match &self.planes {
                    Planes::U8(planes) => output.write_all(&planes[plane][start..][..length]),
                    Planes::U16(planes) => (planes[plane][start..][..length].chunks(1 << 15))
                        .try_for_each(|samples| {
                            let bytes: Vec<_> = samples.iter().map(|it| it.to_le_bytes()).collect();
                            output.write_all(bytes.as_flattened())
                        }),
                }?;
            }
        }
        Ok(())
    }

    /// Whether the planes have the hash that the stream states for them (D.3.20), if it states one.
    pub fn matches_hash(&self) -> Option<bool> {
        fn all_are<T: PartialEq>(stated: &[T], hash: impl Fn(usize) -> T) -> bool {
            stated
                .iter()
                .enumerate()
                .all(|(plane, it)| *it == hash(plane))
        }
        const CRC: crc::Crc<u16> = crc::Crc::<u16>::new(&crc::CRC_16_SPI_FUJITSU);
        Some(match self.hash.as_ref()? {
            PictureHash::Md5(stated) => all_are(stated, |plane| {
                let mut md5 = Md5::new();
                self.hashed_rows(plane, |_, row| md5.update(row));
                md5.finalize().into()
            }),
            PictureHash::Crc(stated) => all_are(stated, |plane| {
                let mut crc = CRC.digest();
                self.hashed_rows(plane, |_, row| crc.update(row));
                crc.finalize()
            }),
            PictureHash::Checksum(stated) => all_are(stated, |plane| {
                let (mut sum, log2_bytes) = (0u32, usize::from(self.shape.bit_depth(plane) > 8));
                self.hashed_rows(plane, |y, row| {
                    for (index, &byte) in row.iter().enumerate() {
                        let x = index >> log2_bytes;
                        sum = sum.wrapping_add((byte ^ (x ^ y ^ x >> 8 ^ y >> 8) as u8).into());
                    }
                });
                sum
            }),
        })
    }

    /// Each row of a plane, with one byte for a sample of 8 bits, and otherwise two.
    fn hashed_rows(&self, plane: usize, mut take: impl FnMut(usize, &[u8])) {
        let (width, _) = self.size(plane);
        match &self.planes {
            Planes::U8(planes) => planes[plane]
                .chunks(width)
                .enumerate()
                .for_each(|(y, row)| take(y, row)),
            Planes::U16(planes) => {
                let bytes = usize::from(self.shape.bit_depth(plane).div_ceil(8));
                for (y, row) in planes[plane].chunks(width).enumerate() {
                    let row = row
                        .iter()
                        .flat_map(|it| it.to_le_bytes().into_iter().take(bytes));
                    take(y, &row.collect::<Vec<_>>());
                }
            }
        }
    }
}

fn size_of_plane(shape: &Shape, plane: usize) -> (usize, usize) {
    let (shift_x, shift_y) = shape.shifts(plane);
    (shape.width >> shift_x, shape.height >> shift_y)
}

fn gather<T: Send>(
    pipeline: &Pipeline,
    coded: CodedPicture,
    convert: impl Fn(u16) -> T + Sync,
) -> Result<(Vec<Vec<T>>, Vec<Error>), Error> {
    let shape = Shape::of(&coded);
    let sizes = (0..shape.planes()).map(|plane| size_of_plane(&shape, plane));
    let planes = sizes.map(|(width, height)| memory::with_capacity(width * height));
    let mut planes = planes.collect::<Result<Vec<Vec<T>>, _>>()?;
    let faults = pipeline.decode(coded, &mut |stripe| {
        for (index, plane) in planes.iter_mut().enumerate() {
            for row in stripe.rows_of(index) {
                plane.extend(row.iter().map(|&sample| convert(sample)));
            }
        }
    })?;
    Ok((planes, faults))
}
