//! One track's frames, from the blocks of the clusters.
//!
//! The file is read as a flat run of elements: segments and clusters are entered, never measured,
//! so those of unknown size need no care.

use std::collections::VecDeque;

use super::ebml::{self, id};
use super::tracks::{self, Coding};
use crate::Error;
use crate::input::catalog::Track;
use crate::input::configuration::Configuration;
use crate::input::samples::{Samples, Step};
use crate::input::span::Span;

pub(super) struct Blocks {
    rest: Span,
    tracks: Vec<Track>,
    track: u64,
    coding: Coding,
    segment_end: Option<u64>,
    cluster_end: Option<u64>,
    /// What is left of the current block, and the stated sizes of the frames in it.
    block: Span,
    frame_sizes: VecDeque<u64>,
}

impl Samples for Blocks {
    fn step(&mut self) -> Result<Step, Error> {
        if let Some(size) = self.frame_sizes.pop_front() {
            let sample = self.coding.sample(self.block.split_off(size), size);
            return Ok(sample.map_or_else(|error| Step::Lost(Some(error)), Step::Sample));
        }
        let start = self.rest.clone();
        let offset = start.offset();
        self.cluster_end.take_if(|end| *end <= offset);
        let after_segment = self.segment_end.is_some_and(|end| end <= offset);
        if start.is_empty() {
            let expected = self.segment_end.take().max(self.cluster_end.take());
            return Ok(match expected.filter(|&end| end > offset) {
                Some(end) => Step::Damage(
                    Error::damaged(format!(
                        "the file is cut off: it should go on to byte {end}"
                    ))
                    .at(offset),
                ),
                None => Step::End,
            });
        }
        match ebml::header(&mut self.rest).and_then(|(id, size)| self.visit(id, size)) {
            Some(result) => result
                .map(|()| Step::Skipped)
                .or_else(|error| Ok(Step::Damage(error))),
            None => Ok(self.recover(&start, after_segment)),
        }
    }
}

impl Blocks {
    pub fn new(file: Span, tracks: Vec<Track>, index: usize, coding: Coding) -> Self {
        Self {
            block: file.part(0, 0),
            rest: file,
            track: tracks[index].id,
            tracks,
            coding,
            segment_end: None,
            cluster_end: None,
            frame_sizes: VecDeque::new(),
        }
    }

    /// `None` if no such element can stand here.
    fn visit(&mut self, id: u32, size: Option<u64>) -> Option<Result<(), Error>> {
        let end = size.map(|size| self.rest.offset() + size);
        match id {
            id::SEGMENT => {
                (self.segment_end, self.cluster_end) = (end.filter(|_| size > Some(0)), None)
            }
            id::CLUSTER => self.cluster_end = end,
            _ if self.cluster_end.is_some() && end > self.cluster_end => return None,
            id::SIMPLE_BLOCK | id::BLOCK_GROUP => return self.visit_block(id, size?),
            _ if size? > self.rest.len() => return None,
            id::TRACKS => {
                let list = self.rest.split_off(size?);
                return Some(self.visit_tracks(&list));
            }
            id::EBML => self.rest.skip(size?),
            _ if id::SMALL_IGNORED.contains(&id) => self.rest.skip(size?),
            _ if id::TOP_LEVEL.contains(&id) && self.cluster_end.is_none() => self.rest.skip(size?),
            _ => return None,
        }
        Some(Ok(()))
    }

    /// Files that were joined have a track list in each segment.
    fn visit_tracks(&mut self, list: &Span) -> Result<(), Error> {
        let (tracks, entries) = tracks::list(list)?;
        self.tracks = tracks;
        let same = self
            .tracks
            .iter()
            .position(|track| track.hevc && track.id == self.track);
        let index = same.or_else(|| self.tracks.iter().position(|track| track.hevc));
        // No block has this number, so none is read unless all goes well.
        self.track = u64::MAX;
        let index = index.ok_or_else(|| Error::unsupported("a later segment has no HEVC track"))?;
        self.coding = Coding::parse(&entries[index])?;
        self.track = self.tracks[index].id;
        Ok(())
    }

