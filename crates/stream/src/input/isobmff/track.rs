//! A track's samples, from the tables and then from fragments.

use super::boxes;
use super::description::{Description, descriptions, is_external};
use super::edit_list::{close_gaps, edits, time_scale};
use super::fragments::{Found, Fragments};
use super::sample_table::{Location, SampleTable};
use crate::input::samples::{Sample, Samples, Step};
use crate::input::span::Span;
use crate::terms::{Clip, Error, Timing, View};

pub(super) struct TrackSamples {
    file: Span,
    descriptions: Vec<Description>,
    /// To go before the first sample.
    clip: Option<Clip>,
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
            clip: Some(clip),
            clock,
            table,
            fragments,
            current: None,
        })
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
        sample.time = (location.ticks.zip(self.clock))
            .map(|(ticks, (scale, delay))| ticks as f64 / scale + delay);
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
        if let Some(clip) = self.clip.take() {
            return Ok(Step::Clip(clip));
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
            Ok(Found::Sample(location)) => self.sample_at(&location),
            Ok(Found::Track(track)) => {
                self.descriptions = descriptions(&track)?;
                self.current = None;
                Step::Skipped
            }
            Ok(Found::Lost(count, error)) => Step::loss(count, error),
            Ok(Found::Nothing) => Step::Skipped,
            Ok(Found::End) => Step::End,
            Err(error) => Step::Damage(error),
        })
    }
}
