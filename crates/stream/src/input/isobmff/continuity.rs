//! The evidence, across movie fragments, that one is missing.

use std::cmp::Ordering;

use super::boxes;
use super::sample_table::MOST_LOST;
use crate::input::remains::count_pictures;
use crate::input::span::Span;
use crate::terms::Error;

/// A fault, and the pictures that it costs.
pub(super) type Loss = (u64, Error);

#[derive(Default)]
pub(super) struct Continuity {
    /// The latest fragment's sequence number, and whether it was the one after its predecessor's.
    number: Option<(u32, bool)>,
    /// Whether the numbers, since our last sample, vouch that no fragment was taken out.
    vouched: bool,
    /// Our track's next decoding time.
    pub ticks: i64,
    /// The total duration and the number of our samples in the latest run.
    pace: (u64, u64),
    /// Whether our track states its decoding times.
    is_timed: bool,
    /// Pictures already reported lost since our last sample.
    reported: u64,
    /// The end of the data that the fragments have named.
    named_end: u64,
    /// The named bytes that no `mdat` box has held yet.
    named_bytes: u64,
    /// Whether data belongs to the movie's own samples, as it does before the first fragment.
    pub is_movie_data: bool,
    /// Whether an initialisation segment has come since the latest fragment.
    may_restart: bool,
    /// Whether the latest fragment has an unknown box, an empty run or an empty sample.
    pub is_odd: bool,
    /// Data that no fragment has named yet. One may still, if it follows its data.
    orphan: Option<Span>,
    /// Where a segment index says that the data ends.
    promised_end: u64,
}

impl Continuity {
    /// All data before the first fragment is the movie's, if that has samples of its own.
    pub fn pass_initialisation(&mut self, has_samples: bool) {
        (self.is_movie_data, self.may_restart) = (has_samples, true);
        (self.named_bytes, self.is_odd) = (0, false);
    }

    pub fn start_fragment(&mut self, fragment: &Span) -> Option<Loss> {
        (self.is_movie_data, self.is_odd) = (false, false);
        let number = boxes::find(fragment, &[b"mfhd"]).and_then(|it| it.part(4, 4).u32().ok());
        if std::mem::take(&mut self.may_restart) {
            self.restart_unless_after(number);
        }
        let previous = self.number;
        let step = number
            .zip(previous)
            .map(|(now, (before, _))| now.wrapping_sub(before));
        self.number = number.map(|number| (number, step == Some(1)));
        self.vouched &= step == Some(1) || previous.is_none();
        // Without times, only a jump in numbers that counted one by one tells.
        let jumps = matches!((previous, step), (Some((_, true)), Some(2..=0xffff)));
        (jumps && !self.is_timed && self.reported == 0 && self.orphan.is_none()).then(|| {
            (
                0,
                Error::damaged("a fragment is missing: the sequence numbers jump")
                    .at(fragment.offset()),
            )
        })
    }

    /// An initialisation segment may only have been repeated. But if the next fragment's `number`
    /// does not rise, it may be another recording's, and a gap before it is no loss.
    fn restart_unless_after(&mut self, number: Option<u32>) {
        let order = (number.zip(self.number)).map(|(now, (before, _))| now.cmp(&before));
        if order == Some(Ordering::Less) {
            self.ticks = 0;
        }
        if order != Some(Ordering::Greater) {
            (self.number, self.pace, self.is_timed) = (None, (0, 0), false);
        }
    }

    /// Takes `tfdt`. A recorder may drop frames too, but then it numbers its fragments on.
    pub fn set_time(&mut self, ticks: i64, offset: u64) -> Option<Loss> {
        let gap = u64::try_from(ticks.saturating_sub(self.ticks)).unwrap_or(0);
        (self.ticks, self.is_timed) = (ticks, true);
        let (duration, samples) = self.pace;
        let count = gap
            .saturating_mul(samples)
            .saturating_add(duration / 2)
            .checked_div(duration)?;
        let unreported = count.saturating_sub(self.reported);
        if unreported == 0 || self.vouched {
            return None;
        }
        let by_time = if count < MOST_LOST { unreported } else { 0 };
        let gap = Error::damaged("a fragment is missing: there is a gap in time ('tfdt')");
        // Data that no fragment names explains the gap, and tells better what was in it.
        let (by_data, error) = self
            .orphan
            .take()
            .map_or((0, gap.at(offset)), |data| self.lose_data(data));
        Some((if by_data > 0 { by_data } else { by_time }, error))
    }

