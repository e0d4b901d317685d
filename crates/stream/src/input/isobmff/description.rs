//! What a track says of itself: its header and its sample descriptions.

use super::boxes::{self, Atom};
use super::item_metadata::Colour;
use crate::input::catalog::Track;
use crate::input::codec::Codec;
use crate::input::span::Span;
use crate::nal::{Framed, MAX_NAL_BYTES};
use crate::terms::{Aperture, Crop, Error, Nclx, Orientation};

const MAX_DESCRIPTIONS: usize = 1 << 16;
/// The fields of a visual sample entry, which come before its boxes.
const VISUAL_ENTRY_SIZE: u64 = 78;

pub(super) struct Description {
    codec: Codec,
    /// The `hvcC` box, or nothing: the samples may carry their own parameter sets.
    record: Span,
    size: Option<(u32, u32)>,
    crop: Option<Crop>,
    nclx: Option<Nclx>,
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
            crop: boxes::find(&extensions, &[b"clap"])
                .map(|body| Crop::TrackAperture(aperture(body))),
            nclx: (boxes::children(&extensions).filter(|atom| &atom.name == b"colr")).find_map(
                |atom| match Colour::parse(atom.body)? {
                    Colour::Nclx(nclx) => Some(nclx),
                    Colour::Profile(_) => None,
                },
            ),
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

/// How much of their decoder configurations two lists of descriptions share.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Likeness {
    Different,
    /// The sequence parameter sets are the same, so one sequence can run through both.
    SameSequence,
    Same,
}

pub(super) fn likeness(earlier: &[Description], later: &[Description]) -> Likeness {
    let of_pair = |(earlier, later): (&Description, &Description)| {
        let read =
            |it: &Description| Some(Framed::record(it.record().ok()?.peek(MAX_NAL_BYTES).ok()?).0);
        match read(earlier).zip(read(later)) {
            Some((a, b)) if a.bytes == b.bytes => Likeness::Same,
            Some((a, b)) if a.sequence_sets().eq(b.sequence_sets()) => Likeness::SameSequence,
            _ => Likeness::Different,
        }
    };
    let least = earlier.iter().zip(later).map(of_pair).min();
    least.unwrap_or(Likeness::Different)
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
    track.crop = description.crop;
    track.nclx = description.nclx;
    track.orientation = orientation(header.part(time_size + 20, u64::MAX));
    Ok(track)
}

pub(super) fn movie_orientation(movie: &Span) -> Option<Orientation> {
    let mut header = boxes::find(movie, &[b"mvhd"])?;
    let time_size = u64::from(boxes::time_width(&mut header).ok()?);
    Some(orientation(header.part(3 * time_size + 20, u64::MAX)))
}

/// From the matrix of a track header or a movie header (6.2.2).
fn orientation(mut matrix: Span) -> Orientation {
    let [a, b, _, c, d] = [(); 5].map(|()| i64::from(matrix.u32().unwrap_or(0).cast_signed()));
    // The matrix takes x to `a * x + c * y`, so a mirror at the end negates those two.
    let mirrored = a * d < b * c;
    let angle = ((-b) as f64).atan2(if mirrored { -a } else { a } as f64);
    Orientation {
        mirrored,
        ..Orientation::nearest(angle.to_degrees())
    }
}

/// From a `clap` box. One that is cut short divides by zero, and so is found to make no sense.
pub(super) fn aperture(mut body: Span) -> Aperture {
    Aperture([[(); 2]; 4].map(|pair| pair.map(|()| body.u32().unwrap_or(0))))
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
