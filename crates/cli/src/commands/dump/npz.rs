//! NumPy's `.npz`: a zip file of `.npy` arrays.
//!
//! An array's length comes before its data, and a zip file takes one member at a time. So the
//! arrays grow side by side in scratch files, and are packed at the end.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, Write};

use anyhow::Result;
use hevc_residual_stream::planes::{self, Elements};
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
    F32,
    F64,
}

impl Type {
    pub fn of(elements: &Elements) -> Self {
        match elements {
            Elements::Bool(_) => Self::Bool,
            Elements::I8(_) => Self::I8,
            Elements::I16(_) => Self::I16,
            Elements::I32(_) => Self::I32,
            Elements::F32(_) => Self::F32,
        }
    }

    /// NumPy's name, and the width in bytes.
    fn layout(self) -> (&'static str, usize) {
        match self {
            Self::Bool => ("|b1", 1),
            Self::I8 => ("|i1", 1),
            Self::I16 => ("<i2", 2),
            Self::I32 => ("<i4", 4),
            Self::I64 => ("<i8", 8),
            Self::F32 => ("<f4", 4),
            Self::F64 => ("<f8", 8),
        }
    }
}

/// Writes the elements, and returns how many they are.
fn encode(elements: &Elements, file: &mut impl Write) -> io::Result<usize> {
    fn write<T: Copy, const WIDTH: usize>(
        values: &[T],
        file: &mut impl Write,
        bytes: impl Fn(T) -> [u8; WIDTH],
    ) -> io::Result<usize> {
        for chunk in values.chunks(1 << 14) {
            file.write_all(Vec::from_iter(chunk.iter().map(|&value| bytes(value))).as_flattened())?;
        }
        Ok(values.len())
    }
    match elements {
        Elements::Bool(values) => write(values, file, |value| [value.into()]),
        Elements::I8(values) => write(values, file, i8::to_le_bytes),
        Elements::I16(values) => write(values, file, i16::to_le_bytes),
        Elements::I32(values) => write(values, file, i32::to_le_bytes),
        Elements::F32(values) => write(values, file, f32::to_le_bytes),
    }
}

/// A one-dimensional array, or a scalar, in a scratch file.
pub struct Array {
    pub name: String,
    kind: Type,
    is_scalar: bool,
    length: usize,
    scratch: BufWriter<File>,
}

impl Array {
    pub fn new(name: String, kind: Type, scratch: File) -> Self {
        Self {
            name,
            kind,
            is_scalar: false,
            length: 0,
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

    /// Appends values of the array's own type.
    pub fn append(&mut self, values: &Elements) -> io::Result<()> {
        self.length += encode(values, &mut self.scratch)?;
        Ok(())
    }

    /// Appends the low bytes of each value.
    pub fn extend(&mut self, values: impl IntoIterator<Item = i64>) -> io::Result<()> {
        let width = self.kind.layout().1;
        values.into_iter().try_for_each(|value| {
            self.length += 1;
            self.scratch.write_all(&value.to_le_bytes()[..width])
        })
    }

    /// Turns an array of [`Type::I16`] into one of [`Type::I32`].
    pub fn widen(&mut self, scratch: File) -> io::Result<()> {
        let narrow = std::mem::replace(self, Self::new(self.name.clone(), Type::I32, scratch));
        in_chunks(rewound(narrow.scratch)?, |bytes| {
            self.extend(
                bytes
                    .as_chunks()
                    .0
                    .iter()
                    .map(|&pair| i16::from_le_bytes(pair).into()),
            )
        })
    }

    fn into_stack(self) -> Stack {
        let shape = if self.is_scalar {
            Vec::new()
        } else {
            vec![self.length]
        };
        Stack {
            members: vec![Member {
                name: self.name,
                kind: self.kind,
                shape,
            }],
            scratch: self.scratch,
        }
    }
}

/// Finished arrays, one after the other in a scratch file.
pub struct Stack {
    members: Vec<Member>,
    scratch: BufWriter<File>,
}

impl Stack {
    pub fn new(scratch: File) -> Self {
        Self {
            members: Vec::new(),
            scratch: BufWriter::new(scratch),
        }
    }

    pub fn push(&mut self, name: String, array: &planes::Array) -> io::Result<()> {
        self.members.push(Member {
            name,
            kind: Type::of(&array.elements),
            shape: array.shape.clone(),
        });
        encode(&array.elements, &mut self.scratch).map(drop)
    }
}

struct Member {
    name: String,
    kind: Type,
    shape: Vec<usize>,
}

impl Member {
    fn byte_count(&self) -> u64 {
        self.shape
            .iter()
            .fold(self.kind.layout().1 as u64, |count, &length| {
                count * length as u64
            })
    }

    /// Version 1.0 of the `.npy` header, padded so that the data is aligned.
    fn header(&self) -> Vec<u8> {
        const SIZE: u16 = 128;
        const PREFIX: &[u8] = b"\x93NUMPY\x01\x00";
        let shape: String = self
            .shape
            .iter()
            .map(|length| format!("{length},"))
            .collect();
        let kind = self.kind.layout().0;
        let text = format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': ({shape})}}");
        let text_size = SIZE - PREFIX.len() as u16 - 2;
        let text = format!("{text:<0$}\n", usize::from(text_size) - 1);
        [PREFIX, &text_size.to_le_bytes(), text.as_bytes()].concat()
    }
}

fn rewound(scratch: BufWriter<File>) -> io::Result<File> {
    let mut file = scratch.into_inner()?;
    file.rewind().map(|()| file)
}

fn in_chunks(
    mut reader: impl Read,
    mut take: impl FnMut(&[u8]) -> io::Result<()>,
) -> io::Result<()> {
    let mut chunk = Vec::new();
    while (&mut reader).take(CHUNK_SIZE).read_to_end(&mut chunk)? > 0 {
        take(&chunk)?;
        chunk.clear();
    }
    Ok(())
}

pub fn write(
    file: &mut File,
    (columns, planes): (Vec<Array>, Stack),
    console: &mut Console,
) -> Result<()> {
    const SHOWS_PROGRESS: u64 = 256 << 20;
    let stacks: Vec<_> = columns
        .into_iter()
        .map(Array::into_stack)
        .chain([planes])
        .collect();
    let total = stacks
        .iter()
        .flat_map(|stack| &stack.members)
        .map(Member::byte_count)
        .sum();
    let mut done = 0;
    let mut archive = ZipWriter::new(BufWriter::new(file));
    for Stack { members, scratch } in stacks {
        let mut scratch = rewound(scratch)?;
        for member in members {
            let options = SimpleFileOptions::default()
                .compression_method(CompressionMethod::Deflated)
                .compression_level(Some(1))
                .large_file(member.byte_count() >= LARGE_MEMBER);
            archive.start_file(format!("{}.npy", member.name), options)?;
            archive.write_all(&member.header())?;
            in_chunks((&mut scratch).take(member.byte_count()), |bytes| {
                done += bytes.len() as u64;
                if total > SHOWS_PROGRESS {
                    console.progress("packing the arrays".into(), done, Some(total));
                }
                archive.write_all(bytes)
            })?;
        }
    }
    console.end_progress();
    Ok(archive.finish()?.flush()?)
}
