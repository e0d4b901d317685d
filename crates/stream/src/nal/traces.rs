//! The marks that a lost picture leaves in the bytes around it.

use memchr::memmem;

use super::header::{NalHeader, starts_picture};
use super::sei::is_cut_sei;

/// Whether these bytes begin as the first slice of a base-layer picture does.
pub(crate) fn is_picture_start(bytes: &[u8]) -> bool {
    starts_picture(bytes)
        && NalHeader::parse(bytes).is_some_and(|nal| nal.is_slice() && nal.is_plausible())
}

/// How many pictures start in a stretch of a byte stream.
pub(crate) fn picture_starts(bytes: &[u8]) -> usize {
    let starts = memmem::find_iter(bytes, &[0, 0, 1]);
    starts
        .filter(|at| is_picture_start(&bytes[at + 3..]))
        .count()
}

/// Whether a unit that nothing parses holds zeros that no unit may (7.4.2), as when a hole in the
/// file has swallowed the start codes after it.
pub(crate) fn has_hole(nal: NalHeader, bytes: &[u8]) -> bool {
    // Cameras do not always escape their own data, in private units or in SEI messages.
    let zeros = if nal.is_unknown() { 16 } else { 3 };
    let end = bytes.iter().rposition(|&byte| byte != 0).unwrap_or(0);
    memmem::find(&bytes[..end], &[0; 16][..zeros]).is_some() && (!nal.is_sei() || is_cut_sei(bytes))
}

/// Where a unit seems to run on into a picture whose start code has one wrong byte.
pub(crate) fn broken_start_code(nal: NalHeader, bytes: &[u8]) -> Option<usize> {
    let is_start = |six: &[u8]| {
        let right = u8::from(six[0] == 0) + u8::from(six[1] == 0) + u8::from(six[2] == 1);
        right == 2 && is_picture_start(&six[3..])
    };
    // No slice follows a VPS or an SPS, and private units may hold anything.
    if !nal.is_sei() && !(NalHeader::PPS..=NalHeader::END_OF_STREAM).contains(&nal.kind) {
        return None;
    }
    let at = 2 + bytes[2..].windows(6).position(is_start)?;
    (!nal.is_sei() || is_cut_sei(bytes) && !is_cut_sei(&bytes[..at])).then_some(at)
}
