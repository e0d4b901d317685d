//! Supplemental enhancement information (7.3.5): its framing, recovery points and picture hashes.

use super::bits::Bits;
use super::header::NalHeader;
use crate::terms::{Error, PictureHash};

const RECOVERY_POINT: u8 = 6;
const PICTURE_HASH: u8 = 132;

/// Whether `nal` is an SEI unit that ends before its messages do.
pub(crate) fn is_cut_sei(nal: &[u8]) -> bool {
    NalHeader::parse(nal).is_some_and(NalHeader::is_sei)
        && skip_messages(&mut Bits::new(nal, "SEI")).is_err()
}

/// `recovery_poc_cnt` (D.2.8), if the unit has a recovery point.
pub(crate) fn recovery_point(nal: &[u8]) -> Option<i32> {
    let (mut bits, _) = find_message(nal, RECOVERY_POINT)?;
    bits.signed("recovery_poc_cnt", -0x8000..=0x7fff).ok()
}

/// A quick test, so that a hash is parsed only for those who ask for it.
pub(crate) fn may_hold_hash(nal: &[u8]) -> bool {
    nal.len() <= 1024 && nal.contains(&PICTURE_HASH)
}

/// The decoded picture hash (D.2.20) in a suffix unit, for so many planes.
pub(crate) fn picture_hash(nal: &[u8], planes: usize) -> Option<PictureHash> {
    fn hashes<const N: usize, T>(
        bytes: &[u8],
        planes: usize,
        read: fn([u8; N]) -> T,
    ) -> Option<Vec<T>> {
        Some(
            bytes
                .as_chunks()
                .0
                .get(..planes)?
                .iter()
                .copied()
                .map(read)
                .collect(),
        )
    }
    let (mut bits, size) = find_message(nal, PICTURE_HASH)?;
    let bytes = (0..size).map(|_| bits.fixed(8).ok().map(|byte| byte as u8));
    match &bytes.collect::<Option<Vec<_>>>()?[..] {
        [0, bytes @ ..] => hashes(bytes, planes, |md5| md5).map(PictureHash::Md5),
        [1, bytes @ ..] => hashes(bytes, planes, u16::from_be_bytes).map(PictureHash::Crc),
        [2, bytes @ ..] => hashes(bytes, planes, u32::from_be_bytes).map(PictureHash::Checksum),
        _ => None,
    }
}

/// The start of the first message of a kind, and its size.
fn find_message(nal: &[u8], wanted: u8) -> Option<(Bits<'_>, u64)> {
    let mut bits = Bits::new(nal, "SEI");
    loop {
        let (kind, size) = (
            extended_number(&mut bits).ok()?,
            extended_number(&mut bits).ok()?,
        );
        if kind == wanted.into() {
            return Some((bits, size));
        }
        (0..size).try_for_each(|_| bits.skip(8)).ok()?;
    }
}

fn skip_messages(bits: &mut Bits<'_>) -> Result<(), Error> {
    loop {
        let _payload_type = extended_number(bits)?;
        (0..extended_number(bits)?).try_for_each(|_| bits.skip(8))?;
        if bits.only_stop_bit_is_left() {
            return Ok(());
        }
    }
}

/// The sum of the bytes up to the first that is not 255.
fn extended_number(bits: &mut Bits<'_>) -> Result<u64, Error> {
    let mut sum = 0;
    loop {
        let byte = bits.fixed(8)?;
        sum += u64::from(byte);
        if byte != 255 {
            return Ok(sum);
        }
    }
}
