//! Where a stream comes from.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::Error;
use crate::annex_b::AnnexB;
use crate::source::NalSource;

/// A stream to walk.
pub struct Input<'a> {
    reader: Box<dyn Read + 'a>,
}

impl<'a> Input<'a> {
    /// Opens a file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::from_reader(File::open(path)?)
    }

    /// Reads from something that cannot seek, such as a pipe.
    pub fn from_reader(reader: impl Read + 'a) -> Result<Self, Error> {
        Ok(Self {
            reader: Box::new(reader),
        })
    }

    /// Reads from memory.
    pub fn from_bytes(bytes: &'a [u8]) -> Result<Self, Error> {
        Self::from_reader(bytes)
    }

    pub(crate) fn into_source(self) -> Result<Box<dyn NalSource + 'a>, Error> {
        Ok(Box::new(AnnexB::new(self.reader)))
    }
}
