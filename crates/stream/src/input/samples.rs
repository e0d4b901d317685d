//! From the samples of MP4, HEIF, Matroska and FLV to NAL units.

use std::collections::{HashSet, VecDeque};

use super::skim::Skimmer;
use super::span::Span;
use crate::nal::{Framed, MAX_NAL_BYTES, NalSource, Piece, Unit, Unread, too_long};
use crate::terms::{Clip, Error, memory};

/// An index may name the same bytes again and again. Reading stops at this multiple of the
/// file's size plus [`SPARE_WORK`], so that a small file cannot take long.
const MOST_REUSE: u64 = 64;
const SPARE_WORK: u64 = 32 << 20;
/// What a step or a NAL unit costs beside its bytes.
const STEP_WORK: u64 = 96;

/// How much data so many stored bytes may stand for.
pub(super) fn most_data(stored: u64) -> u64 {
    stored.saturating_mul(MOST_REUSE).saturating_add(SPARE_WORK)
}

/// One access unit, or one image item.
#[derive(Default)]
pub(super) struct Sample {
    parts: Vec<Span>,
    length: u64,
    /// Whether the file lacks the sample's end.
    cut: bool,
    /// The bytes that it takes in the file, if it was unpacked from fewer.
    pub packed_length: Option<u64>,
    /// Whether the container lets it be less than an access unit.
    pub partial: bool,
    pub item: Option<u32>,
    pub time: Option<f64>,
    /// As [`Unit::Until`].
    pub until: Option<f64>,
    /// The `hvcC` record, perhaps empty, when it differs from the previous sample's.
    pub record: Option<Span>,
    /// The fault if neither the record nor the sample holds an SPS.
    pub without_sps: Option<Error>,
}

impl Sample {
    /// Appends `part`, which should have been `stated_length` long.
    pub fn push(&mut self, part: Span, stated_length: u64) {
        if !self.cut {
            self.cut = part.len() < stated_length;
            self.length = self.length.saturating_add(part.len());
            self.parts.push(part);
        }
    }

    pub fn is_cut(&self) -> bool {
        self.cut
    }

    /// At most the first `most` bytes.
    pub fn read(&self, most: usize) -> Result<Vec<u8>, Error> {
        let mut bytes = memory::zeroed(self.length.min(most as u64) as usize)?;
        let mut rest = &mut bytes[..];
        for part in &self.parts {
            let now;
            (now, rest) = rest.split_at_mut(part.len().min(rest.len() as u64) as usize);
            part.clone().fill(now)?;
        }
        Ok(bytes)
    }
}

/// What a container finds next.
pub(super) enum Step {
    Sample(Sample),
    /// As [`Unit::Clip`].
    Clip(Clip),
    /// Something is wrong, and the container can go on.
    Damage(Error),
    /// As [`Unit::Lost`].
    Lost(u64, Option<Error>),
    /// Something of no interest was passed.
    Skipped,
    End,
}

impl Step {
    /// A fault that costs so many pictures, perhaps none.
    pub fn loss(count: u64, error: Error) -> Self {
        match count {
            0 => Self::Damage(error),
            _ => Self::Lost(count, Some(error)),
        }
    }
}

/// A track's samples or a file's items, in decoding order.
pub(super) trait Samples: Send + 'static {
    /// An error ends the track.
    fn step(&mut self) -> Result<Step, Error>;

    /// As [`NalSource::may_be_empty`].
    fn may_be_empty(&self) -> bool {
        false
    }
}

pub(super) fn into_source(samples: impl Samples, file: &Span) -> Box<dyn NalSource + Send> {
    Box::new(Units {
        samples,
        ended: false,
        file: file.clone(),
        record: None,
        sample: None,
        length_size: None,
        queue: VecDeque::new(),
        work_left: most_data(file.len()),
        named: 0,
        item_offsets: HashSet::new(),
        previous_was_cut: false,
        skimmer: None,
    })
}

