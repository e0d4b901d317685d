//! MP4, MOV and HEIF (ISO/IEC 14496-12, 14496-15 and 23008-12).
//!
//! This is not a demuxing crate's job here because we need the tracks and the image items of one
//! file, a file offset for every NAL unit, what is left of a cut-off file, and sample tables that
//! stay on disk however long the video is.

mod boxes;
mod continuity;
mod description;
mod edit_list;
mod fragments;
mod item_data;
mod item_metadata;
mod items;
mod part;
mod progress;
mod sample_table;
mod track;

use super::catalog::{self, Track};
use super::item::{Item, MetadataKind};
use super::samples::{self, Samples, Step};
use super::span::Span;
use crate::nal::NalSource;
use crate::terms::Error;
use part::{Part, Reader, Reading, take_file};
use track::TrackSamples;

/// The tracks and items are those of the first file, if several were joined.
pub(super) struct Isobmff {
    whole: Span,
    first: Part,
    rest: Span,
}

/// A track that can be read again from its start.
#[derive(Clone)]
pub(crate) struct Rereading {
    whole: Span,
    index: usize,
}

impl Rereading {
    /// Slice data is left in the file.
    pub(crate) fn open(self) -> Result<Box<dyn NalSource + Send>, Error> {
        let file = Isobmff::open(self.whole)?;
        if self.index >= file.tracks().len() {
            return Err(Error::damaged("the file has changed"));
        }
        let mut source = file.read_track(self.index)?;
        source.skim();
        Ok(source)
    }
}

impl Isobmff {
    pub fn open(whole: Span) -> Result<Self, Error> {
        let mut rest = whole.clone();
        let first = Part::open(take_file(&mut rest))?;
        Ok(Self { whole, first, rest })
    }

    pub fn tracks(&self) -> &[Track] {
        self.first.tracks()
    }

    pub fn items(&self) -> &[Item] {
        self.first.items()
    }

    pub fn read_metadata(&self, id: u32, kind: MetadataKind) -> Option<Vec<u8>> {
        self.first.read_metadata(id, kind)
    }

    pub fn record_of(&self, id: u32) -> Option<Span> {
        self.first.record_of(id)
    }

    pub fn rereading(&self, index: usize) -> Rereading {
        let whole = self.whole.clone();
        Rereading { whole, index }
    }

    pub fn read_track(self, index: usize) -> Result<Box<dyn NalSource + Send>, Error> {
        let joined = Joined {
            track: Some(self.tracks()[index].id),
            reading: Some(self.first.read_track(index)?),
            earlier: None,
            rest: self.rest,
        };
        Ok(samples::into_source(joined, &self.whole))
    }

    /// Reads the `chosen` items, or else all HEVC items of all files.
    pub fn read_items(self, chosen: Option<Vec<u32>>) -> Box<dyn NalSource + Send> {
        let joined = Joined {
            track: None,
            earlier: None,
            rest: self
                .rest
                .part(0, if chosen.is_some() { 0 } else { u64::MAX }),
            reading: Some(self.first.read_items(chosen)),
        };
        samples::into_source(joined, &self.whole)
    }
}

/// The samples of one file after the other.
struct Joined {
    /// `None` if the first file gave items.
    track: Option<u64>,
    reading: Option<Reading>,
    /// The track of the file before, from which the next may go on.
    earlier: Option<Box<TrackSamples>>,
    rest: Span,
}

impl Joined {
    fn open_next(&mut self) -> Result<Option<Reading>, Error> {
        let earlier = self.earlier.take();
        let part = Part::open(take_file(&mut self.rest))?;
        if let Some(index) = catalog::successor(part.tracks(), self.track.unwrap_or(0)) {
            let mut reading = part.read_track(index)?;
            if let (Reader::Track(track), Some(earlier)) = (&mut reading.0, earlier) {
                track.follow(*earlier);
            }
            Ok(Some(reading))
        } else if part.items().iter().any(|item| item.hevc) {
            Ok(Some(part.read_items(None)))
        } else if self.track.is_some() {
            Err(Error::unsupported(
                "a file that was joined on has no HEVC track",
            ))
        } else {
            // Phones append a video, in any format, to a photograph.
            Ok(None)
        }
    }
}

impl Samples for Joined {
    fn step(&mut self) -> Result<Step, Error> {
        let Some((reader, cut_off)) = &mut self.reading else {
            if self.rest.is_empty() {
                return Ok(Step::End);
            }
            let offset = self.rest.offset();
            let opened = self.open_next().map(|reading| self.reading = reading);
            return Ok(
                opened.map_or_else(|error| Step::Damage(error.at(offset)), |()| Step::Skipped)
            );
        };
        let step = match reader {
            Reader::Track(track) => track.step(),
            Reader::Items(items) => items.step(),
        };
        let fault = match step {
            Ok(Step::End) => cut_off.take(),
            Err(error) => Some(error),
            Ok(step) => {
                cut_off.take_if(|_| matches!(&step, Step::Sample(sample) if sample.is_cut()));
                return Ok(step);
            }
        };
        if let Some((Reader::Track(track), _)) = self.reading.take() {
            self.earlier = Some(track);
        }
        Ok(fault.map_or(Step::Skipped, Step::Damage))
    }
}
