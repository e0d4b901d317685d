//! A track: its sample descriptions, and its samples from the tables and then from fragments.

use super::boxes::{self, Atom};
use super::codec_name;
use super::fragments::{Found, Fragments};
use super::sample_table::SampleTable;
use crate::Error;
use crate::input::catalog::{HEVC, Track};
use crate::input::configuration::Configuration;
use crate::input::samples::{Sample, Samples, Step};
use crate::input::span::Span;

const MAX_DESCRIPTIONS: usize = 1 << 16;
/// The fields of a visual sample entry, which come before its boxes.
const VISUAL_ENTRY_SIZE: u64 = 78;
const ENCRYPTED: &str = "encrypted HEVC";

/// Where a sample lies.
pub(super) struct Location {
    pub offset: u64,
    pub size: u32,
    /// Counted from 1.
    pub description: u32,
}

struct Description {
    codec: String,
    /// The `hvcC` box.
    record: Option<Span>,
    size: Option<(u32, u32)>,
}

impl Description {
    fn parse(entry: Atom) -> Self {
        let extensions = entry.body.part(VISUAL_ENTRY_SIZE, u64::MAX);
        let record = boxes::find(&extensions, &[b"hvcC"]);
        let original = |scheme| {
            let format = boxes::find(&extensions, &[scheme, b"frma"]);
            codec_name(
                &format
                    .and_then(|mut format| format.array().ok())
                    .unwrap_or(entry.name),
            )
        };
        let codec = match &entry.name {
            b"encv" if record.is_some() => ENCRYPTED.into(),
            b"encv" => format!("encrypted {}", original(b"sinf")),
            // Restricted video needs more work after decoding, and none before.
            b"resv" => original(b"rinf"),
            name => codec_name(name),
        };
        let size = entry
            .body
            .part(24, 4)
            .u32()
            .ok()
            .map(|both| (both >> 16, both & 0xffff));
        Self {
            codec,
            record,
            size,
        }
    }

    fn configuration(&self) -> Result<Configuration, Error> {
        match &*self.codec {
            HEVC => self
                .record
                .clone()
                .map_or_else(|| Ok(Configuration::in_band()), Configuration::parse),
            ENCRYPTED => Err(Error::unsupported("the samples are encrypted")),
            other => Err(Error::unsupported(format!(
                "some samples are {other}, not HEVC"
            ))),
        }
    }
}

fn descriptions(track: &Span) -> Result<Vec<Description>, Error> {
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
    let time_size = if boxes::version_and_flags(&mut header)?.0 == 1 {
        8
    } else {
        4
    };
    header.skip(2 * time_size);
    let id = header.u32()?.into();
    let descriptions = descriptions(body)?;
    let hevc = descriptions
        .iter()
        .find(|description| description.codec.ends_with(HEVC));
    let Some(description) = hevc.or(descriptions.first()) else {
        return Ok(Track::new(id, "an empty track".into()));
    };
    let mut track = Track::new(id, description.codec.clone());
    let handler = boxes::find(body, &[b"mdia", b"hdlr"]).and_then(|it| it.part(8, 4).array().ok());
    if matches!(handler.as_ref(), Some(b"vide" | b"pict" | b"auxv")) {
        track.size = description.size;
    }
    header.skip(time_size + 20);
    let mut sign = || header.u32().map_or(0, |fixed| fixed.cast_signed().signum());
    track.orientation.quarter_turns = match [sign(), sign(), sign(), sign(), sign()] {
        [0, -1, _, 1, 0] => 1,
        [-1, 0, _, 0, -1] => 2,
        [0, 1, _, -1, 0] => 3,
        _ => 0,
    };
    Ok(track)
}

/// Whether the samples lie in other files, as in a QuickTime reference movie.
fn is_external(track: &Span) -> bool {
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

pub(super) struct TrackSamples {
    file: Span,
    descriptions: Vec<Description>,
    table: Option<SampleTable>,
    fragments: Option<Fragments>,
    /// The previous sample's description, and whether it is one that we can read.
    current: Option<(u32, bool)>,
}

impl TrackSamples {
    pub fn new(file: &Span, track: &Span, fragments: Option<Fragments>) -> Result<Self, Error> {
        if is_external(track) {
            return Err(Error::unsupported(
                "the track's samples are in another file",
            ));
        }
        let table = match SampleTable::new(&boxes::require(track, &[b"mdia", b"minf", b"stbl"])?) {
            Ok(table) => Some(table),
            Err(_) if fragments.is_some() => None,
            Err(error) => return Err(error),
        };
        let descriptions = descriptions(track)?;
        Ok(Self {
            file: file.clone(),
            descriptions,
            table,
            fragments,
            current: None,
        })
    }

    fn sample_at(&mut self, location: &Location) -> Step {
        let mut sample = Sample::default();
        match self.current {
            Some((index, true)) if index == location.description => {}
            Some((index, false)) if index == location.description => return Step::Lost(None),
            _ => {
                let configuration = self.configuration(location);
                self.current = Some((location.description, configuration.is_ok()));
                match configuration {
                    Ok(configuration) => sample.configuration = Some(configuration),
                    Err(error) => return Step::Lost(Some(error.at(location.offset))),
                }
            }
        }
        let size = location.size.into();
        sample.push(self.file.part(location.offset, size), size);
        Step::Sample(sample)
    }

    fn configuration(&self, location: &Location) -> Result<Configuration, Error> {
        let index = location.description;
        match (
            self.descriptions.get(index.wrapping_sub(1) as usize),
            &*self.descriptions,
        ) {
            (Some(description), _) | (None, [description]) => description.configuration(),
            (None, _) => {
                let message = format!("there is no sample description {index}");
                Err(Error::damaged(message).at(location.offset))
            }
        }
    }
}

impl Samples for TrackSamples {
    fn step(&mut self) -> Result<Step, Error> {
        if let Some(table) = &mut self.table {
            match table.next()? {
                Some(location) => return Ok(self.sample_at(&location)),
                None => self.table = None,
            }
        }
        let Some(fragments) = &mut self.fragments else {
            return Ok(Step::End);
        };
        Ok(match fragments.next() {
            Ok(Found::Sample(location)) => self.sample_at(&location),
            Ok(Found::Track(track)) => {
                self.descriptions = descriptions(&track)?;
                self.current = None;
                Step::Skipped
            }
            Ok(Found::Nothing) => Step::Skipped,
            Ok(Found::End) => Step::End,
            Err(error) => Step::Damage(error),
        })
    }
}
