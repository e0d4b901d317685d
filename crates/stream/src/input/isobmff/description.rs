//! What a track says of itself: its header, its clock and its sample descriptions.

use super::boxes::{self, Atom};
use crate::Error;
use crate::input::catalog::{Orientation, Track};
use crate::input::codec::Codec;
use crate::input::span::Span;

const MAX_DESCRIPTIONS: usize = 1 << 16;
/// The fields of a visual sample entry, which come before its boxes.
const VISUAL_ENTRY_SIZE: u64 = 78;

pub(super) struct Description {
    codec: Codec,
    /// The `hvcC` box, or nothing: the samples may carry their own parameter sets.
    record: Span,
    size: Option<(u32, u32)>,
}

impl Description {
    fn parse(entry: Atom) -> Self {
        let extensions = entry.body.part(VISUAL_ENTRY_SIZE, u64::MAX);
        let record = boxes::find(&extensions, &[b"hvcC"]);
        let original = |scheme| {
            let format = boxes::find(&extensions, &[scheme, b"frma"]);
            Codec::of_tag(
                &format
                    .and_then(|mut format| format.array().ok())
                    .unwrap_or(entry.name),
            )
        };
        let codec = match &entry.name {
            b"encv" if record.is_some() => Codec::Encrypted(Box::new(Codec::Hevc)),
            b"encv" => Codec::Encrypted(Box::new(original(b"sinf"))),
            // Restricted video needs more work after decoding, and none before.
            b"resv" => original(b"rinf"),
            name => Codec::of_tag(name),
        };
        let size = entry.body.part(24, 4).u32().ok();
        Self {
            codec,
            record: record.unwrap_or_else(|| extensions.part(0, 0)),
            size: size.map(|both| (both >> 16, both & 0xffff)),
        }
    }

    pub fn record(&self) -> Result<Span, Error> {
        match &self.codec {
            Codec::Hevc => Ok(self.record.clone()),
            codec if codec.is_hevc() => Err(Error::unsupported("the samples are encrypted")),
            other => Err(Error::unsupported(format!(
                "some samples are {other}, not HEVC"
            ))),
        }
    }
}

pub(super) fn descriptions(track: &Span) -> Result<Vec<Description>, Error> {
    let entries = boxes::require(track, &[b"mdia", b"minf", b"stbl", b"stsd"])?.part(8, u64::MAX);
    if boxes::children(&entries).nth(MAX_DESCRIPTIONS).is_some() {
        return Err(Error::limit(format!(
            "a track has more sample descriptions than the limit of {MAX_DESCRIPTIONS}"
        )));
    }
    Ok(boxes::children(&entries).map(Description::parse).collect())
}

pub(super) fn describe(body: &Span) -> Result<Track, Error> {
    let mut header = boxes::require(body, &[b"tkhd"])?;
    let time_size = u64::from(boxes::time_width(&mut header)?);
    header.skip(2 * time_size);
    let id = header.u32()?.into();
    let descriptions = descriptions(body)?;
    let hevc = descriptions
        .iter()
        .find(|description| description.codec.is_hevc());
    let Some(description) = hevc.or(descriptions.first()) else {
        return Ok(Track::new(id, &Codec::Named("an empty track")));
    };
    let mut track = Track::new(id, &description.codec);
    let handler = boxes::find(body, &[b"mdia", b"hdlr"]).and_then(|it| it.part(8, 4).array().ok());
    if matches!(handler.as_ref(), Some(b"vide" | b"pict" | b"auxv")) {
        track.size = description.size;
    }
    header.skip(time_size + 20);
    let mut sign = || header.u32().map_or(0, |fixed| fixed.cast_signed().signum());
    let [a, b, _, c, d] = [sign(), sign(), sign(), sign(), sign()];
    // The matrix takes x to `a * x + c * y`, so a mirror at the end negates those two.
    let mirrored = a * d < b * c;
    let unmirror = if mirrored { -1 } else { 1 };
    let quarter_turns = match [a * unmirror, b, c * unmirror, d] {
        [0, -1, 1, 0] => 1,
        [-1, 0, 0, -1] => 2,
        [0, 1, -1, 0] => 3,
        _ => 0,
    };
    track.orientation = Orientation {
        quarter_turns,
        mirrored,
    };
    Ok(track)
}

/// Whether the samples lie in other files, as in a QuickTime reference movie.
pub(super) fn is_external(track: &Span) -> bool {
    const SELF_CONTAINED: u32 = 1;
    let Some(references) = boxes::find(track, &[b"mdia", b"minf", b"dinf", b"dref"]) else {
        return false;
    };
    boxes::children(&references.part(8, u64::MAX))
        .next()
        .is_some_and(|mut entry| {
            entry
                .body
                .u32()
                .is_ok_and(|flags| flags & SELF_CONTAINED == 0)
                && entry.body.len() > 1
        })
}

/// Turns a track's ticks into seconds of the presentation.
#[derive(Clone, Copy)]
pub(super) struct Timeline {
    ticks_per_second: f64,
    /// The tick at which the edit list starts the track, and the seconds of delay before it.
    first_tick: f64,
    delay: f64,
}

impl Timeline {
    pub fn of(movie: &Span, track: &Span) -> Option<Self> {
        let mut timeline = Self {
            ticks_per_second: time_scale(boxes::find(track, &[b"mdia", b"mdhd"])?)?,
            first_tick: 0.0,
            delay: 0.0,
        };
        timeline.apply_edits(movie, track);
        Some(timeline)
    }

    /// Only the start of the list counts: an empty edit, and the first that has media (8.6.6).
    fn apply_edits(&mut self, movie: &Span, track: &Span) -> Option<()> {
        let mut list = boxes::find(track, &[b"edts", b"elst"])?;
        let width = boxes::time_width(&mut list).ok()?;
        for _ in 0..list.u32().ok()?.min(2) {
            let (duration, start) = (list.uint(width).ok()?, list.uint(width).ok()?);
            list.skip(4);
            if start >> (8 * width - 1) == 0 {
                self.first_tick = start as f64;
                break;
            }
            self.delay += duration as f64 / time_scale(boxes::find(movie, &[b"mvhd"])?)?;
        }
        Some(())
    }

    pub fn seconds(self, ticks: i64) -> f64 {
        (ticks as f64 - self.first_tick) / self.ticks_per_second + self.delay
    }
}

/// Of a movie header or a media header.
fn time_scale(mut header: Span) -> Option<f64> {
    let width = boxes::time_width(&mut header).ok()?;
    header.skip(2 * u64::from(width));
    header.u32().ok().filter(|&scale| scale > 0).map(f64::from)
}
