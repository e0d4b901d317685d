//! One track's frames, from the blocks of the clusters.
//!
//! The file is read as a flat run of elements: segments and clusters are entered, never measured,
//! so those of unknown size need no care.

use std::collections::VecDeque;

use super::ebml::{self, id};
use super::lacing::frame_sizes;
use super::tracks::{self, Coding};
use crate::input::catalog::{self, Track};
use crate::input::remains;
use crate::input::samples::{Samples, Step};
use crate::input::span::Span;
use crate::terms::{Clip, Error, View};

const RESERVED_FLAGS: u8 = 0x70;
/// Of a simple block. A clock that is set back is set at such a block.
const KEYFRAME: u8 = 0x80;
const MILLISECOND: u64 = 1_000_000;

pub(super) struct Blocks {
    rest: Span,
    tracks: Vec<Track>,
    track: u64,
    coding: Coding,
    view: View,
    /// Whether the view is yet to be told. A track list may be repeated anywhere, so only a change
    /// makes a new clip.
    is_view_new: bool,
    segment_end: Option<u64>,
    cluster_end: Option<u64>,
    /// The end of the last cluster whose checksum was checked.
    summed_end: u64,
    nanoseconds_per_tick: u64,
    cluster_time: Option<u64>,
    /// Of the current block, until its first frame takes it.
    time: Option<f64>,
    /// The latest time of a block since the latest keyframe, and when that block ends.
    last_shown: Option<(f64, f64)>,
    /// What is left of the current block, and the stated sizes of the frames in it.
    block: Span,
    frame_sizes: VecDeque<u64>,
}

impl Samples for Blocks {
    fn step(&mut self) -> Result<Step, Error> {
        if std::mem::take(&mut self.is_view_new) {
            return Ok(Step::Clip(Clip {
                view: self.view.clone(),
                ..Clip::default()
            }));
        }
        if let Some(size) = self.frame_sizes.pop_front() {
            let sample = self.coding.sample(self.block.split_off(size), size);
            return Ok(match sample {
                Ok(mut sample) => {
                    sample.time = self.time.take();
                    sample.until = self.last_shown.map(|(_, end)| end);
                    Step::Sample(sample)
                }
                Err(error) => Step::loss(1, error),
            });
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
        let step = ebml::header(&mut self.rest).and_then(|(id, size)| self.visit(id, size));
        Ok(step.unwrap_or_else(|| self.recover(&start, after_segment)))
    }
}

impl Blocks {
    pub fn new(file: Span, tracks: Vec<Track>, index: usize, coding: Coding) -> Self {
        Self {
            block: file.part(0, 0),
            rest: file,
            track: tracks[index].id,
            view: tracks[index].view(),
            is_view_new: true,
            tracks,
            coding,
            segment_end: None,
            cluster_end: None,
            summed_end: 0,
            nanoseconds_per_tick: MILLISECOND,
            cluster_time: None,
            time: None,
            last_shown: None,
            frame_sizes: VecDeque::new(),
        }
    }

