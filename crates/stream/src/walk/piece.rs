//! How much work is worth waking a thread for.

use crate::assembly::CodedPicture;

/// About a millisecond, against some tens of microseconds for the hand-over.
pub(super) const PIECE_EFFORT: u64 = 16 << 10;

/// What a parse costs, in bytes of slice data. Even a skipped block takes some time.
pub(super) fn effort(coded: &CodedPicture) -> u64 {
    const PER_PICTURE: u64 = 256;
    let samples = u64::from(coded.info.width) * u64::from(coded.info.height);
    PER_PICTURE + coded.bytes as u64 + samples / 2048
}

pub(crate) fn pictures_per_piece<'a>(
    pictures: impl ExactSizeIterator<Item = &'a CodedPicture>,
) -> usize {
    let count = pictures.len() as u64;
    (PIECE_EFFORT * count).div_ceil(pictures.map(effort).sum::<u64>().max(1)) as usize
}
