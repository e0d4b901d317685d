//! Follows a stream's units, and yields its pictures and its faults in order.

use std::collections::VecDeque;
use std::mem;

use super::access_unit::{AccessUnit, Opener};
use super::budgets::RepeatBudget;
use super::coded::{Boundary, CodedPicture};
use super::grouping::Grouping;
use super::losses::Losses;
use super::order_counts::OrderCounts;
use super::setting::Setting;
use super::times::Times;
use crate::nal::{NalHeader, NalSource, Unit, Unread};
use crate::terms::{Error, PictureInfo};

#[allow(clippy::large_enum_variant, reason = "pictures are the usual case")]
pub(crate) enum Assembled {
    Picture(CodedPicture),
    Damage(Error),
}

/// A picture or a fault, after the index of the last picture that it can concern.
pub(crate) type Placed = (u64, Assembled);

/// Reads the headers of a stream, in order.
pub(crate) struct Assembler {
    grouping: Grouping,
    setting: Setting,
    times: Times,
    order_counts: OrderCounts,
    losses: Losses,
    repeats: RepeatBudget,
    pictures: u64,
    ready: VecDeque<Assembled>,
    end: Option<Result<(), Error>>,
}

impl Assembler {
    pub(crate) fn new() -> Self {
        Self {
            grouping: Grouping::new(),
            setting: Setting::new(),
            times: Times::default(),
            order_counts: OrderCounts::default(),
            losses: Losses::default(),
            repeats: RepeatBudget::new(),
            pictures: 0,
            ready: VecDeque::new(),
            end: None,
        }
    }

    /// How many pictures have ended, those that cannot be parsed included.
    pub(crate) fn pictures(&self) -> u64 {
        self.pictures
    }

    /// When the samples so far end, on the clock of the latest picture's clip.
    pub(crate) fn until(&self) -> Option<f64> {
        (self.times.until).filter(|_| self.setting.boundary != Boundary::Clip)
    }

    /// The next picture or fault. Reading stops once `limit` pictures have ended.
    pub(crate) fn next(
        &mut self,
        source: &mut dyn NalSource,
        limit: u64,
    ) -> Result<Option<Placed>, Error> {
        while self.ready.is_empty() && self.pictures < limit {
            if let Some(end) = &self.end {
                return end.clone().map(|()| None);
            }
            match source.next_unit() {
                Ok(Some(unit)) => self.take(unit),
                Ok(None) => {
                    self.close_picture();
                    self.close_access_unit(true);
                    self.end
                        .get_or_insert(if self.pictures > 0 || source.may_be_empty() {
                            Ok(())
                        } else {
                            Err(Error::not_hevc("no HEVC picture was found"))
                        });
                }
                Err(error) => {
                    self.close_picture();
                    self.end = Some(Err(error));
                }
            }
        }
        Ok(self.ready.pop_front().map(|assembled| {
            let index = match &assembled {
                Assembled::Picture(picture) => picture.info.index,
                // A fault between pictures may have hit the one that is open or the next.
                Assembled::Damage(error) => error.last_picture().unwrap_or(self.pictures + 1),
            };
            (index, assembled)
        }))
    }

    fn take(&mut self, unit: Unit) {
        match unit {
            Unit::Nal { bytes, offset } => self.take_unit(bytes, offset, None),
            Unit::Head {
                bytes,
                offset,
                rest,
            } => self.take_unit(bytes, offset, Some(rest)),
            Unit::Clip(clip) => {
                self.close_picture();
                self.setting.start_clip(clip);
                self.times.until = None;
            }
            Unit::Configuration { item } => {
                (self.setting.item, self.losses.is_framed) = (item, true);
                self.grouping.start_configuration(item.is_some());
            }
            Unit::Sample {
                offset,
                repeated,
                partial,
                padded,
            } => {
                let opener = match self.setting.item {
                    Some(_) => Opener::Item,
                    None if partial => Opener::Part,
                    None => Opener::Sample { padded },
                };
                self.losses.start_access_unit(opener, offset);
                self.repeats.is_repeat = repeated;
                self.times.start_sample();
                self.grouping.start_sample();
            }
            Unit::SampleEnd(fault) => self.end_sample(fault),
            Unit::Time(time) => self.times.give(time, self.started()),
            Unit::Stamp(stamp) => self.times.stamp = Some(stamp),
            Unit::Until(time) => self.times.until = Some(time),
            Unit::Elapsed(count, error) => {
                let missing = self.times.overdue(count, self.started());
                if missing > 0 {
                    self.lose(missing, error);
                }
            }
            Unit::Damage(error) => {
                self.times.interrupt();
                self.report(error);
            }
            Unit::Lost(count, error) => self.lose(count, error),
        }
    }

    /// How many pictures have started.
    fn started(&self) -> u64 {
        self.pictures + u64::from(self.grouping.open.is_some())
    }

    fn report(&mut self, error: Error) {
        self.ready.push_back(Assembled::Damage(error));
    }

