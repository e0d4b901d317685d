//! Gives each picture its frames while the stream passes, and leaves it in decoding order.

use std::collections::VecDeque;

use super::output::OutputProcess;
use super::timeline::{self, Timeline};
use crate::assembly::{Assembled, Assembler, Boundary, CodedPicture, Placed};
use crate::input::Rereading;
use crate::nal::NalSource;
use crate::terms::{Error, memory};

/// A picture with a damaged order count could wait for ever, and hold up all that follow.
const MAX_HELD: usize = 512;
const MAX_HELD_BYTES: usize = 1 << 30;

/// Holds pictures and faults back until each picture's fate is known.
pub(crate) struct Order {
    /// Each with whether it still waits.
    held: VecDeque<(Placed, bool)>,
    held_bytes: usize,
    output: OutputProcess,
    timeline: Timeline,
    scout: Scout,
    end: Option<Result<(), Error>>,
}

impl Order {
    pub(crate) fn new(rereading: Option<Rereading>) -> Self {
        Self {
            held: VecDeque::new(),
            held_bytes: 0,
            output: OutputProcess::default(),
            timeline: Timeline::default(),
            scout: Scout {
                rereading,
                reader: None,
                ahead: None,
            },
            end: None,
        }
    }

    /// The next picture or fault before the index `limit`. Later headers are read as needed.
    pub(crate) fn next(
        &mut self,
        assembler: &mut Assembler,
        source: &mut dyn NalSource,
        limit: u64,
    ) -> Result<Option<Placed>, Error> {
        loop {
            self.settle();
            if let Some((first, _)) = self.held.pop_front_if(|(_, waits)| !*waits) {
                if let Assembled::Picture(coded) = &first.1 {
                    self.held_bytes -= coded.bytes;
                }
                return Ok(Some(first));
            }
            if let Some(end) = &self.end {
                return end.clone().map(|()| None);
            }
            if self.held.len() > MAX_HELD || self.held_bytes > MAX_HELD_BYTES {
                self.output.bump();
                continue;
            }
            let within = assembler.pictures() < limit;
            let ahead = if self.held.is_empty() {
                limit
            } else {
                u64::MAX
            };
            match assembler.next(source, ahead) {
                Ok(Some(placed)) => {
                    let is_wanted = within || placed.0 < limit;
                    self.take(placed, is_wanted);
                }
                end => {
                    let is_whole = limit == u64::MAX;
                    let index = assembler.pictures();
                    self.timeline.media_end = assembler.until().or(self.timeline.media_end);
                    self.end_clip(index, is_whole);
                    self.report(index, self.timeline.all_hidden().filter(|_| is_whole));
                    self.end = Some(if within { end.map(drop) } else { Ok(()) });
                }
            }
        }
    }

    /// When the last frame leaves the screen, once all have been given.
    pub(crate) fn end_time(&self) -> Option<f64> {
        self.timeline.end()
    }

    fn take(&mut self, placed: Placed, is_wanted: bool) {
        let mut bytes = None;
        if let Assembled::Picture(coded) = &placed.1 {
            if coded.boundary == Boundary::Clip {
                self.start_clip(coded, is_wanted);
            }
            self.timeline.media_end = coded.until;
            self.output.take(coded);
            bytes = Some(coded.bytes);
        }
        if is_wanted {
            self.held_bytes += bytes.unwrap_or(0);
            self.held.push_back((placed, bytes.is_some()));
        }
    }

    fn start_clip(&mut self, first: &CodedPicture, reports: bool) {
        let index = first.info.index;
        self.end_clip(index, reports);
        self.timeline.start_clip(first.clip.clone());
        if !timeline::goes_forward(&first.clip.timing) {
            let output = self.scout.output_of_clip(index);
            // With no pictures to plan by, none is shown.
            let failure = output.as_ref().err().cloned();
            let fault = failure.or(self.timeline.plan(output.unwrap_or_default()).err());
            self.report(index, fault.filter(|_| reports));
        }
    }

    fn end_clip(&mut self, index: u64, reports: bool) {
        self.output.restart(true);
        self.settle();
        let fault = self.timeline.end_clip();
        self.report(index, fault.filter(|_| reports));
    }

    fn report(&mut self, index: u64, fault: Option<Error>) {
        let placed = fault.map(|fault| ((index, Assembled::Damage(fault)), false));
        self.held.extend(placed);
    }

    fn settle(&mut self) {
        for fate in self.output.fates.drain(..) {
            let frames = self.timeline.frames(&fate);
            let mut held = self.held.iter_mut().rev();
            if let Some(((_, Assembled::Picture(coded)), waits)) =
                held.find(|(placed, waits)| *waits && placed.0 == fate.index)
            {
                coded.info.display_index = frames.first().map(|frame| frame.number);
                coded
                    .info
                    .set_time(frames.first().and_then(|frame| frame.time()));
                (coded.frames, *waits) = (frames, false);
            }
        }
    }
}

/// A second reader, which goes ahead through the clips whose edits must be planned.
struct Scout {
    rereading: Option<Rereading>,
    reader: Option<(Assembler, Box<dyn NalSource + Send>)>,
    /// The first picture of the next clip.
    ahead: Option<CodedPicture>,
}

impl Scout {
    /// The index and time of each picture that goes out, of the clip that starts at index `first`.
    fn output_of_clip(&mut self, first: u64) -> Result<Vec<(u64, Option<f64>)>, Error> {
        let mut output = OutputProcess::default();
        while let Some(coded) = self.next_picture()? {
            if coded.info.index > first && coded.boundary == Boundary::Clip {
                self.ahead = Some(coded);
                break;
            } else if coded.info.index >= first {
                output.take(&coded);
            }
        }
        output.restart(true);
        let fates = output
            .fates
            .into_iter()
            .filter(|fate| fate.hidden.is_none());
        Ok(fates.map(|fate| (fate.index, fate.time)).collect())
    }

    /// Faults are left for the first reader to report, but that one may have memory enough.
    fn next_picture(&mut self) -> Result<Option<CodedPicture>, Error> {
        if let Some(coded) = self.ahead.take() {
            return Ok(Some(coded));
        }
        match self.read() {
            Err(error) if !memory::is_exhausted(&error) => Ok(None),
            outcome => outcome,
        }
    }

    fn read(&mut self) -> Result<Option<CodedPicture>, Error> {
        if let Some(rereading) = self.rereading.take() {
            self.reader = Some((Assembler::new(), rereading.open()?));
        }
        let Some((assembler, source)) = &mut self.reader else {
            return Ok(None);
        };
        while let Some((_, assembled)) = assembler.next(&mut **source, u64::MAX)? {
            match assembled {
                Assembled::Picture(coded) => return Ok(Some(coded)),
                Assembled::Damage(error) if memory::is_exhausted(&error) => return Err(error),
                Assembled::Damage(_) => {}
            }
        }
        Ok(None)
    }
}
