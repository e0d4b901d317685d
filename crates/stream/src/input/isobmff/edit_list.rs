//! A track's clock and its edit list (ISO/IEC 14496-12, 8.6.6).

use super::boxes;
use crate::input::span::Span;
use crate::terms::{Edit, Error};

const MAX_EDITS: u32 = 1 << 16;
/// The rate of ordinary playing, in 16.16 fixed point.
const NORMAL_RATE: i32 = 1 << 16;

/// Of a movie header or a media header.
pub(super) fn time_scale(parent: &Span, path: &[&[u8; 4]]) -> Option<f64> {
    let mut header = boxes::find(parent, path)?;
    let width = boxes::time_width(&mut header).ok()?;
    header.skip(2 * u64::from(width));
    header.u32().ok().filter(|&scale| scale > 0).map(f64::from)
}

/// The edits that have media, or none if the list only delays the track; and that delay in seconds.
///
/// The flag that has a list repeated is not followed: a loop's frames are given once.
pub(super) fn edits(
    movie: &Span,
    track: &Span,
    ticks_per_second: f64,
    is_fragmented: bool,
) -> Result<(Vec<Edit>, f64), Error> {
    let (mut edits, mut time) = (Vec::new(), 0.0);
    let Some(mut list) = boxes::find(track, &[b"edts", b"elst"]) else {
        return Ok((edits, time));
    };
    let offset = list.offset();
    let fault = |why| Error::damaged(format!("the edit list {why}, and is ignored")).at(offset);
    let cut_short = |_| fault("is cut short");
    let width = boxes::time_width(&mut list).map_err(cut_short)?;
    let count = list.u32().map_err(cut_short)?;
    if list.len() < u64::from(count) * u64::from(2 * width + 4) {
        return Err(fault("is cut short"));
    }
    if count > MAX_EDITS {
        let cause = format!("the edit list exceeds the limit of {MAX_EDITS} edits, and is ignored");
        return Err(Error::limit(cause).at(offset));
    }
    let movie_scale = time_scale(movie, &[b"mvhd"]);
    for left in (0..count).rev() {
        let duration = list.uint(width)? as f64;
        let unused = 64 - 8 * width;
        let start = (list.uint(width)? << unused).cast_signed() >> unused;
        // Some muxers write a rate of 1 as a plain integer.
        let rate = match list.u32()?.cast_signed() {
            1 => NORMAL_RATE,
            rate => rate,
        };
        let seconds = duration / movie_scale.ok_or_else(|| fault("has no clock ('mvhd')"))?;
        if start < -1 {
            return Err(fault("starts an edit before the media"));
        } else if start >= 0 && rate < 0 {
            return Err(fault("plays the media backwards"));
        }
        // Whoever writes the list before the media cannot know its length.
        let is_open = left == 0 && (duration == 0.0 || is_fragmented);
        // A track that is one still edit and no more was written with no thought for the rate.
        let rate = if rate == 0 && (is_open || left == 0 && edits.is_empty()) {
            NORMAL_RATE
        } else {
            rate
        };
        if start >= 0 && (is_open || duration > 0.0) {
            let ticks_per_second = ticks_per_second * f64::from(rate) / f64::from(NORMAL_RATE);
            let length = if is_open {
                f64::INFINITY
            } else {
                (seconds * ticks_per_second).round()
            };
            edits.push(Edit {
                start: start as f64,
                end: start as f64 + length,
                time,
                until: if is_open {
                    f64::INFINITY
                } else {
                    time + seconds
                },
                ticks_per_second,
            });
        }
        time += seconds;
    }
    Ok((edits, time))
}

/// The tick at which the media ends, if its last frame is held from `end` to the end of the edit.
pub(super) fn hold_to_end(edit: &Edit, end: f64) -> f64 {
    /// A movie's clock is coarser than its tracks', by up to so many seconds.
    const ROUNDING: f64 = 0.002;
    let is_held = edit.end.is_finite() && edit.end > end + ROUNDING * edit.ticks_per_second;
    if is_held { edit.end } else { end }
}

/// Lets each edit start with its first picture, so that a cut between two frames leaves no gap
/// before the next. `times` are the samples' composition times, in decoding order.
pub(super) fn close_gaps(edits: &mut [Edit], times: impl Iterator<Item = i64>) {
    /// No picture is decoded so long after one that is shown later.
    const MOST_OVERTAKEN: usize = 256;
    let mut edits: Vec<_> = edits.iter_mut().filter(|edit| !edit.is_still()).collect();
    edits.sort_by(|a, b| a.start.total_cmp(&b.start));
    // The earliest time between each edit's start and the next one's.
    let mut firsts = vec![f64::INFINITY; edits.len()];
    let mut left = MOST_OVERTAKEN;
    for ticks in times.map(|ticks| ticks as f64) {
        let started = edits.partition_point(|edit| edit.start <= ticks);
        if let Some(first) = firsts[..started].last_mut() {
            *first = first.min(ticks);
        }
        left -= usize::from(started == edits.len());
        if left == 0 {
            break;
        }
    }
    let mut first = f64::INFINITY;
    for (edit, own) in edits.into_iter().zip(firsts).rev() {
        first = first.min(own);
        if first < edit.end {
            edit.start = first;
        }
    }
}
