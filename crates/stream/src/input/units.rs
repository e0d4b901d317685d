//! NAL units that the caller's own demuxer found.

use std::io;

use crate::nal::{NalSource, Unit};
use crate::terms::Error;

pub(super) struct GivenUnits<I> {
    pub units: I,
    /// The bytes of the units so far.
    pub offset: u64,
}

impl<I: Iterator<Item = io::Result<Vec<u8>>>> NalSource for GivenUnits<I> {
    fn next_unit(&mut self) -> Result<Option<Unit>, Error> {
        let offset = self.offset;
        let bytes = self.units.next().transpose();
        let bytes = bytes.map_err(|error| Error::from(error).at(offset))?;
        self.offset += bytes.as_ref().map_or(0, Vec::len) as u64;
        Ok(bytes.map(|bytes| Unit::Nal { bytes, offset }))
    }
}
