//! Checksums of a picture's coefficients, for comparing decoders.

use crc32fast::Hasher;

use crate::slice_data::{Coefficients, ResidualBlock, Visitor, Wants};

/// A visitor that takes zlib's CRC-32 of a picture's levels and of its scaled coefficients.
///
/// Each block adds, in bitstream order, its component (`u8`), log2 of its size (`u8`), its `x`
/// and `y` (`u16`), and its values in raster order (`i32`), all little-endian.
#[derive(Clone, Debug, Default)]
pub struct Digest {
    levels: Hasher,
    scaled: Hasher,
    bytes: Vec<u8>,
}

impl Digest {
    /// The checksum of the levels.
    pub fn levels_crc32(&self) -> u32 {
        self.levels.clone().finalize()
    }

    /// The checksum of the scaled coefficients.
    pub fn scaled_crc32(&self) -> u32 {
        self.scaled.clone().finalize()
    }
}

impl Visitor for Digest {
    fn wants(&self) -> Wants {
        Wants::LEVELS | Wants::SCALED
    }

    fn block(&mut self, block: &ResidualBlock<'_>) {
        for (hasher, values) in [
            (&mut self.levels, block.levels),
            (&mut self.scaled, block.scaled),
        ] {
            let bytes = &mut self.bytes;
            bytes.clear();
            bytes.extend([block.block.component() as u8, block.block.log2_size()]);
            bytes.extend([block.x, block.y].into_iter().flat_map(u16::to_le_bytes));
            match values {
                Coefficients::I16(values) => {
                    bytes.extend(
                        values
                            .iter()
                            .flat_map(|&value| i32::from(value).to_le_bytes()),
                    );
                }
                Coefficients::I32(values) => {
                    bytes.extend(values.iter().flat_map(|value| value.to_le_bytes()));
                }
            }
            hasher.update(bytes);
        }
    }
}
