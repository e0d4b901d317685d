//! The byte stream format of Annex B: NAL units between start codes.

use std::collections::VecDeque;
use std::mem;

use memchr::memmem::Finder;

use super::sei::is_cut_sei;
use super::unit::{MAX_NAL_BYTES, Stamp, Unit, too_long};
use crate::terms::{Error, memory};

const START_CODE: &[u8] = &[0, 0, 1];
const MOST_ZEROS: usize = 1 << 16;

/// Where in the stream the splitter is.
enum Place {
    /// Before the first start code, where only zeros belong.
    Start,
    /// In bytes whose loss has been reported.
    Skipping,
    /// In the NAL unit that starts at this offset.
    Nal(u64),
}

/// Cuts pushed bytes into NAL units, holding no more than the unfinished one.
pub(crate) struct Splitter {
    finder: Finder<'static>,
    place: Place,
    nal: Vec<u8>,
    /// Zeros at the end of the bytes so far: padding, payload or part of a start code.
    zeros: usize,
    /// What goes before the next NAL unit.
    notes: Vec<Unit>,
    /// The time of the packet that is being pushed.
    time: Option<f64>,
    /// That of each of the last three bytes before, the last first: a start code may begin there.
    earlier_times: [Option<f64>; 3],
    ready: VecDeque<Unit>,
}

impl Default for Splitter {
    fn default() -> Self {
        Self::new()
    }
}

impl Splitter {
    pub(crate) fn new() -> Self {
        Self {
            finder: Finder::new(START_CODE),
            place: Place::Start,
            nal: Vec::new(),
            zeros: 0,
            notes: Vec::new(),
            time: None,
            earlier_times: [None; 3],
            ready: VecDeque::new(),
        }
    }

    /// Takes the next bytes, which lie at `offset` in the file. Drain [`Self::pop`] afterwards.
    pub(crate) fn push(&mut self, bytes: &[u8], offset: u64) {
        // A start code may have begun in earlier bytes.
        let leading_zeros = bytes.iter().take_while(|&&byte| byte == 0).count();
        let mut done = 0;
        if bytes.get(leading_zeros) == Some(&1) && self.zeros + leading_zeros >= 2 {
            done = leading_zeros + 1;
            self.start_nal(offset, done, self.zeros + leading_zeros > 2);
        }
        while let Some(length) = self.finder.find(&bytes[done..]) {
            self.append(&bytes[done..done + length], offset + done as u64);
            done += length + START_CODE.len();
            self.start_nal(offset, done, self.zeros > 0);
        }
        self.append(&bytes[done..], offset + done as u64);
        self.earlier_times = [1, 2, 3].map(|back| self.time_before(bytes.len(), back));
    }

    /// The bytes to come are another MPEG packet's. With its time may go a [`Unit::Elapsed`].
    pub(crate) fn start_packet(&mut self, time: Option<f64>, elapsed: Option<Unit>) {
        self.time = time;
        if let Some(time) = time {
            self.notes.clear();
            self.notes.extend(elapsed);
            self.notes.push(Unit::Time(time));
        }
    }

    /// Ends the unfinished NAL unit where bytes were lost, and reports that in its place.
    pub(crate) fn lose(&mut self, why: Error) {
        self.finish();
        self.report(why);
    }

    /// Reports a fault that may have spared the unfinished NAL unit.
    pub(crate) fn report(&mut self, why: Error) {
        self.ready.push_back(Unit::Damage(why));
    }

    /// Ends the stream. A cut inside a slice shows when that is parsed, but nothing parses SEI.
    pub(crate) fn end(&mut self) {
        match self.place {
            Place::Nal(start) if is_cut_sei(&self.nal) => {
                self.skip(Error::damaged("the stream is cut off inside an SEI message").at(start));
            }
            Place::Nal(start) if self.nal.len() == 1 => {
                self.skip(
                    Error::damaged("the stream is cut off inside a NAL unit's header").at(start),
                );
            }
            _ => self.finish(),
        }
    }

    /// Ends the unfinished NAL unit, at a start code or where bytes were lost.
    /// Whatever is pushed next is dropped in silence up to its first start code.
    pub(crate) fn finish(&mut self) {
        self.zeros = 0;
        if let Place::Nal(offset) = mem::replace(&mut self.place, Place::Skipping)
            && !self.nal.is_empty()
        {
            self.ready.push_back(Unit::Nal {
                bytes: mem::take(&mut self.nal),
                offset,
            });
        }
    }

    /// The oldest finished unit.
    pub(crate) fn pop(&mut self) -> Option<Unit> {
        self.ready.pop_front()
    }

    /// The time of the byte that is up to four places `back` from `position` in the pushed bytes.
    fn time_before(&self, position: usize, back: usize) -> Option<f64> {
        (back.checked_sub(position + 1)).map_or(self.time, |place| self.earlier_times[place])
    }

    /// The unit starts at `position` in the bytes that were pushed at `offset`.
    fn start_nal(&mut self, offset: u64, position: usize, has_zero_byte: bool) {
        self.finish();
        self.ready.extend(self.notes.drain(..));
        let of_code = self.time_before(position, START_CODE.len());
        let first = self.time_before(position, START_CODE.len() + usize::from(has_zero_byte));
        self.ready.extend(first.map(|time| {
            Unit::Stamp(Stamp {
                time,
                has_only_zero_byte: first != of_code,
            })
        }));
        self.place = Place::Nal(offset + position as u64);
    }

    fn append(&mut self, bytes: &[u8], offset: u64) {
        let Some(last) = bytes.iter().rposition(|&byte| byte != 0) else {
            // Only a damaged NAL unit holds a long run of zeros, so its length need not be kept.
            self.zeros = (self.zeros + bytes.len()).min(MOST_ZEROS);
            return;
        };
        let zeros = mem::replace(&mut self.zeros, bytes.len() - last - 1);
        match self.place {
            Place::Skipping => {}
            Place::Start => {
                self.skip(
                    Error::damaged("the stream starts in the middle of a NAL unit").at(offset),
                );
            }
            Place::Nal(start) if self.nal.len() + zeros + last >= MAX_NAL_BYTES => {
                self.skip(too_long("a NAL unit").at(start));
            }
            Place::Nal(start) => match memory::reserve(&mut self.nal, zeros + last + 1) {
                Ok(()) => {
                    self.nal.resize(self.nal.len() + zeros, 0);
                    self.nal.extend_from_slice(&bytes[..=last]);
                }
                Err(error) => self.skip(error.at(start)),
            },
        }
    }

    fn skip(&mut self, why: Error) {
        self.ready.push_back(Unit::Damage(why));
        self.nal = Vec::new();
        self.place = Place::Skipping;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_do_not_depend_on_how_the_bytes_arrive() {
        let stream = [
            0, 0, 0, 0, 1, 64, 1, 0, 0, 3, 0, 1, 0, 0, 1, 0, 1, 7, 0, 0, 0, 0, 1, 9, 0,
        ];
        let nal = |bytes: &[u8], offset| Unit::Nal {
            bytes: bytes.to_vec(),
            offset,
        };
        let expected = [
            nal(&[64, 1, 0, 0, 3, 0, 1], 5),
            nal(&[0, 1, 7], 15),
            nal(&[9], 23),
        ];
        for step in 1..=stream.len() {
            let mut splitter = Splitter::new();
            for (index, chunk) in stream.chunks(step).enumerate() {
                splitter.push(chunk, (index * step) as u64);
            }
            splitter.finish();
            let units: Vec<_> = std::iter::from_fn(|| splitter.pop()).collect();
            assert_eq!(units, expected, "{step} bytes at a time");
        }
    }
}
