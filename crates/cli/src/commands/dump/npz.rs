//! NumPy's `.npz`: a zip file of `.npy` arrays.
//!
//! An array's length comes before its data, and a zip file takes one member at a time. So the
//! arrays grow side by side in scratch files, and are packed at the end.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, Write};

use anyhow::Result;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use crate::console::Console;

const CHUNK_SIZE: u64 = 1 << 20;
/// From here on a member gets 64-bit sizes. Deflate may grow it, so this is well below 4 GiB.
const LARGE_MEMBER: u64 = 1 << 31;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Type {
    Bool,
    I8,
    I16,
    I32,
    I64,
}

impl Type {
    /// NumPy's name, and the width in bytes.
    fn layout(self) -> (&'static str, usize) {
        match self {
            Self::Bool => ("|b1", 1),
            Self::I8 => ("|i1", 1),
            Self::I16 => ("<i2", 2),
            Self::I32 => ("<i4", 4),
            Self::I64 => ("<i8", 8),
        }
    }

    #[inline]
    pub fn encode(self, value: i64, bytes: &mut Vec<u8>) {
        bytes.extend_from_slice(&value.to_le_bytes()[..self.layout().1]);
    }
}

/// A one-dimensional array, or a scalar, in a scratch file.
pub struct Array {
    name: &'static str,
    kind: Type,
    is_scalar: bool,
    byte_count: u64,
    scratch: BufWriter<File>,
}

impl Array {
    pub fn new(name: &'static str, kind: Type, scratch: File) -> Self {
        Self {
            name,
            kind,
            is_scalar: false,
            byte_count: 0,
            scratch: BufWriter::new(scratch),
        }
    }

    pub fn into_scalar(mut self, value: i64) -> io::Result<Self> {
        self.is_scalar = true;
        self.extend([value]).map(|()| self)
    }

    pub fn kind(&self) -> Type {
        self.kind
    }

    pub fn len(&self) -> u64 {
        self.byte_count / self.kind.layout().1 as u64
    }

    /// Appends values that are already encoded.
    pub fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.byte_count += bytes.len() as u64;
        self.scratch.write_all(bytes)
    }

    pub fn extend(&mut self, values: impl IntoIterator<Item = i64>) -> io::Result<()> {
        let mut bytes = Vec::new();
        for value in values {
            self.kind.encode(value, &mut bytes);
        }
        self.append(&bytes)
    }

    /// Appends values that are encoded as [`Type::I16`].
    pub fn append_widened(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.extend(
            bytes
                .as_chunks()
                .0
                .iter()
                .map(|&pair| i16::from_le_bytes(pair).into()),
        )
    }

    /// Turns an array of [`Type::I16`] into one of [`Type::I32`].
    pub fn widen(&mut self, scratch: File) -> io::Result<()> {
        let narrow = std::mem::replace(self, Self::new(self.name, Type::I32, scratch));
        narrow.drain(|bytes| self.append_widened(bytes))
    }

    fn drain(self, mut take: impl FnMut(&[u8]) -> io::Result<()>) -> io::Result<()> {
        let mut file = self.scratch.into_inner()?;
        file.rewind()?;
        let mut chunk = Vec::new();
        while (&mut file).take(CHUNK_SIZE).read_to_end(&mut chunk)? > 0 {
            take(&chunk)?;
            chunk.clear();
        }
        Ok(())
    }

    /// Version 1.0 of the `.npy` header, padded so that the data is aligned.
    fn header(&self) -> Vec<u8> {
        const SIZE: u16 = 128;
        const PREFIX: &[u8] = b"\x93NUMPY\x01\x00";
        let shape = if self.is_scalar {
            String::new()
        } else {
            format!("{},", self.len())
        };
        let kind = self.kind.layout().0;
        let text = format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': ({shape})}}");
        let text_size = SIZE - PREFIX.len() as u16 - 2;
        let text = format!("{text:<0$}\n", usize::from(text_size) - 1);
        [PREFIX, &text_size.to_le_bytes(), text.as_bytes()].concat()
    }
}

pub fn write(file: &mut File, arrays: Vec<Array>, console: &mut Console) -> Result<()> {
    const SHOWS_PROGRESS: u64 = 256 << 20;
    let total = arrays.iter().map(|array| array.byte_count).sum();
    let mut done = 0;
    let mut archive = ZipWriter::new(BufWriter::new(file));
    for array in arrays {
        let options = SimpleFileOptions::default()
            .compression_method(CompressionMethod::Deflated)
            .compression_level(Some(1))
            .large_file(array.byte_count >= LARGE_MEMBER);
        archive.start_file(format!("{}.npy", array.name), options)?;
        archive.write_all(&array.header())?;
        array.drain(|bytes| {
            done += bytes.len() as u64;
            if total > SHOWS_PROGRESS {
                console.progress("packing the arrays".into(), done, Some(total));
            }
            archive.write_all(bytes)
        })?;
    }
    console.end_progress();
    Ok(archive.finish()?.flush()?)
}