/// A record or a sample that is being cut into units.
struct Open {
    pieces: Framed,
    /// Where each part starts, in the bytes and in the file.
    parts: Vec<(u64, u64)>,
    /// What goes before the first unit.
    notes: VecDeque<Unit>,
    fault: Option<Error>,
    /// Whether to give its units as [`Unit::Head`].
    gives_heads: bool,
}

impl Open {
    fn new(pieces: Framed, parts: &[Span]) -> Self {
        let starts = parts.iter().scan(0, |end, part| {
            *end += part.len();
            Some((*end - part.len(), part.offset()))
        });
        Self {
            pieces,
            parts: starts.collect(),
            notes: VecDeque::new(),
            fault: None,
            gives_heads: false,
        }
    }

    fn offset(&self, position: usize) -> u64 {
        let position = position as u64;
        let (start, offset) = self.parts[self.parts.partition_point(|part| part.0 <= position) - 1];
        offset + (position - start)
    }

    fn next(&mut self) -> Option<Unit> {
        while self.notes.is_empty() {
            match self.pieces.next()? {
                Piece::Unit(range) => {
                    let offset = self.offset(range.start);
                    let bytes = match memory::copy(&self.pieces.bytes[range]) {
                        Ok(bytes) => bytes,
                        Err(error) => return Some(Unit::Damage(error.at(offset))),
                    };
                    return Some(if self.gives_heads {
                        Unit::Head {
                            bytes,
                            offset,
                            rest: Unread::nothing(),
                        }
                    } else {
                        Unit::Nal { bytes, offset }
                    });
                }
                Piece::Fault(position, cause) => {
                    let fault = Error::damaged(cause).at(self.offset(position));
                    self.fault.get_or_insert(fault);
                }
            }
        }
        self.notes.pop_front()
    }
}

struct Units<S> {
    samples: S,
    ended: bool,
    file: Span,
    record: Option<Open>,
    sample: Option<Open>,
    length_size: Option<u8>,
    queue: VecDeque<Unit>,
    work_left: u64,
    /// The stored bytes of all samples so far. More than the file has means that some are repeats.
    named: u64,
    /// Where the items so far start. They are few enough to remember, as samples are not.
    item_offsets: HashSet<u64>,
    previous_was_cut: bool,
    skimmer: Option<Skimmer>,
}

impl<S: Samples> NalSource for Units<S> {
    fn next_unit(&mut self) -> Result<Option<Unit>, Error> {
        loop {
            if let Some(unit) = self.queue.pop_front() {
                return Ok(Some(unit));
            }
            if let Some(unit) = self
                .record
                .as_mut()
                .or(self.sample.as_mut())
                .and_then(Open::next)
            {
                return self.spend(STEP_WORK).map(|()| Some(unit));
            }
            if let Some(record) = self.record.take() {
                self.queue.extend(record.fault.map(Unit::Damage));
            } else if let Some(sample) = self.sample.take() {
                return Ok(Some(Unit::SampleEnd(sample.fault)));
            } else if self.ended {
                return Ok(None);
            } else {
                self.step()?;
            }
        }
    }

    fn skim(&mut self) {
        self.skimmer = Some(Skimmer::default());
    }

    fn may_be_empty(&self) -> bool {
        self.samples.may_be_empty()
    }
}

impl<S: Samples> Units<S> {
    fn spend(&mut self, work: u64) -> Result<(), Error> {
        self.work_left = self.work_left.checked_sub(work).ok_or_else(|| {
            Error::limit(format!(
                "the index names more data than the limit of {MOST_REUSE} times the file's size"
            ))
        })?;
        Ok(())
    }

    fn step(&mut self) -> Result<(), Error> {
        let step = self.samples.step();
        self.file.check_reads()?;
        match step {
            Ok(Step::Sample(sample)) => self.begin(sample)?,
            Ok(Step::Clip(clip)) => self.queue.push_back(Unit::Clip(clip.into())),
            Ok(Step::Damage(error)) => self.queue.push_back(Unit::Damage(error)),
            Ok(Step::Lost(count, error)) => self.queue.push_back(Unit::Lost(count, error)),
            Ok(Step::Skipped) => {}
            Ok(Step::End) => self.ended = true,
            Err(error) => {
                self.queue.push_back(Unit::Damage(error));
                self.ended = true;
            }
        }
        self.spend(STEP_WORK)
    }

