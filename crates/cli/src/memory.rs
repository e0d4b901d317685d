//! What grows with a picture, as an error where there is no room for it.

use std::io::{self, Write};

use hevc_residual_stream::planes::{Array, Contents, Plane};
use hevc_residual_stream::{Error, ErrorKind};

pub fn filled<T: Clone>(value: T, count: usize) -> io::Result<Vec<T>> {
    let mut values = Vec::new();
    values.try_reserve_exact(count)?;
    values.resize(count, value);
    Ok(values)
}

pub fn plane(contents: &Contents, plane: Plane) -> io::Result<Option<Array>> {
    contents.try_plane(plane).map_err(to_io)
}

pub fn to_io(error: Error) -> io::Error {
    match error.kind() {
        ErrorKind::Io(kind) => io::Error::new(kind, error),
        _ => io::Error::other(error),
    }
}

/// Bytes in memory, whose writing can fail.
#[derive(Default)]
pub struct Buffer(pub Vec<u8>);

impl Write for Buffer {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.try_reserve(bytes.len())?;
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
