//! Which pictures a decoder puts out, and in which order (8.1.3, C.5.2).
//!
//! Pictures wait in the decoder's buffer. Whenever more wait than the SPS allows, or the buffer is
//! full, the one with the lowest order count goes out. A new sequence sends out all that still
//! wait, or discards them.
//!
//! `sps_max_latency_increase_plus1` is not followed. It changes no lawful stream's order, and a
//! wrong one would put a stream out of order that FFmpeg plays well.

use crate::assembly::{Boundary, CodedPicture};
use crate::headers::{Member, Name};
use crate::terms::SliceType;

/// What has become of a picture.
pub(super) struct Fate {
    pub(super) index: u64,
    /// `None` if it goes out.
    pub(super) hidden: Option<Hidden>,
    /// As the container gave it.
    pub(super) time: Option<f64>,
    /// Whether it is the first to go out since decoding started afresh.
    pub(super) is_first: bool,
}

/// Why a decoder does not put a picture out.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Hidden {
    BeforeStart,
    NotRecovered,
    NotForOutput,
    LacksReferences,
    Discarded,
    Unreadable,
}

impl Hidden {
    pub(super) fn cause(self) -> &'static str {
        match self {
            Self::BeforeStart => {
                "no random-access picture, intra picture or recovery point to start from"
            }
            Self::NotRecovered => "before the recovery point is reached",
            Self::NotForOutput => "pic_output_flag is 0",
            Self::LacksReferences => "the reference pictures are missing",
            Self::Discarded => "discarded by a new sequence",
            Self::Unreadable => "no slice header can be read",
        }
    }
}

struct Stored {
    index: u64,
    poc: i32,
    time: Option<f64>,
    waits: bool,
    is_reference: bool,
}

impl Stored {
    fn is(&self, member: &Member, current: &CodedPicture) -> bool {
        self.is_reference
            && match member.name {
                Name::ShortTerm(delta) => self.poc == current.info.poc.wrapping_add(delta),
                Name::LongTerm { lsb, .. } => {
                    self.poc & ((1 << current.sps.poc_bits) - 1) == lsb.into()
                }
            }
    }
}

#[derive(Default)]
pub(super) struct OutputProcess {
    /// In decoding order.
    buffer: Vec<Stored>,
    run: Run,
    /// For the caller to take, in output order.
    pub(super) fates: Vec<Fate>,
}

/// What is known since decoding last started afresh.
#[derive(Default)]
struct Run {
    /// The lowest order count that can be decoded. `None` until a place to start is found.
    decodable_from: Option<i32>,
    /// Whether the latest random-access picture's RASL pictures lack their references.
    skips_leading: bool,
    highest_poc: Option<i32>,
    latest_time: Option<f64>,
    /// Of the latest picture to go out.
    output_poc: Option<i32>,
    /// Whether order counts have gone back with no random-access picture: that was lost, or a
    /// clip was joined on without it.
    is_astray: bool,
}

impl OutputProcess {
    /// Takes the next picture in decoding order.
    pub(super) fn take(&mut self, coded: &CodedPicture) {
        if coded.boundary >= Boundary::Stream {
            self.restart(true);
        }
        let info = &coded.info;
        let Some((segment, slice)) = coded.slices().next() else {
            return self.hide(info.index, Hidden::Unreadable);
        };
        let members = &segment.references.members;
        if coded.nal.is_random_access() {
            self.take_random_access(coded, segment.no_output_of_prior_pics);
        }
        if !self.can_decode(coded, members) {
            let why = match self.run.decodable_from {
                None => Hidden::BeforeStart,
                Some(_) => Hidden::LacksReferences,
            };
            return self.hide(info.index, why);
        }
        for stored in &mut self.buffer {
            stored.is_reference = members.iter().any(|member| stored.is(member, coded));
        }
        self.buffer.retain(|it| it.waits || it.is_reference);
        let limits = coded.sps.buffering;
        while self.buffer.len() >= limits.pictures.into() && self.bump() {}
        // A stream whose sets name the same picture again and again must not fill the memory.
        let same = self.buffer.iter_mut().filter(|it| it.poc == info.poc);
        same.for_each(|stored| stored.is_reference = false);

        let is_recovered = self.run.decodable_from <= Some(info.poc);
        let waits = info.item.is_some() || (slice.output && is_recovered);
        self.buffer.push(Stored {
            index: info.index,
            poc: info.poc,
            time: coded.time,
            waits,
            is_reference: true,
        });
        if waits {
            self.run.highest_poc = self.run.highest_poc.max(Some(info.poc));
            if coded.time > self.run.latest_time {
                self.run.latest_time = coded.time;
            }
        } else if slice.output {
            self.hide(info.index, Hidden::NotRecovered);
        } else {
            self.hide(info.index, Hidden::NotForOutput);
        }
        while self.waiting().count() > limits.reordered.into() && self.bump() {}
    }