    fn configure(&mut self, record: Span, item: Option<u32>) -> Result<(), Error> {
        self.spend(record.len())?;
        let (pieces, length_size) = Framed::record(record.peek(MAX_NAL_BYTES)?);
        self.length_size = length_size;
        self.record = Some(Open::new(pieces, &[record]));
        self.queue.push_back(Unit::Configuration { item });
        Ok(())
    }

    fn begin(&mut self, mut sample: Sample) -> Result<(), Error> {
        if let Some(record) = sample.record.take() {
            self.configure(record, sample.item)?;
        }
        let offset = sample.parts.first().map_or(0, Span::offset);
        let cut = sample.cut.then(|| {
            let what = sample
                .item
                .map_or("a sample".into(), |id| format!("item {id}"));
            Error::damaged(format!(
                "the file is cut off: {what} reaches beyond its end"
            ))
            .at(self.file.len())
        });
        let is_new_cut = !std::mem::replace(&mut self.previous_was_cut, sample.cut);
        (self.queue).extend(sample.until.filter(|_| !sample.cut).map(Unit::Until));
        if sample.length == 0 {
            // An empty sample stands for a frame that the recorder dropped.
            self.queue
                .extend(cut.map(|cut| Unit::Lost(1, is_new_cut.then_some(cut))));
            return Ok(());
        }
        if sample.length > MAX_NAL_BYTES as u64 {
            self.queue
                .push_back(Unit::Lost(1, Some(too_long("a sample").at(offset))));
            return Ok(());
        }
        self.spend(sample.length + STEP_WORK * (sample.parts.len() as u64 - 1))?;
        let is_in_place = matches!(&sample.parts[..], [part] if part.is_in_file());
        let skimmer = self.skimmer.as_mut().filter(|_| is_in_place);
        let gives_heads = skimmer.is_some();
        let is_ordinary = !sample.cut && sample.without_sps.is_none();
        let skimmer = skimmer.zip(self.length_size).filter(|_| is_ordinary);
        let heads = (skimmer.as_ref()).and_then(|(it, width)| it.skim(&sample.parts[0], *width));
        let pieces = match heads {
            Some(_) => Framed::default(),
            None => Framed::sample(sample.read(MAX_NAL_BYTES)?, self.length_size),
        };
        if let Some((skimmer, width)) = skimmer {
            skimmer.learn(&sample.parts[0], &pieces, width);
        }
        let has_sps =
            || pieces.has_sps() || self.record.as_ref().is_some_and(|it| it.pieces.has_sps());
        if let Some(error) = sample.without_sps.filter(|_| !sample.cut && !has_sps()) {
            self.queue.push_back(Unit::Lost(1, Some(error.at(offset))));
            return Ok(());
        }
        let stored = sample.packed_length.unwrap_or(sample.length);
        self.named += stored;
        let repeated = self.named > self.file.len()
            || sample.length > MOST_REUSE * stored
            || sample.item.is_some() && !self.item_offsets.insert(offset);
        let is_blank = heads.is_none() && pieces.bytes.iter().all(|&byte| byte == 0);
        let padded = pieces.bytes.ends_with(&[0; 4]);
        let mut open = Open::new(pieces, &sample.parts);
        open.fault = cut.or_else(|| {
            is_blank.then(|| Error::damaged("a sample holds nothing but zeros").at(offset))
        });
        open.notes.push_back(Unit::Sample {
            offset,
            repeated,
            partial: sample.partial,
            padded,
        });
        open.notes.extend(sample.time.map(Unit::Time));
        open.notes.extend(heads.into_iter().flatten());
        open.gives_heads = gives_heads;
        self.sample = Some(open);
        Ok(())
    }
}
