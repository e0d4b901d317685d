//! Gives a container's times to the pictures that they belong to.
//!
//! A sample's time is that of its picture. An MPEG packet's belongs to the first access unit that
//! begins in it (H.222.0, 2.4.3.7), which *claims* it. Some muxers stamp the packet with the first
//! slice instead, so a picture that has claimed no time *borrows* that one, until it is claimed.

use crate::nal::{NalHeader, Stamp, starts_picture};

#[derive(Default)]
pub(super) struct Times {
    /// The latest time since the latest slice.
    given: Option<f64>,
    /// The index of the picture that has the latest time.
    timed_index: u64,
    /// Of the packet in which the next unit begins.
    pub(super) stamp: Option<Stamp>,
    /// Whether an access unit has begun since the latest slice.
    has_begun: bool,
    /// For the next picture to start.
    claimed: Option<f64>,
    latest_claim: Option<f64>,
    /// These two are of the latest picture to start.
    own: Option<f64>,
    borrowed: Option<f64>,
    /// As [`Unit::Until`](crate::nal::Unit::Until).
    pub(super) until: Option<f64>,
}

impl Times {
    pub(super) fn start_sample(&mut self) {
        self.given = None;
    }

    /// So many pictures have `started` before it.
    pub(super) fn give(&mut self, time: f64, started: u64) {
        (self.given, self.timed_index) = (Some(time), started);
    }

    /// How many pictures have not `started`, of the `count` since the latest time.
    pub(super) fn overdue(&self, count: u64, started: u64) -> u64 {
        (self.timed_index + count).saturating_sub(started)
    }

    /// After a loss, the next slice need not be of the access unit that has begun.
    pub(super) fn interrupt(&mut self) {
        (self.claimed, self.has_begun) = (None, false);
    }

    /// Takes any unit, before it ends or starts a picture.
    pub(super) fn pass(&mut self, nal: NalHeader, bytes: &[u8], started: u64) {
        let is_slice = nal.is_slice() && nal.layer == 0;
        let may_begin = nal.is_prefix() || is_slice && starts_picture(bytes);
        let begins = may_begin && (!self.has_begun || nal.kind == NalHeader::DELIMITER);
        self.has_begun = !is_slice && (self.has_begun || begins);
        let Some(stamp) = self.stamp.take().filter(|_| begins) else {
            return;
        };
        let time = Some(stamp.time);
        // Muxers that cut at the three-byte start code leave the zero before it behind.
        if time != self.latest_claim && !(stamp.has_only_zero_byte && time == self.borrowed) {
            self.borrowed.take_if(|it| *it == stamp.time);
            (self.claimed, self.latest_claim, self.timed_index) = (time, time, started);
        }
    }

    /// Takes a slice segment, which `starts` a picture or does not.
    pub(super) fn take_slice(&mut self, starts: bool) {
        let given = self.given.take();
        if starts {
            self.own = self.claimed.take();
            self.borrowed = given.filter(|_| self.own.is_none());
        }
    }

    /// Of the latest picture to start.
    pub(super) fn time(&self) -> Option<f64> {
        self.own.or(self.borrowed)
    }
}
