//! A reader that cannot seek, with a look at what is coming.

use std::io::{self, Read, Write};

use super::span::Span;
use crate::terms::Error;

pub(super) struct Pipe<R> {
    head: Vec<u8>,
    /// How much of the head has been read.
    position: usize,
    rest: R,
}

impl<R: Read> Pipe<R> {
    pub fn new(rest: R) -> Self {
        Self {
            head: Vec::new(),
            position: 0,
            rest,
        }
    }

    /// The first `size` bytes, or all if there are fewer. Only for use before any are read.
    pub fn head(&mut self, size: usize) -> io::Result<&[u8]> {
        let missing = size.saturating_sub(self.head.len());
        (&mut self.rest)
            .take(missing as u64)
            .read_to_end(&mut self.head)?;
        Ok(&self.head[..size.min(self.head.len())])
    }
}

impl<R: Read> Read for Pipe<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.position == self.head.len() {
            return self.rest.read(buffer);
        }
        let count = (&self.head[self.position..]).read(buffer)?;
        self.position += count;
        Ok(count)
    }
}

/// Copies a pipe to an unnamed temporary file, for the formats that need random access.
pub(super) fn spool(mut pipe: impl Read) -> Result<Span, Error> {
    let blame_folder = Error::of_temporary_folder;
    let mut copy = tempfile::tempfile().map_err(blame_folder)?;
    let mut buffer = Vec::new();
    while (&mut pipe).take(1 << 20).read_to_end(&mut buffer)? > 0 {
        copy.write_all(&buffer).map_err(blame_folder)?;
        buffer.clear();
    }
    Span::of_file(copy).map_err(blame_folder)
}
