//! What one picture may hold, and how much work a file's bytes pay for.

use crate::nal::MAX_NAL_BYTES;
use crate::terms::Error;

/// The most slice segments in a picture. Level 6.2 allows 600.
const MAX_SEGMENTS: usize = 1 << 16;

/// A picture that an index names again costs no bytes, so it is charged by its luma samples.
const SPARE_REPEATS: u64 = 1 << 24;
const REPEATS_PER_BYTE: u64 = 512;
const LEAST_CHARGE: u64 = 1024;

/// Whether a picture may have so many slice segments, of so many bytes in all.
pub(super) fn check_picture(segments: usize, bytes: usize) -> Result<(), Error> {
    if segments <= MAX_SEGMENTS && bytes <= MAX_NAL_BYTES {
        return Ok(());
    }
    Err(Error::limit(format!(
        "the picture exceeds the limit of {MAX_SEGMENTS} slice segments and {} MiB",
        MAX_NAL_BYTES >> 20
    )))
}

/// Counts pictures against what the input's size can justify.
pub(super) struct RepeatBudget {
    /// Whether the file does not pay in bytes for the current sample.
    pub(super) is_repeat: bool,
    samples_left: u64,
}

impl RepeatBudget {
    pub(super) fn new() -> Self {
        Self {
            is_repeat: false,
            samples_left: SPARE_REPEATS,
        }
    }

    /// Takes a picture of so many luma samples and bytes.
    pub(super) fn charge(&mut self, samples: u64, bytes: usize) -> Result<(), Error> {
        let left = if self.is_repeat {
            self.samples_left.checked_sub(samples.max(LEAST_CHARGE))
        } else {
            let earned = REPEATS_PER_BYTE * bytes as u64;
            Some(self.samples_left.saturating_add(earned))
        };
        self.samples_left = left.ok_or_else(|| {
            Error::limit(format!(
                "the file repeats the same data for more than the limit of {SPARE_REPEATS} luma \
                 samples, and {REPEATS_PER_BYTE} for each of its bytes"
            ))
        })?;
        Ok(())
    }
}