    fn take_random_access(&mut self, coded: &CodedPicture, no_output_of_prior_pics: bool) {
        let is_clean = !coded.nal.restarts_order();
        let starts_sequence = !is_clean || coded.boundary == Boundary::Sequence;
        // Within one stream it is shown after all that were decoded before it (7.4.2.2).
        let is_joined_on = coded.time.is_some() && coded.time < self.run.latest_time
            || !starts_sequence && Some(coded.info.poc) <= self.run.highest_poc;
        self.run.skips_leading = false;
        if is_joined_on || self.run.decodable_from.is_none() {
            self.restart(true);
        } else if starts_sequence {
            self.restart(!is_clean && !no_output_of_prior_pics);
        }
        self.run.decodable_from = Some(i32::MIN);
    }

    fn can_decode(&mut self, coded: &CodedPicture, members: &[Member]) -> bool {
        let info = &coded.info;
        if self.run.decodable_from.is_none() {
            // A capture may start anywhere, and a stream may refresh without random-access pictures.
            let is_intra = info.picture_type == SliceType::I || info.item.is_some();
            let recovery = coded.recovery.or(is_intra.then_some(0));
            self.run.decodable_from = recovery.map(|count| info.poc.saturating_add(count));
        }
        let is_missing = |member: &Member| {
            member.used && !self.buffer.iter().any(|stored| stored.is(member, coded))
        };
        let lacks_references = info.item.is_none() && members.iter().any(is_missing);
        let run = &mut self.run;
        if coded.nal.is_skipped_leading() {
            // A clip that was joined on need not go back in order or time, but these then fail.
            run.skips_leading |= lacks_references;
            return !run.skips_leading && run.decodable_from.is_some();
        }
        run.is_astray = lacks_references && (run.is_astray || Some(info.poc) <= run.output_poc);
        !run.is_astray && run.decodable_from.is_some()
    }

    /// Empties the buffer. The pictures that wait go out if they are `kept`.
    pub(super) fn restart(&mut self, kept: bool) {
        while kept && self.bump() {}
        for stored in std::mem::take(&mut self.buffer) {
            if stored.waits {
                self.hide(stored.index, Hidden::Discarded);
            }
        }
        self.run = Run {
            skips_leading: true,
            ..Run::default()
        };
    }

    /// Sends out the first picture in output order (C.5.2.4). Returns whether one was waiting.
    pub(super) fn bump(&mut self) -> bool {
        let Some(place) = self.waiting().min_by_key(|&place| self.buffer[place].poc) else {
            return false;
        };
        self.take_earliest_time(place);
        let stored = &mut self.buffer[place];
        stored.waits = false;
        self.fates.push(Fate {
            index: stored.index,
            hidden: None,
            time: stored.time,
            is_first: self.run.output_poc.replace(stored.poc).is_none(),
        });
        if !stored.is_reference {
            self.buffer.remove(place);
        }
        true
    }

    /// Some containers have only times that rise in decoding order: AVI always, and others if their
    /// muxer knew nothing of B pictures. So a picture that goes out takes the earliest time of those
    /// that it overtakes, and they move up. That leaves sound times as they are.
    fn take_earliest_time(&mut self, place: usize) {
        let (overtaken, rest) = self.buffer.split_at_mut(place);
        let own = &mut rest[0].time;
        for other in overtaken.iter_mut().rev() {
            if other.waits && other.time.is_some() && other.time < *own {
                std::mem::swap(&mut other.time, own);
            }
        }
    }

    fn waiting(&self) -> impl Iterator<Item = usize> {
        (0..self.buffer.len()).filter(|&place| self.buffer[place].waits)
    }

    fn hide(&mut self, index: u64, why: Hidden) {
        self.fates.push(Fate {
            index,
            hidden: Some(why),
            time: None,
            is_first: false,
        });
    }
}