    /// `None` if no such element can stand here.
    fn visit(&mut self, id: u32, size: Option<u64>) -> Option<Step> {
        let end = size.map(|size| self.rest.offset() + size);
        match id {
            id::SEGMENT => {
                (self.segment_end, self.cluster_end) = (end.filter(|_| size > Some(0)), None);
                (self.nanoseconds_per_tick, self.last_shown) = (MILLISECOND, None);
                return Some(Step::Skipped);
            }
            id::CLUSTER => return Some(self.enter_cluster(size)),
            _ if self.cluster_end.is_some() && end > self.cluster_end => return None,
            id::SIMPLE_BLOCK | id::BLOCK_GROUP => return self.visit_block(id, size?),
            _ if size? > self.rest.len() => return None,
            _ => {}
        }
        let mut body = self.rest.split_off(size?);
        match id {
            id::TRACKS => {
                return Some(
                    self.visit_tracks(&body)
                        .map_or_else(Step::Damage, |()| Step::Skipped),
                );
            }
            id::INFO => {
                self.nanoseconds_per_tick =
                    ebml::find_integer(&body, id::TIMESTAMP_SCALE).unwrap_or(MILLISECOND)
            }
            _ if id::NUMBERS.contains(&id) && body.len() > 8 => return None,
            id::TIMESTAMP => self.cluster_time = body.uint(body.len() as u8).ok(),
            id::EBML | id::VOID => {}
            _ if id::TOP_LEVEL.contains(&id) && self.cluster_end.is_some() => return None,
            _ if id::is_known(id) => {}
            // A reader must pass what it does not know, but damage looks much the same.
            _ if self.holds_frames(&body) || !leads_to_known_element(self.rest.clone()) => {
                return None;
            }
            _ => {}
        }
        Some(Step::Skipped)
    }

    fn enter_cluster(&mut self, size: Option<u64>) -> Step {
        let start = self.rest.offset();
        (self.cluster_end, self.cluster_time) = (size.map(|size| start + size), None);
        // No byte is summed twice, however the clusters claim to overlap.
        if let Some(size) = size.filter(|&size| size <= self.rest.len() && start >= self.summed_end)
        {
            self.summed_end = start + size;
            if ebml::fails_checksum(self.rest.part(0, size)) {
                return Step::Damage(Error::damaged("a cluster's CRC-32 is wrong").at(start));
            }
        }
        Step::Skipped
    }

    /// Whether an unknown element is a block, a group or a cluster whose ID is damaged.
    fn holds_frames(&self, body: &Span) -> bool {
        let mut rest = body.clone();
        let mut children = std::iter::from_fn(|| {
            let (id, size) = ebml::header(&mut rest)?;
            size.filter(|&size| rest.split_off(size).len() == size)
                .map(|_| id)
        });
        let first = children.next().and_then(|id| {
            if id == id::CRC {
                children.next()
            } else {
                Some(id)
            }
        });
        let is_parent = matches!(first, Some(id::BLOCK | id::TIMESTAMP));
        let mut block = body.clone();
        let is_ours = ebml::variable_integer(&mut block).is_some_and(|it| it.0 == self.track)
            && matches!(block.array(), Ok([_, _, flags, _, _, _]) if flags & RESERVED_FLAGS == 0);
        is_parent || is_ours
    }

    /// Files that were joined have a track list in each segment.
    fn visit_tracks(&mut self, list: &Span) -> Result<(), Error> {
        let (tracks, entries) = tracks::list(list)?;
        self.tracks = tracks;
        let index = catalog::successor(&self.tracks, self.track);
        // No block has this number, so none is read unless all goes well.
        self.track = u64::MAX;
        let index = index.ok_or_else(|| Error::unsupported("a later segment has no HEVC track"))?;
        self.coding = Coding::parse(&entries[index])?;
        self.track = self.tracks[index].id;
        let view = self.tracks[index].view();
        (self.is_view_new, self.view) = (view != self.view, view);
        Ok(())
    }

    /// Passes a block of another track, unless it shows that its number is damaged.
    fn pass_block(&self, number: u64, block: &Span) -> Step {
        let frame = block.part(3, u64::MAX);
        let (count, cause) = match self.tracks.iter().find(|track| track.id == number) {
            None => (remains::count_pictures(frame), "which does not exist"),
            Some(track) if !track.hevc && track.size.is_none() && remains::is_sample(frame) => {
                (1, "which has no pictures")
            }
            Some(_) => return Step::Skipped,
        };
        let cause = format!("a block belongs to track {number}, {cause}");
        Step::loss(count, Error::damaged(cause).at(block.offset()))
    }

