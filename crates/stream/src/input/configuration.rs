//! The decoder configuration record, `hvcC` (ISO/IEC 14496-15, 8.3.3.1).

use super::span::Span;
use crate::Error;

/// What a decoder must know before it reads a sample.
#[derive(Clone)]
pub(super) struct Configuration {
    /// The width of the length before each NAL unit of a sample.
    pub length_size: u8,
    arrays_left: u8,
    units_left: u16,
    arrays: Span,
}

impl Configuration {
    pub fn parse(mut record: Span) -> Result<Self, Error> {
        let start = record.offset();
        let Ok([.., lengths, arrays_left]) = record.array::<23>() else {
            return Err(Error::damaged("the decoder configuration (hvcC) is cut short").at(start));
        };
        Ok(Self {
            length_size: (lengths & 3) + 1,
            arrays_left,
            units_left: 0,
            arrays: record,
        })
    }

    /// For a track with no record, whose samples may still carry their own parameter sets.
    pub fn in_band() -> Self {
        Self {
            length_size: 4,
            arrays_left: 0,
            units_left: 0,
            arrays: Span::of_bytes(Vec::new(), 0),
        }
    }

    /// Takes the next of the record's NAL units.
    pub fn next_unit(&mut self) -> Result<Option<Span>, Error> {
        while self.units_left == 0 {
            // Some muxers count arrays that they did not write.
            if self.arrays_left == 0 || self.arrays.len() < 3 {
                return Ok(None);
            }
            self.arrays_left -= 1;
            self.arrays.skip(1);
            self.units_left = self.arrays.u16()?;
        }
        self.units_left -= 1;
        let length = self.arrays.u16()?.into();
        if length > self.arrays.len() {
            let message = "a parameter set overruns the decoder configuration (hvcC)";
            return Err(Error::damaged(message).at(self.arrays.offset()));
        }
        Ok(Some(self.arrays.split_off(length)))
    }
}
