//! From the samples of MP4, HEIF and Matroska to NAL units, each of which follows its length.

use std::borrow::Cow;
use std::collections::VecDeque;

use super::configuration::Configuration;
use super::span::Span;
use crate::Error;
use crate::nal::MAX_NAL_BYTES;
use crate::nal::{NalSource, Unit};

/// An index may name the same bytes again and again. Reading stops at this multiple of the
/// file's size plus [`SPARE_WORK`], so that a small file cannot take long.
const MOST_REUSE: u64 = 64;
const SPARE_WORK: u64 = 32 << 20;
/// What a step costs beside its bytes.
const STEP_WORK: u64 = 64;

/// How much data so many stored bytes may stand for.
pub(super) fn most_data(stored: u64) -> u64 {
    stored.saturating_mul(MOST_REUSE).saturating_add(SPARE_WORK)
}

/// One access unit, or one image item.
#[derive(Default)]
pub(super) struct Sample {
    parts: VecDeque<Span>,
    length: u64,
    /// Whether the file lacks the sample's end.
    cut: bool,
    pub item: Option<u32>,
    /// Present when it differs from the previous sample's.
    pub configuration: Option<Configuration>,
}

impl Sample {
    /// Appends `part`, which should have been `stated_length` long.
    pub fn push(&mut self, part: Span, stated_length: u64) {
        if !self.cut {
            self.cut = part.len() < stated_length;
            self.length = self.length.saturating_add(part.len());
            self.parts.push_back(part);
        }
    }

    pub fn offset(&self) -> u64 {
        self.parts.front().map_or(0, Span::offset)
    }

    /// The caller has checked that so many bytes are left.
    pub fn fill(&mut self, mut buffer: &mut [u8]) -> Result<(), Error> {
        while let Some(part) = self.parts.front_mut() {
            let count = part.len().min(buffer.len() as u64);
            let (now, later) = buffer.split_at_mut(count as usize);
            part.fill(now)?;
            self.length -= count;
            buffer = later;
            if !part.is_empty() || self.parts.len() == 1 {
                break;
            }
            self.parts.pop_front();
        }
        Ok(())
    }

    pub fn len(&self) -> u64 {
        self.length
    }
}

/// What a container finds next.
pub(super) enum Step {
    Sample(Sample),
    /// Something is wrong, and the container can go on.
    Damage(Error),
    /// As [`Unit::LostPicture`].
    Lost(Option<Error>),
    /// Something of no interest was passed.
    Skipped,
    End,
}

/// A track's samples or a file's items, in decoding order.
pub(super) trait Samples: Send + 'static {
    /// An error ends the track.
    fn step(&mut self) -> Result<Step, Error>;
}

/// `cut_off` is to be reported at the end, unless a sample has shown the cut by then.
pub(super) fn into_source(
    samples: impl Samples,
    file: &Span,
    cut_off: Option<Error>,
) -> Box<dyn NalSource + Send> {
    Box::new(Units {
        samples: Some(samples),
        sample: Sample::default(),
        length_size: 4,
        queue: VecDeque::new(),
        work_left: most_data(file.len()),
        file_length: file.len(),
        sample_is_open: false,
        progress: Progress::default(),
        previous_was_cut: false,
        cut_off,
    })
}

/// What the current sample has held so far.
#[derive(Default)]
struct Progress {
    has_unit: bool,
    has_slice: bool,
    fault: Option<Error>,
}

struct Units<S> {
    samples: Option<S>,
    sample: Sample,
    length_size: u8,
    queue: VecDeque<Unit>,
    work_left: u64,
    file_length: u64,
    sample_is_open: bool,
    progress: Progress,
    previous_was_cut: bool,
    cut_off: Option<Error>,
}

impl<S: Samples> NalSource for Units<S> {
    fn next_unit(&mut self) -> Result<Option<Unit>, Error> {
        while self.queue.is_empty() {
            if self.sample.configuration.is_some() {
                self.read_parameter_set()?;
            } else if self.sample.len() > 0 {
                self.read_unit()?;
            } else if self.sample_is_open {
                self.finish_sample();
            } else if let Some(samples) = &mut self.samples {
                let step = samples.step();
                self.follow(step)?;
            } else {
                return Ok(self.cut_off.take().map(Unit::Damage));
            }
        }
        Ok(self.queue.pop_front())
    }
}