    /// Passes the indices of pictures that are gone.
    fn lose(&mut self, count: u64, error: Option<Error>) {
        self.close_picture();
        self.losses.access_unit = AccessUnit::default();
        if let Some(error) = error {
            self.report(error.in_pictures(self.pictures, count));
        }
        self.pictures += count;
    }

    fn end_sample(&mut self, fault: Option<Error>) {
        if fault.is_some() && !self.losses.access_unit.has_picture {
            return self.lose(1, fault);
        }
        self.ready.extend(fault.map(Assembled::Damage));
        if !self.losses.access_unit.is_part() {
            self.close_picture();
        }
        self.close_access_unit(false);
    }

    fn close_access_unit(&mut self, ends_stream: bool) {
        if let Some(error) = self.losses.end_access_unit(ends_stream) {
            self.lose(1, Some(error));
        }
    }

    fn take_unit(&mut self, bytes: Vec<u8>, offset: u64, rest: Option<Unread>) {
        if let Err(error) = self.take_nal(bytes, offset, rest) {
            self.losses.access_unit.has_junk = true;
            self.report(error.at(offset));
        }
    }

    fn take_nal(&mut self, bytes: Vec<u8>, offset: u64, rest: Option<Unread>) -> Result<(), Error> {
        let Some(nal) = NalHeader::parse(&bytes) else {
            return self.losses.check_stub(&bytes);
        };
        let unread = rest.as_ref().map_or(0, |rest| rest.length);
        self.grouping.measure(nal, bytes.len() + unread);
        self.times.pass(nal, &bytes, self.started());
        if nal.is_slice() && nal.layer == 0 {
            self.losses.access_unit.has_picture = true;
            let segment = self.grouping.read_segment(nal, bytes, offset, rest)?;
            let starts = !self.grouping.continues(nal, &segment);
            if starts {
                self.close_picture();
            }
            self.times.take_slice(starts);
            return self
                .grouping
                .add(nal, segment, self.setting.recovery.take());
        }
        let read = self.take_other(nal, &bytes, offset);
        self.losses.check_unit(nal, &bytes)?;
        let sets = &mut self.grouping.sets;
        if let Some(error) = self.losses.swallowed_picture(nal, &bytes, sets) {
            self.lose(1, Some(error.at(offset)));
            self.times.interrupt();
        }
        read
    }

    /// Takes a unit that is no slice of the base layer.
    fn take_other(&mut self, nal: NalHeader, bytes: &[u8], offset: u64) -> Result<(), Error> {
        match nal.kind {
            _ if nal.layer > 0 => {}
            NalHeader::SPS | NalHeader::PPS => self.grouping.read_set(nal, bytes)?,
            _ if nal.forbidden => {}
            NalHeader::DELIMITER => {
                self.close_picture();
                if !self.losses.is_framed {
                    self.close_access_unit(false);
                    self.losses.start_access_unit(Opener::Delimiter, offset);
                }
            }
            NalHeader::END_OF_SEQUENCE | NalHeader::END_OF_STREAM => {
                self.close_picture();
                self.order_counts.end_sequence();
                self.setting.end(match nal.kind {
                    NalHeader::END_OF_SEQUENCE => Boundary::Sequence,
                    _ => Boundary::Stream,
                });
            }
            NalHeader::SUFFIX_SEI => self.grouping.read_suffix_sei(bytes),
            NalHeader::PREFIX_SEI => self.setting.read_sei(bytes),
            _ => {}
        }
        Ok(())
    }

    fn close_picture(&mut self) {
        let Some(open) = self.grouping.open.take() else {
            return;
        };
        let index = self.pictures;
        self.pictures += 1;
        let first = &open.segments[0];
        let place = |error: Error| error.at(first.offset).in_picture(index);
        let Some((nal, sps)) = open.sequence.clone() else {
            // No header was readable. The picture keeps its index, so that later ones keep theirs.
            let error = first.header.as_ref().err().cloned().map(place);
            return self.ready.extend(error.map(Assembled::Damage));
        };
        let samples = u64::from(sps.width) * u64::from(sps.height);
        if let Err(error) = self.repeats.charge(samples, open.bytes) {
            self.end = Some(Err(place(error)));
            return;
        }
        self.setting.has_random_access |= nal.is_random_access();
        let sequence = self.order_counts.sequence(nal, index);
        let poc = (open.poc_lsb).map_or(0, |lsb| self.order_counts.count(nal, lsb, sps.poc_bits));
        let info = PictureInfo {
            index,
            poc,
            sequence,
            item: self.setting.item,
            ..open.describe(nal, &sps)
        };
        self.ready.push_back(Assembled::Picture(CodedPicture {
            info,
            nal,
            clip: self.setting.clip.clone(),
            time: self.times.time(),
            until: self.times.until,
            boundary: mem::take(&mut self.setting.boundary),
            recovery: open.recovery,
            frames: Vec::new(),
            sps,
            segments: open.segments,
            bytes: open.bytes,
            hash_unit: open.hash_unit,
        }));
    }
}