    fn visit_block(&mut self, id: u32, stated: u64) -> Option<Step> {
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
            return (!cut).then(|| self.pass_block(track, &block));
        }
        let [high, low, flags] = block.array().ok()?;
        let ticks = self
            .cluster_time
            .map(|time| time as f64 + f64::from(i16::from_be_bytes([high, low])));
        self.time = ticks.map(|ticks| ticks * self.nanoseconds_per_tick as f64 / 1e9);
        self.frame_sizes = frame_sizes(&mut block, flags, missing)?;
        self.block = block;
        if flags & KEYFRAME != 0 {
            self.last_shown = None;
        }
        self.note_end((id == id::BLOCK_GROUP).then_some(&element));
        if missing > 0 {
            // The frame reports the cut.
            (self.segment_end, self.cluster_end) = (None, None);
        }
        if id == id::BLOCK_GROUP
            && let Some(record) = ebml::find(&element, id::CODEC_STATE)
        {
            self.coding.record = Some(record);
        }
        Some(Step::Skipped)
    }

    /// Takes the current block, with its `group` if it has one.
    fn note_end(&mut self, group: Option<&Span>) {
        let is_last = |&time: &f64| self.last_shown.is_none_or(|(last, _)| time >= last);
        let Some(time) = self.time.filter(is_last) else {
            return;
        };
        let stated = group.and_then(|group| ebml::find_integer(group, id::BLOCK_DURATION));
        let nanoseconds = match (stated, self.coding.default_duration) {
            (Some(ticks), _) => ticks as f64 * self.nanoseconds_per_tick as f64,
            (None, each) => each.unwrap_or(0) as f64 * self.frame_sizes.len() as f64,
        };
        self.last_shown = Some((time, time + nanoseconds / 1e9));
    }

    /// The first place in `rest` where a file or a cluster starts, or a block with another after it.
    fn next_landmark(&self, mut rest: Span) -> Span {
        const WINDOW: usize = 256;
        while let Some(window) = rest.peek(WINDOW).ok().filter(|window| !window.is_empty()) {
            let first_bytes = [
                id::SIMPLE_BLOCK,
                id::BLOCK_GROUP,
                id::CLUSTER >> 24,
                id::EBML >> 24,
            ];
            for at in (0..window.len()).filter(|&at| first_bytes.contains(&window[at].into())) {
                let place = rest.part(at as u64, u64::MAX);
                let is_sound = |place: &Span| {
                    place.is_empty()
                        || self.after_block(place).is_some()
                        || starts_with(place, id::CLUSTER)
                        || starts_with(place, id::CUES)
                };
                if starts_with(&place, id::CLUSTER)
                    || starts_with(&place, id::EBML)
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
        let skipped = broken.part(0, next - broken.offset());
        let is_join =
            starts_with(&self.rest, id::EBML) && (after_segment || skipped.is_all_zeros());
        self.cluster_end = None;
        let lost = remains::count_pictures(skipped);
        let message = if is_join && lost == 0 {
            return Step::Skipped;
        } else if !self.rest.is_empty() {
            format!("broken Matroska element; reading goes on at byte {next}")
        } else if after_segment && lost == 0 {
            return Step::End;
        } else {
            self.segment_end = None;
            "the file is cut off, or its last cluster is broken".into()
        };
        Step::loss(lost, Error::damaged(message).at(broken.offset()))
    }
}

/// Whether at most a few unknown elements stand before a known one, or before the end.
fn leads_to_known_element(mut rest: Span) -> bool {
    const MOST_UNKNOWN: usize = 8;
    for _ in 0..MOST_UNKNOWN {
        match ebml::header(&mut rest.clone()) {
            Some((id, _)) if id::is_known(id) => return true,
            Some((_, Some(size))) if ebml::header(&mut rest).is_some() && size <= rest.len() => {
                rest.skip(size)
            }
            header => return header.is_none() && rest.is_empty(),
        }
    }
    false
}

fn starts_with(place: &Span, id: u32) -> bool {
    place.clone().u32().is_ok_and(|found| found == id)
}
