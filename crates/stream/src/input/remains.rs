//! Pictures in data that a broken container no longer delivers. They are counted, so that later
//! ones keep their numbers. Nearly all files have lengths of four bytes, and only those are seen.

use super::span::Span;
use crate::nal::{NalHeader, is_picture_start};

/// The length that stands at the front of `data`, and the start of its unit.
fn unit_at(data: &Span) -> Option<(u64, [u8; 3])> {
    let [a, b, c, d, head @ ..] = data.clone().array::<7>().ok()?;
    let length = u64::from(u32::from_be_bytes([a, b, c, d]));
    (length >= 2 && 4 + length <= data.len()).then_some((4 + length, head))
}

/// How many pictures start anywhere in `data`.
pub(super) fn count_pictures(mut data: Span) -> u64 {
    const WINDOW: usize = 512;
    let mut count = 0;
    while let Some(window) = data.peek(WINDOW).ok().filter(|window| window.len() >= 7) {
        let starts = (0..window.len() - 6)
            .filter(|&at| window[at] == 0 && is_picture_start(&window[at + 4..]));
        let end = starts
            .filter_map(|at| Some(at as u64 + unit_at(&data.part(at as u64, u64::MAX))?.0))
            .next();
        count += u64::from(end.is_some());
        data.skip(end.unwrap_or(window.len() as u64 - 6));
    }
    count
}

/// Whether `data` is exactly a sample with a picture, as no sound or metadata is by chance.
pub(super) fn is_sample(mut data: Span) -> bool {
    let mut has_picture = false;
    while let Some((length, head)) = unit_at(&data) {
        if NalHeader::parse(&head).is_none_or(|nal| nal.forbidden) {
            return false;
        }
        has_picture |= is_picture_start(&head);
        data.skip(length);
    }
    // The last unit may be no more than a header.
    has_picture && data.len() < 7
}
