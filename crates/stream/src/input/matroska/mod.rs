//! Matroska (RFC 9559).
//!
//! The `matroska-demuxer` crate gives frames without their file offsets, which damage reports
//! need, as they need a way on at the next block; and little of the format matters here.

mod blocks;
mod ebml;
mod lacing;
mod tracks;

use super::catalog::Track;
use super::samples;
use super::span::Span;
use crate::nal::NalSource;
use crate::terms::Error;
use ebml::id;

pub(super) struct Matroska {
    file: Span,
    tracks: Vec<Track>,
    entries: Vec<Span>,
}

impl Matroska {
    pub fn open(file: Span) -> Result<Self, Error> {
        let (tracks, entries) = tracks::list(&find_track_list(&file)?)?;
        Ok(Self {
            file,
            tracks,
            entries,
        })
    }

    pub fn tracks(&self) -> &[Track] {
        &self.tracks
    }

    pub fn read_track(self, index: usize) -> Result<Box<dyn NalSource + Send>, Error> {
        let coding = tracks::Coding::parse(&self.entries[index])?;
        let blocks = blocks::Blocks::new(self.file.clone(), self.tracks, index, coding);
        Ok(samples::into_source(blocks, &self.file))
    }
}

fn find_track_list(file: &Span) -> Result<Span, Error> {
    let mut rest = file.clone();
    while !rest.is_empty() {
        let mut after = rest.clone();
        match ebml::header(&mut after) {
            Some((id::TRACKS, Some(size))) => return Ok(after.split_off(size)),
            Some((id::SEGMENT, _) | (id::CLUSTER, None)) => rest = after,
            Some((_, Some(size))) if size <= after.len() => rest = after.part(size, u64::MAX),
            _ => {
                rest.skip(1);
                rest.skip_to(&id::TRACKS.to_be_bytes(), 0)?;
            }
        }
    }
    Err(Error::damaged("the Matroska index (its track list) is missing or cut off").at(file.len()))
}