impl<S> Units<S> {
    fn spend(&mut self, work: u64) -> Result<(), Error> {
        self.work_left = self.work_left.checked_sub(work).ok_or_else(|| {
            Error::limit(format!(
                "the index names more data than the limit of {MOST_REUSE} times the file's size"
            ))
        })?;
        Ok(())
    }

    fn report(&mut self, offset: u64, message: impl Into<Cow<'static, str>>) {
        self.progress.fault = Some(Error::damaged(message).at(offset));
    }

    fn finish_sample(&mut self) {
        self.sample_is_open = false;
        let Progress {
            has_slice, fault, ..
        } = std::mem::take(&mut self.progress);
        if !has_slice && (fault.is_some() || self.sample.cut) {
            self.queue.push_back(Unit::LostPicture(fault));
        } else {
            self.queue.extend(fault.map(Unit::Damage));
        }
    }

    fn follow(&mut self, step: Result<Step, Error>) -> Result<(), Error> {
        match step {
            Ok(Step::Sample(sample)) => self.begin(sample)?,
            Ok(Step::Damage(error)) => self.queue.push_back(Unit::Damage(error)),
            Ok(Step::Lost(error)) => self.queue.push_back(Unit::LostPicture(error)),
            Ok(Step::Skipped) => {}
            Ok(Step::End) => self.samples = None,
            Err(error) => {
                self.queue.push_back(Unit::Damage(error));
                self.samples = None;
            }
        }
        self.spend(STEP_WORK)
    }

    fn begin(&mut self, sample: Sample) -> Result<(), Error> {
        self.spend(STEP_WORK * sample.parts.len() as u64)?;
        if sample.len() > 0 {
            self.queue.push_back(Unit::Boundary { item: sample.item });
        }
        if sample.cut && !self.previous_was_cut {
            self.cut_off = None;
            let what = sample
                .item
                .map_or("a sample".into(), |id| format!("item {id}"));
            let message = format!("the file is cut off: {what} reaches beyond its end");
            self.report(self.file_length, message);
        }
        self.previous_was_cut = sample.cut;
        self.sample_is_open = true;
        if let Some(configuration) = &sample.configuration {
            self.length_size = configuration.length_size;
        }
        self.sample = sample;
        Ok(())
    }

    fn read_parameter_set(&mut self) -> Result<(), Error> {
        let Some(mut configuration) = self.sample.configuration.take() else {
            return Ok(());
        };
        match configuration.next_unit() {
            Ok(Some(unit)) => {
                self.spend(STEP_WORK + unit.len())?;
                if !unit.is_empty() {
                    let bytes = unit.peek(usize::MAX)?;
                    self.queue.push_back(Unit::Nal {
                        bytes,
                        offset: unit.offset(),
                    });
                }
                self.sample.configuration = Some(configuration);
            }
            Ok(None) => {}
            Err(error) => self.queue.push_back(Unit::Damage(error)),
        }
        Ok(())
    }

    fn read_unit(&mut self) -> Result<(), Error> {
        let length_offset = self.sample.offset();
        let width = self.sample.len().min(self.length_size.into());
        let mut field = [0; 8];
        self.sample.fill(&mut field[8 - width as usize..])?;
        let stated = u64::from_be_bytes(field);
        let length = stated.min(self.sample.len());
        self.spend(width + length)?;
        let cut = self.sample.cut;
        if stated == 0 {
            // Zeros after a unit are padding. Zeros alone are a hole in the file.
            if self.sample.len() == 0 && !self.progress.has_unit && !cut {
                self.report(length_offset, "a sample holds nothing but zeros");
            }
            return Ok(());
        }
        self.progress.has_unit = true;
        let offset = self.sample.offset();
        if length > MAX_NAL_BYTES as u64 {
            self.sample = Sample::default();
            let cause = format!(
                "a NAL unit exceeds the limit of {} MiB",
                MAX_NAL_BYTES >> 20
            );
            self.progress.fault = Some(Error::limit(cause).at(offset));
            return Ok(());
        }
        let mut bytes = vec![0; length as usize];
        self.sample.fill(&mut bytes)?;
        if length < stated && !cut {
            self.report(length_offset, "a NAL unit's length overruns its sample");
        }
        // Part of a slice still names its picture. Part of a parameter set only does harm.
        let is_slice = bytes.len() > 2 && bytes[0] < 0x40;
        self.progress.has_slice |= is_slice;
        if length == stated || is_slice {
            self.queue.push_back(Unit::Nal { bytes, offset });
        }
        Ok(())
    }
}
