//! The sample tables (ISO/IEC 14496-12, 8.7), read in step and never loaded.

use super::boxes;
use super::progress::Ticks;
use crate::input::span::Span;
use crate::terms::Error;

/// More pictures than this are not believed to be lost at one place.
pub(super) const MOST_LOST: u64 = 1 << 16;

/// Where a sample lies.
pub(super) struct Location {
    pub offset: u64,
    pub size: u32,
    /// Counted from 1.
    pub description: u32,
    pub ticks: Option<Ticks>,
}

/// The entries of `stts` or `ctts`: each a count of samples, and their value.
#[derive(Clone)]
struct Runs {
    entries: Span,
    left: u32,
    value: u32,
}

impl Runs {
    fn new(tables: &Span, name: &[u8; 4]) -> Option<Self> {
        let entries = entries(boxes::find(tables, &[name])?, 8).ok()?;
        Some(Self {
            entries,
            left: 0,
            value: 0,
        })
    }

    fn total(&self) -> u64 {
        let mut entries = self.entries.clone();
        std::iter::from_fn(|| entries.uint(8).ok())
            .map(|entry| entry >> 32)
            .sum()
    }

    fn next(&mut self) -> Option<u32> {
        while self.left == 0 {
            (self.left, self.value) = (self.entries.u32().ok()?, self.entries.u32().ok()?);
        }
        self.left -= 1;
        Some(self.value)
    }
}

#[derive(Clone)]
pub(super) struct SampleTable {
    durations: Option<Runs>,
    delays: Option<Runs>,
    /// What stands for each of the `delays` if there are none.
    common_delay: i64,
    /// The next sample's decoding time.
    ticks: i64,
    /// To be reported at the end.
    disagreement: Option<Error>,
    sizes: Sizes,
    sample: u32,
    sample_count: u32,
    /// `stco` or `co64` entries, and the width of one.
    chunk_offsets: Span,
    offset_width: u8,
    /// `stsc` entries that are not yet in force.
    runs: Span,
    samples_per_chunk: u32,
    description: u32,
    chunk: u64,
    left_in_chunk: u32,
    offset: u64,
}

#[derive(Clone)]
enum Sizes {
    Constant(u32),
    Listed { entries: Span, bits: u8 },
}

/// The entries of a full box that starts with their count.
fn entries(mut table: Span, entry_size: u8) -> Result<Span, Error> {
    table.skip(4);
    let count = u64::from(table.u32()?);
    Ok(table.split_off(count * u64::from(entry_size)))
}

impl SampleTable {
    pub fn new(tables: &Span) -> Result<Self, Error> {
        let compact = boxes::find(tables, &[b"stz2"]);
        let is_compact = compact.is_some();
        let mut entries_of_sizes =
            compact.map_or_else(|| boxes::require(tables, &[b"stsz"]), Ok)?;
        entries_of_sizes.skip(4);
        let (field, sample_count) = (entries_of_sizes.u32()?, entries_of_sizes.u32()?);
        let sizes = match (is_compact, field, field as u8) {
            (true, _, bits @ (4 | 8 | 16)) => Sizes::Listed {
                entries: entries_of_sizes,
                bits,
            },
            (true, _, bits) => {
                let message = format!("the sample size table has {bits}-bit entries");
                return Err(Error::damaged(message).at(entries_of_sizes.offset()));
            }
            (false, 0, _) => Sizes::Listed {
                entries: entries_of_sizes,
                bits: 32,
            },
            (false, size, _) => Sizes::Constant(size),
        };
        let (chunk_offsets, offset_width) = match boxes::find(tables, &[b"co64"]) {
            Some(table) => (table, 8),
            None => (boxes::require(tables, &[b"stco"])?, 4),
        };
        let mut table = Self {
            durations: Runs::new(tables, b"stts"),
            delays: Runs::new(tables, b"ctts"),
            common_delay: 0,
            ticks: 0,
            disagreement: None,
            sizes,
            sample: 0,
            sample_count,
            chunk_offsets: entries(chunk_offsets, offset_width)?,
            offset_width,
            runs: entries(boxes::require(tables, &[b"stsc"])?, 12)?,
            samples_per_chunk: 0,
            description: 1,
            chunk: 0,
            left_in_chunk: 0,
            offset: 0,
        };
        table.settle_count(tables.offset());
        table.settle_delays(tables);
        Ok(table)
    }

    /// Three tables each imply the number of samples. Muxers are careless with the other two, so
    /// the stated one stands if either supports it.
    fn settle_count(&mut self, offset: u64) {
        let stated = u64::from(self.sample_count);
        let (timed, chunked) = (
            self.durations.as_ref().map(Runs::total),
            self.chunked_count(),
        );
        let listed = match &self.sizes {
            Sizes::Listed { entries, bits } => entries.len() * 8 / u64::from(*bits),
            Sizes::Constant(_) => 0,
        };
        if chunked == stated || timed == Some(stated) || timed.is_none() && listed <= stated {
            return;
        }
        let cause =
            format!("the sample tables disagree: 'stsz' counts {stated} and 'stsc' {chunked}");
        self.disagreement = Some(Error::damaged(cause).at(offset));
        if timed == Some(chunked) || listed == chunked {
            self.sample_count = u32::try_from(chunked).unwrap_or(self.sample_count);
        }
    }

