//! NAL units from the caller's own demuxer, and for the caller's own decoder.

use std::io::{self, Read};

use super::Input;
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

impl<R: Read> Input<'_, R> {
    /// The NAL units of the selected track or items, as [`from_units`](Input::from_units) takes
    /// them. The container's first fault is the last item.
    ///
    /// # Errors
    /// If it has no track or item that is HEVC and can be read.
    pub fn into_units(self) -> Result<impl Iterator<Item = Result<Vec<u8>, Error>>, Error> {
        let mut source = Some(self.into_source()?);
        Ok(std::iter::from_fn(move || {
            let fault = loop {
                match source.as_mut()?.next_unit().transpose()? {
                    Ok(Unit::Nal { bytes, .. }) => return Some(Ok(bytes)),
                    Ok(Unit::Damage(fault) | Unit::SampleEnd(Some(fault)))
                    | Ok(Unit::Lost(_, Some(fault)))
                    | Err(fault) => break fault,
                    Ok(_) => {}
                }
            };
            source = None;
            Some(Err(fault))
        }))
    }
}