    pub fn start_run(&mut self) {
        self.pace = (0, 0);
    }

    pub fn pass_own_sample(&mut self, duration: u32) {
        self.ticks = self.ticks.saturating_add(duration.into());
        self.pace = (self.pace.0 + u64::from(duration), self.pace.1 + 1);
        (self.vouched, self.reported) = (true, 0);
    }

    /// A run of any track names the data from `start` on.
    pub fn name_data(&mut self, start: u64) -> Option<Loss> {
        let orphan = self
            .orphan
            .take()
            .filter(|data| start >= data.end_offset())?;
        Some(self.lose_data(orphan))
    }

    pub fn name_sample(&mut self, end: u64, size: u32) {
        self.named_end = self.named_end.max(end);
        self.named_bytes = self.named_bytes.saturating_add(size.into());
        self.is_odd |= size == 0;
    }

    /// Takes an `mdat` box. Some writers pad it, or keep other things in it, so unnamed bytes
    /// count only if they are all of it, or hold pictures, or belong to an odd fragment.
    pub fn pass_data(&mut self, data: Span) -> Option<Loss> {
        if self.is_movie_data {
            return None;
        }
        let is_covered = self.named_bytes >= data.len();
        self.named_bytes = self.named_bytes.saturating_sub(data.len());
        let rest = data.part(self.named_end.saturating_sub(data.offset()), u64::MAX);
        if !rest.is_all_zeros() && (rest.len() == data.len() || count_pictures(rest.clone()) > 0) {
            let earlier = self.orphan.replace(rest)?;
            return Some(self.lose_data(earlier));
        }
        (self.is_odd && !is_covered && !data.is_all_zeros()).then(|| {
            self.doubt();
            (
                0,
                Error::damaged("a fragment names only a part of its data").at(data.offset()),
            )
        })
    }

    fn lose_data(&mut self, data: Span) -> Loss {
        let error = Error::damaged("no fragment names the data of an 'mdat' box");
        self.lose(&data, error.at(data.offset()))
    }

    /// Gives up a stretch of the file, with the pictures in it.
    pub fn lose(&mut self, stretch: &Span, error: Error) -> Loss {
        let count = count_pictures(stretch.clone());
        self.reported += count;
        self.doubt();
        (count, error)
    }

    /// After a fault, a gap in time counts whatever the sequence numbers say.
    pub fn doubt(&mut self) {
        self.vouched = false;
    }

    /// Takes a segment index (8.16.3).
    pub fn promise(&mut self, mut index: Span) -> Result<(), Error> {
        let (anchor, width) = (index.end_offset(), boxes::time_width(&mut index)?);
        index.skip(8 + u64::from(width));
        let mut end = anchor.saturating_add(index.uint(width)?);
        for _ in 0..index.u32()? & 0xffff {
            end = end.saturating_add((index.u32()? & 0x7fff_ffff).into());
            index.skip(8);
        }
        self.promised_end = self.promised_end.max(end);
        Ok(())
    }

    /// What is still to be reported when the boxes end at `end`.
    pub fn finish(&mut self, end: u64) -> Option<Loss> {
        if let Some(orphan) = self.orphan.take() {
            return Some(self.lose_data(orphan));
        }
        let promised = std::mem::take(&mut self.promised_end);
        (promised > end).then(|| {
            let cause =
                format!("the file is cut off: its index ('sidx') goes on to byte {promised}");
            (0, Error::damaged(cause).at(end))
        })
    }
}