    fn visit_block(&mut self, id: u32, stated: u64) -> Option<Result<(), Error>> {
        let element = self.rest.split_off(stated);
        let (mut block, size) = match id {
            id::BLOCK_GROUP => ebml::all(&element, id::BLOCK).next()?,
            _ => (element.clone(), stated),
        };
        let (missing, cut) = (size - block.len(), element.len() < stated);
        let (track, _) = ebml::variable_integer(&mut block)?;
        // Only the last block of a cut-off file may lack its end.
        let is_last = cut && self.next_landmark(element.clone()).is_empty();
        if !is_last && (cut || missing > 0) {
            return None;
        }
        if track != self.track {
            if cut {
                return None;
            }
            let known = self.has_track(track);
            let message = || format!("a block belongs to track {track}, which does not exist");
            return Some(
                known
                    .then_some(())
                    .ok_or_else(|| Error::damaged(message()).at(element.offset())),
            );
        }
        let [_, _, flags] = block.array().ok()?;
        self.frame_sizes = frame_sizes(&mut block, flags, missing)?;
        self.block = block;
        if missing > 0 {
            // The frame reports the cut.
            (self.segment_end, self.cluster_end) = (None, None);
        }
        let state = (id == id::BLOCK_GROUP)
            .then(|| ebml::find(&element, id::CODEC_STATE))
            .flatten();
        Some(state.map_or(Ok(()), |record| {
            Configuration::parse(record).map(|parsed| self.coding.configuration = Some(parsed))
        }))
    }

    /// The first place in `rest` where a cluster starts, or a block with another after it.
    fn next_landmark(&self, mut rest: Span) -> Span {
        const WINDOW: usize = 256;
        while let Some(window) = rest.peek(WINDOW).ok().filter(|window| !window.is_empty()) {
            let first_bytes =
                [id::SIMPLE_BLOCK, id::BLOCK_GROUP, id::CLUSTER >> 24].map(|id| id as u8);
            for at in memchr::memchr3_iter(first_bytes[0], first_bytes[1], first_bytes[2], &window)
            {
                let place = rest.part(at as u64, u64::MAX);
                let is_sound = |place: &Span| {
                    place.is_empty()
                        || self.after_block(place).is_some()
                        || starts_with(place, id::CLUSTER)
                        || starts_with(place, id::CUES)
                };
                if starts_with(&place, id::CLUSTER)
                    || self
                        .after_block(&place)
                        .is_some_and(|after| is_sound(&after))
                {
                    return place;
                }
            }
            rest.skip(WINDOW as u64);
        }
        rest.part(u64::MAX, 0)
    }

    /// What follows the block at `place`, if one seems to stand there.
    fn after_block(&self, place: &Span) -> Option<Span> {
        const RESERVED_FLAGS: u8 = 0x70;
        let mut rest = place.clone();
        let (mut id, size) = ebml::header(&mut rest)?;
        let mut block = rest.split_off(size.filter(|&size| size <= rest.len())?);
        if id == id::BLOCK_GROUP {
            id = ebml::header(&mut block)?.0;
        }
        let (track, _) = ebml::variable_integer(&mut block)?;
        let [_, _, flags] = block.array().ok()?;
        let is_block = matches!(id, id::SIMPLE_BLOCK | id::BLOCK) && flags & RESERVED_FLAGS == 0;
        (is_block && self.has_track(track)).then_some(rest)
    }

    fn has_track(&self, number: u64) -> bool {
        self.tracks.iter().any(|track| track.id == number)
    }

    fn recover(&mut self, broken: &Span, after_segment: bool) -> Step {
        self.rest = self.next_landmark(broken.part(1, u64::MAX));
        let next = self.rest.offset();
        self.cluster_end = None;
        let message = if !self.rest.is_empty() {
            format!("broken Matroska element; reading goes on at byte {next}")
        } else if after_segment {
            return Step::End;
        } else {
            self.segment_end = None;
            "the file is cut off, or its last cluster is broken".into()
        };
        Step::Damage(Error::damaged(message).at(broken.offset()))
    }
}

/// Reads the lacing (section 10.3) of a block that lacks its last `missing` bytes.
fn frame_sizes(block: &mut Span, flags: u8, missing: u64) -> Option<VecDeque<u64>> {
    const XIPH: u8 = 1;
    const FIXED: u8 = 2;
    let lacing = flags >> 1 & 3;
    let all_but_last = if lacing == 0 { 0 } else { block.u8().ok()? };
    let mut sizes: VecDeque<u64> = VecDeque::new();
    for _ in 0..all_but_last {
        sizes.push_back(match (lacing, sizes.back()) {
            (XIPH, _) => {
                let mut size = 0;
                loop {
                    let byte = block.u8().ok()?;
                    size += u64::from(byte);
                    if byte != 255 {
                        break size;
                    }
                }
            }
            (FIXED, _) => (block.len() + missing) / (u64::from(all_but_last) + 1),
            (_, None) => ebml::variable_integer(block)?.0,
            (_, Some(previous)) => {
                let (biased, bits) = ebml::variable_integer(block)?;
                previous
                    .checked_add(biased)?
                    .checked_sub((1 << (bits - 1)) - 1)?
            }
        });
    }
    let last = sizes
        .iter()
        .try_fold(block.len() + missing, |left, &size| left.checked_sub(size))?;
    sizes.push_back(last);
    Some(sizes)
}

fn starts_with(place: &Span, id: u32) -> bool {
    place.clone().u32().is_ok_and(|found| found == id)
}