    /// Where `ctts` miscounts, it is not known from which sample on it is wrong. The decoding times
    /// then serve, from where the earliest frame was to be, as an edit list expects.
    fn settle_delays(&mut self, tables: &Span) {
        /// The earliest frame is among so many samples.
        const LEADING: usize = 32;
        let Some(stated) = boxes::find(tables, &[b"ctts"]) else {
            return;
        };
        let covered = self.delays.as_ref().map_or(0, Runs::total);
        // Some muxers write the box whether they have entries for it or not.
        if covered == self.sample_count.into() || stated.part(4, u64::MAX).is_all_zeros() {
            return;
        }
        let cause = format!(
            "the sample tables disagree: 'ctts' counts {covered} of {} samples, and is ignored",
            self.sample_count
        );
        (self.disagreement).get_or_insert(Error::damaged(cause).at(stated.offset()));
        let leading = self.times().take(covered.min(LEADING as u64) as usize);
        (self.common_delay, self.delays) = (leading.min().unwrap_or(0), None);
    }

    /// The samples that `stsc` puts into the chunks.
    fn chunked_count(&self) -> u64 {
        let end = self.chunk_offsets.len() / u64::from(self.offset_width) + 1;
        let (mut runs, mut total, mut chunk, mut each) = (self.runs.clone(), 0, 1, 0);
        while let (Ok(first), Ok(count)) = (runs.uint(4), runs.uint(4)) {
            runs.skip(4);
            let first = first.clamp(chunk, end);
            (total, chunk, each) = (total + (first - chunk) * each, first, count);
        }
        total + (end - chunk) * each
    }

    /// The decoding time after the samples so far.
    pub fn ticks(&self) -> i64 {
        self.ticks
    }

    /// The composition times of the samples to come.
    pub fn times(&self) -> impl Iterator<Item = i64> + use<> {
        let mut table = self.clone();
        (self.sample..self.sample_count).map_while(move |_| Some(table.next_time()?.composition))
    }

    /// Whether it has nothing more to give, not even a fault.
    pub fn is_done(&self) -> bool {
        self.sample == self.sample_count && self.disagreement.is_none()
    }

    /// How many samples an error has cost.
    pub fn unread(&self) -> u64 {
        Some(u64::from(self.sample_count - self.sample))
            .filter(|&count| count < MOST_LOST)
            .unwrap_or(0)
    }

    pub fn next(&mut self) -> Result<Option<Location>, Error> {
        if self.sample == self.sample_count {
            return self.disagreement.take().map_or(Ok(None), Err);
        }
        while self.left_in_chunk == 0 {
            self.start_chunk()?;
        }
        let size = self.size()?;
        let location = Location {
            offset: self.offset,
            size,
            description: self.description,
            ticks: self.next_time(),
        };
        self.offset = self.offset.saturating_add(size.into());
        self.sample += 1;
        self.left_in_chunk -= 1;
        Ok(Some(location))
    }

    fn next_time(&mut self) -> Option<Ticks> {
        // Muxers write negative offsets in either version of `ctts`.
        let stated = self.delays.as_mut().and_then(Runs::next);
        let delay = stated.map_or(self.common_delay, |delay| delay.cast_signed().into());
        let (decoding, duration) = (self.ticks, self.durations.as_mut()?.next()?);
        self.ticks = decoding.saturating_add(duration.into());
        Some(Ticks {
            decoding,
            composition: decoding.saturating_add(delay),
            duration,
        })
    }

    fn start_chunk(&mut self) -> Result<(), Error> {
        self.offset = self.chunk_offsets.uint(self.offset_width)?;
        self.chunk += 1;
        while !self.runs.is_empty() && self.runs.clone().uint(4)? <= self.chunk {
            self.runs.skip(4);
            self.samples_per_chunk = self.runs.u32()?;
            self.description = self.runs.u32()?;
        }
        self.left_in_chunk = self.samples_per_chunk;
        Ok(())
    }

    fn size(&self) -> Result<u32, Error> {
        let (entries, bits) = match &self.sizes {
            Sizes::Constant(size) => return Ok(*size),
            Sizes::Listed { entries, bits } => (entries, *bits),
        };
        let first_bit = u64::from(self.sample) * u64::from(bits);
        let word = entries.part(first_bit / 8, 4).uint(bits.div_ceil(8))? as u32;
        Ok(if bits == 4 {
            word >> (4 - first_bit % 8) & 15
        } else {
            word
        })
    }
}
