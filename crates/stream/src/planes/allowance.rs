//! The limit on planes: their cost follows a picture's declared size, which costs a file nothing.
//!
//! Even a flat picture takes some bits for each coding tree block, of at most 4,096 samples. An
//! intra block takes a bypass bin for its mode, so a whole bit. A skipped one takes a split flag, a
//! skip flag and the end-of-slice bin, together over a sixteenth of a bit. So a stream that starts
//! with an intra picture, and is intact, stays within both rates below.

use crate::assembly::CodedPicture;
use crate::terms::Error;

const SPARE_SIZE: u64 = 1 << 24;
const SIZE_PER_BYTE: u64 = 1 << 15;
const SPARE_TOTAL: u64 = 1 << 26;
const TOTAL_PER_BYTE: u64 = 1 << 19;

/// Keeps a tiny file from declaring huge pictures. It follows a stream in decoding order, and its
/// sizes are in luma samples.
#[derive(Debug, Default)]
pub struct Allowance {
    slice_bytes: u64,
    granted: u64,
}

impl Allowance {
    /// Takes the next picture.
    ///
    /// # Errors
    /// If it is too large for the slice data so far, alone or with the pictures before it.
    pub fn admit(&mut self, coded: &CodedPicture) -> Result<(), Error> {
        let granted = self.grant([coded.info.width, coded.info.height], coded.bytes);
        granted.map_err(|error| error.in_picture(coded.info.index))
    }

    /// Takes the next picture, and says whether it may have planes.
    pub(super) fn grant(&mut self, size: [u32; 2], slice_bytes: usize) -> Result<(), Error> {
        self.slice_bytes += slice_bytes as u64;
        self.check_size(size)?;
        let total = self.granted + area(size);
        if total > self.most(SPARE_TOTAL, TOTAL_PER_BYTE) {
            return Err(Error::limit(format!(
                "the pictures exceed the limit of {SPARE_TOTAL} samples in all, and \
                 {TOTAL_PER_BYTE} more for each byte of slice data"
            )));
        }
        self.granted = total;
        Ok(())
    }

    /// Checks the width and the height of something that is made of the pictures so far.
    ///
    /// # Errors
    /// If it is too large for their slice data.
    pub fn check_size(&self, size @ [width, height]: [u32; 2]) -> Result<(), Error> {
        if area(size) > self.most(SPARE_SIZE, SIZE_PER_BYTE) {
            return Err(Error::limit(format!(
                "planes of {width}x{height} exceed the limit of {SPARE_SIZE} samples, and \
                 {SIZE_PER_BYTE} more for each byte of slice data"
            )));
        }
        Ok(())
    }

    /// Checks the total area of an image's layers, which are each made on their own.
    ///
    /// # Errors
    /// If it is too large for the slice data so far.
    pub fn check_layers(&self, area: u64) -> Result<(), Error> {
        if area > self.most(SPARE_SIZE, SIZE_PER_BYTE) {
            return Err(Error::limit(format!(
                "the image's layers exceed the limit of {SPARE_SIZE} samples in all, and \
                 {SIZE_PER_BYTE} more for each byte of slice data"
            )));
        }
        Ok(())
    }

    fn most(&self, spare: u64, per_byte: u64) -> u64 {
        (self.slice_bytes.saturating_mul(per_byte)).saturating_add(spare)
    }
}

fn area([width, height]: [u32; 2]) -> u64 {
    u64::from(width) * u64::from(height)
}
