//! Bytes that can be read at any place, by any thread, and after a fork.

use std::fmt;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{self, Path};
use std::sync::Arc;
use std::time::SystemTime;

use super::positioned::read_at;
use super::spool::Spool;
use crate::{Error, SendInput};

/// A file, or its bytes, for a [`Video`](super::Video). Clones share it.
#[derive(Clone)]
pub struct Source {
    kind: Kind,
    is_interrupted: fn() -> bool,
}

#[derive(Clone)]
enum Kind {
    File(Arc<File>),
    Path(Arc<Path>),
    Spool(Spool),
    Bytes(Arc<dyn AsRef<[u8]> + Send + Sync>),
}

impl Source {
    /// Opens a file. A named pipe is copied to an unnamed temporary file.
    ///
    /// # Errors
    /// If it cannot be read.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let file = File::open(path)?;
        if file.metadata()?.is_file() {
            return Ok(Self::from_file(file));
        }
        Self::from_reader(file)
    }

    /// Copies all that `reader` gives to an unnamed temporary file. Where a program holds many such
    /// copies, they share files, so that it does not run out of descriptors.
    ///
    /// # Errors
    /// If it cannot be read, or the copy cannot be written.
    pub fn from_reader(reader: impl Read) -> Result<Self, Error> {
        Ok(Self::new(Kind::Spool(Spool::of(reader)?)))
    }

    /// Takes the whole of a regular file, wherever its position is.
    pub fn from_file(file: File) -> Self {
        Self::new(Kind::File(Arc::new(file)))
    }

    /// Takes a regular file, and holds no descriptor: each reader opens it anew.
    ///
    /// # Errors
    /// If the path is relative, and there is no current directory.
    pub fn from_path(path: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Self::new(Kind::Path(path::absolute(path)?.into())))
    }

    /// Takes a file that is in memory.
    pub fn from_bytes(bytes: impl AsRef<[u8]> + Send + Sync + 'static) -> Self {
        Self::new(Kind::Bytes(Arc::new(bytes)))
    }

    fn new(kind: Kind) -> Self {
        Self {
            kind,
            is_interrupted: || false,
        }
    }

    /// Makes a read fail if `is_interrupted` says so. Whatever takes long reads often, so this
    /// stops it soon.
    #[must_use]
    pub fn interrupted_by(self, is_interrupted: fn() -> bool) -> Self {
        Self {
            is_interrupted,
            ..self
        }
    }

    /// A copy, whose reads are interrupted with this one's.
    pub(super) fn beside(&self, copy: Spool) -> Self {
        Self::new(Kind::Spool(copy)).interrupted_by(self.is_interrupted)
    }

    /// `None` for what nobody else can write to.
    pub(super) fn stamp(&self) -> io::Result<Option<Stamp>> {
        let metadata = match &self.kind {
            Kind::File(file) => file.metadata()?,
            Kind::Path(path) => path.metadata()?,
            Kind::Spool(_) | Kind::Bytes(_) => return Ok(None),
        };
        Ok(Some(Stamp {
            length: metadata.len(),
            modified: metadata.modified().ok(),
        }))
    }

    /// Opens the container.
    ///
    /// # Errors
    /// As for [`Input::open`](crate::Input::open).
    pub fn input(&self) -> Result<SendInput<'static>, Error> {
        SendInput::from_seekable(self.reader(0))
    }

    /// Reads from `position` on, apart from all other readers.
    pub fn reader(&self, position: u64) -> impl Read + Seek + Send + use<> {
        Reader {
            source: self.clone(),
            position,
        }
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Source").finish_non_exhaustive()
    }
}

/// What the file system tells of a file's last change.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Stamp {
    length: u64,
    modified: Option<SystemTime>,
}

impl Stamp {
    /// A file that has grown is taken for a recording that goes on.
    pub(super) fn is_rewritten_since(self, earlier: Self) -> bool {
        self != earlier && self.length <= earlier.length
    }
}

struct Reader {
    source: Source,
    position: u64,
}

impl Reader {
    fn open(&mut self, path: &Path) -> io::Result<&mut Self> {
        self.source.kind = Kind::File(Arc::new(File::open(path)?));
        Ok(self)
    }
}

impl Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if (self.source.is_interrupted)() {
            return Err(io::Error::other("interrupted"));
        }
        let count = match &self.source.kind {
            Kind::Path(path) => return self.open(&path.clone())?.read(buffer),
            Kind::File(file) => read_at(file, buffer, self.position)?,
            Kind::Spool(copy) => copy.read_at(buffer, self.position)?,
            Kind::Bytes(bytes) => {
                let start = usize::try_from(self.position).unwrap_or(usize::MAX);
                (**bytes)
                    .as_ref()
                    .get(start..)
                    .unwrap_or_default()
                    .read(buffer)?
            }
        };
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Reader {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let (base, offset) = match (target, &self.source.kind) {
            (_, Kind::Path(path)) => return self.open(&path.clone())?.seek(target),
            (SeekFrom::Start(position), _) => (position, 0),
            (SeekFrom::Current(offset), _) => (self.position, offset),
            (SeekFrom::End(offset), Kind::File(file)) => (file.metadata()?.len(), offset),
            (SeekFrom::End(offset), Kind::Spool(copy)) => (copy.len(), offset),
            (SeekFrom::End(offset), Kind::Bytes(bytes)) => {
                ((**bytes).as_ref().len() as u64, offset)
            }
        };
        self.position = base
            .checked_add_signed(offset)
            .ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
