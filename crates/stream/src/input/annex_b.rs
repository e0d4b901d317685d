//! A bare byte stream.

use std::io::{ErrorKind, Read};

use crate::nal::{NalSource, Splitter, Unit};
use crate::terms::Error;

const READ_BYTES: usize = 1 << 16;

/// The NAL units of a raw byte stream.
pub(super) struct AnnexB<R> {
    reader: R,
    buffer: Vec<u8>,
    offset: u64,
    ended: bool,
    splitter: Splitter,
}

impl<R: Read> AnnexB<R> {
    pub(super) fn new(reader: R) -> Self {
        Self {
            reader,
            buffer: vec![0; READ_BYTES],
            offset: 0,
            ended: false,
            splitter: Splitter::new(),
        }
    }
}

impl<R: Read> NalSource for AnnexB<R> {
    fn next_unit(&mut self) -> Result<Option<Unit>, Error> {
        loop {
            let unit = self.splitter.pop();
            if unit.is_some() || self.ended {
                return Ok(unit);
            }
            match self.reader.read(&mut self.buffer) {
                Ok(0) => {
                    self.ended = true;
                    self.splitter.end();
                }
                Ok(count) => {
                    self.splitter.push(&self.buffer[..count], self.offset);
                    self.offset += count as u64;
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(Error::from(error).at(self.offset)),
            }
        }
    }
}
