//! A track's samples, from the tables and then from fragments.

use super::boxes;
use super::description::{Description, Likeness, descriptions, is_external, likeness};
use super::edit_list::{close_gaps, edits, hold_to_end, time_scale};
use super::fragments::{Found, Fragments};
use super::progress::{Progress, Ticks};
use super::sample_table::{Location, SampleTable};
use crate::input::samples::{Sample, Samples, Step};
use crate::input::span::Span;
use crate::terms::{Clip, Error, Timing, View};

/// What has come since the latest sample.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Seam {
    /// The start of a clip.
    Start,
    /// A file that starts a clip unless its clock goes on.
    File,
    /// Another `moov` box in the same file.
    Movie,
}

pub(super) struct TrackSamples {
    file: Span,
    descriptions: Vec<Description>,
    clip: Clip,
    seam: Option<Seam>,
    /// A sample that has to follow its clip.
    waiting: Option<Location>,
    progress: Progress,
    /// What a sample's ticks are divided by, and what is then added, to give its time in the clip.
    clock: Option<(f64, f64)>,
    table: Option<SampleTable>,
    fragments: Option<Fragments>,
    /// The previous sample's description, and whether it is one that we can read.
    current: Option<(u32, bool)>,
}

impl TrackSamples {
    pub fn new(
        file: &Span,
        movie: &Span,
        track: &Span,
        view: View,
        fragments: Option<Fragments>,
    ) -> Result<Self, Error> {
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
        let mut clip = Clip {
            view,
            ..Clip::default()
        };
        let clock = time_scale(track, &[b"mdia", b"mdhd"]).map(|scale| {
            match edits(movie, track, scale, fragments.is_some()) {
                Ok((edits, delay)) if edits.is_empty() => (scale, delay),
                Ok((mut edits, _)) => {
                    if let (Some(table), None) = (&table, &fragments) {
                        // Tables can state more samples than the file could hold.
                        let most = usize::try_from(file.len()).unwrap_or(usize::MAX);
                        close_gaps(&mut edits, table.times().take(most));
                    }
                    clip.timing = Timing::Edited(edits);
                    (1.0, 0.0)
                }
                Err(fault) => {
                    clip.fault = Some(fault);
                    (scale, 0.0)
                }
            }
        });
        Ok(Self {
            file: file.clone(),
            descriptions,
            clip,
            seam: Some(Seam::Start),
            waiting: None,
            progress: Progress::default(),
            clock,
            table,
            fragments,
            current: None,
        })
    }

    /// Goes on from the track of the file before, if this one may only repeat its initialisation
    /// segment, as recorders and stream savers do before each fragment.
    pub fn follow(&mut self, earlier: Self) {
        let likeness = likeness(&earlier.descriptions, &self.descriptions);
        if let (Some(own), Some(before)) = (&mut self.fragments, earlier.fragments)
            && self.table.as_ref().is_none_or(SampleTable::is_done)
            && (&self.clip, self.clock) == (&earlier.clip, earlier.clock)
            && likeness != Likeness::Different
        {
            own.follow(before);
            (self.table, self.seam) = (None, Some(Seam::File));
            self.progress = earlier.progress;
            // To read it again would undo the parameter sets that samples have brought since.
            self.current = earlier.current.filter(|_| likeness == Likeness::Same);
        }
    }

    /// Takes the `trak` box of another `moov` box.
    fn describe_anew(&mut self, track: &Span) -> Result<(), Error> {
        let earlier = std::mem::replace(&mut self.descriptions, descriptions(track)?);
        if likeness(&earlier, &self.descriptions) != Likeness::Same {
            self.current = None;
        }
        self.seam.get_or_insert(Seam::Movie);
        Ok(())
    }

    /// A fragment's sample, or first its clip.
    fn cross_seam(&mut self, location: Location) -> Step {
        let goes_on = |ticks| self.progress.goes_on_to(ticks);
        if let Some(seam) = self.seam.take()
            && !location.ticks.is_some_and(goes_on)
        {
            self.current = None;
            if seam == Seam::File {
                self.waiting = Some(location);
                return Step::Clip(self.clip.clone());
            }
        }
        self.sample_at(&location)
    }

    /// When the media ends, if the sample with these ticks is the last.
    fn until(&mut self, ticks: Ticks) -> f64 {
        let end = self.progress.pass(ticks) as f64;
        let is_last = self.table.as_ref().is_some_and(SampleTable::is_done);
        // Muxers give the last sample its own duration, or none. Then only the edit can tell.
        let is_unstated = self.progress.is_reordered() || ticks.duration == 0;
        match &self.clip.timing {
            Timing::Edited(edits) if is_last && is_unstated => {
                (edits.last()).map_or(end, |edit| hold_to_end(edit, end))
            }
            _ => end,
        }
    }

    fn sample_at(&mut self, location: &Location) -> Step {
        let mut sample = Sample::default();
        match self.current {
            Some((index, true)) if index == location.description => {}
            Some((index, false)) if index == location.description => return Step::Lost(1, None),
            _ => {
                let record = self.record(location);
                self.current = Some((location.description, record.is_ok()));
                match record {
                    Ok(record) => sample.record = Some(record),
                    Err(error) => {
                        return Step::loss(
                            1,
                            error.at(self.file.offset().saturating_add(location.offset)),
                        );
                    }
                }
            }
        }
        let size = location.size.into();
        sample.push(self.file.part(location.offset, size), size);
        let until = location.ticks.map(|ticks| self.until(ticks));
        let on_clock = |ticks: f64| self.clock.map(|(scale, delay)| ticks / scale + delay);
        sample.time = location
            .ticks
            .and_then(|it| on_clock(it.composition as f64));
        sample.until = until.and_then(on_clock);
        Step::Sample(sample)
    }

    fn record(&self, location: &Location) -> Result<Span, Error> {
        let index = location.description;
        match (
            self.descriptions.get(index.wrapping_sub(1) as usize),
            &*self.descriptions,
        ) {
            (Some(description), _) | (None, [description]) => description.record(),
            (None, _) => {
                let message = format!("there is no sample description {index}");
                Err(Error::damaged(message))
            }
        }
    }
}

impl Samples for TrackSamples {
    fn step(&mut self) -> Result<Step, Error> {
        if self.seam.take_if(|seam| *seam == Seam::Start).is_some() {
            return Ok(Step::Clip(self.clip.clone()));
        }
        if let Some(location) = self.waiting.take() {
            return Ok(self.sample_at(&location));
        }
        if let Some(table) = &mut self.table {
            match table.next() {
                Ok(Some(location)) => return Ok(self.sample_at(&location)),
                end => {
                    let (unread, ticks) = (table.unread(), table.ticks());
                    self.table = None;
                    if let Some(fragments) = &mut self.fragments {
                        fragments.start_at(ticks);
                    }
                    if let Err(error) = end {
                        return Ok(Step::loss(unread, error));
                    }
                }
            }
        }
        let Some(fragments) = &mut self.fragments else {
            return Ok(Step::End);
        };
        Ok(match fragments.next() {
            Ok(Found::Sample(location)) => self.cross_seam(location),
            Ok(Found::Track(track)) => {
                self.describe_anew(&track)?;
                Step::Skipped
            }
            Ok(Found::Lost(count, error)) => Step::loss(count, error),
            Ok(Found::Nothing) => Step::Skipped,
            Ok(Found::End) => Step::End,
            Err(error) => Step::Damage(error),
        })
    }
}
