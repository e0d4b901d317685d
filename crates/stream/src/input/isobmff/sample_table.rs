//! The sample tables (ISO/IEC 14496-12, 8.7), read in step and never loaded.

use super::boxes;
use super::track::Location;
use crate::Error;
use crate::input::span::Span;

pub(super) struct SampleTable {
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
        Ok(Self {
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
        })
    }

    pub fn next(&mut self) -> Result<Option<Location>, Error> {
        if self.sample == self.sample_count {
            return Ok(None);
        }
        while self.left_in_chunk == 0 {
            self.start_chunk()?;
        }
        let size = self.size()?;
        let location = Location {
            offset: self.offset,
            size,
            description: self.description,
        };
        self.offset = self.offset.saturating_add(size.into());
        self.sample += 1;
        self.left_in_chunk -= 1;
        Ok(Some(location))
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
