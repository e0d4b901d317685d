//! Copies of what cannot be read again where it came from, in unnamed temporary files.
//!
//! A program may hold more copies than it has descriptors. So the more files are open, the more
//! copies go into each, one after the other. The first few have a file of their own, which frees
//! their disk space as soon as they are dropped; a million take 72 files.

use std::fs::File;
use std::io::{self, Read};
use std::process;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex, Weak};

use super::positioned::{read_at, write_all_at};
use crate::terms::{Error, memory};

/// The copies in a new file double with so many open files.
const FILES_PER_DOUBLING: u32 = 4;
const CHUNK: usize = 64 << 10;

static OPEN_FILES: AtomicU32 = AtomicU32::new(0);
/// It is never waited for, as a fork may have left it locked.
static VACANCIES: Mutex<Vec<Vacancy>> = Mutex::new(Vec::new());

struct CountedFile(File);

impl Drop for CountedFile {
    fn drop(&mut self) {
        OPEN_FILES.fetch_sub(1, Ordering::Relaxed);
    }
}

/// The end of a file that takes further copies, and that nobody is writing to.
struct Vacancy {
    file: Weak<CountedFile>,
    start: u64,
    copies: u32,
    /// A forked child must not write where its parent will.
    process: u32,
}

/// A finished copy. Clones share it.
#[derive(Clone)]
pub(super) struct Spool {
    file: Arc<CountedFile>,
    start: u64,
    length: u64,
}

impl Spool {
    /// Copies all that `reader` gives.
    pub(super) fn of(mut reader: impl Read) -> Result<Self, Error> {
        let (mut writer, mut chunk) = (SpoolWriter::new()?, memory::zeroed(CHUNK)?);
        loop {
            match reader.read(&mut chunk) {
                Ok(0) => return Ok(writer.finish()),
                Ok(count) => writer.append(&chunk[..count]).map(drop)?,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error.into()),
            }
        }
    }

    pub(super) fn len(&self) -> u64 {
        self.length
    }

    pub(super) fn read_at(&self, buffer: &mut [u8], position: u64) -> io::Result<usize> {
        let position = position.min(self.length);
        let count = (self.length - position).min(buffer.len() as u64) as usize;
        read_at(&self.file.0, &mut buffer[..count], self.start + position)
    }
}

pub(super) struct SpoolWriter {
    spool: Spool,
    /// How many copies the file takes, this one included.
    copies: u32,
}

impl SpoolWriter {
    pub(super) fn new() -> Result<Self, Error> {
        let (file, start, copies) = match take_vacancy() {
            Some(vacancy) => vacancy,
            None => {
                let file = tempfile::tempfile().map_err(Error::of_temporary_folder)?;
                let doublings = OPEN_FILES.fetch_add(1, Ordering::Relaxed) / FILES_PER_DOUBLING;
                let copies = 2u32.saturating_pow(doublings);
                (Arc::new(CountedFile(file)), 0, copies)
            }
        };
        let spool = Spool {
            file,
            start,
            length: 0,
        };
        Ok(Self { spool, copies })
    }

    /// Returns the position of the bytes in the copy.
    pub(super) fn append(&mut self, bytes: &[u8]) -> Result<u64, Error> {
        let (spool, position) = (&self.spool, self.spool.length);
        write_all_at(&spool.file.0, bytes, spool.start + position)
            .map_err(Error::of_temporary_folder)?;
        self.spool.length += bytes.len() as u64;
        Ok(position)
    }

    pub(super) fn finish(self) -> Spool {
        if self.copies > 1
            && let Ok(mut vacancies) = VACANCIES.try_lock()
        {
            vacancies.push(Vacancy {
                file: Arc::downgrade(&self.spool.file),
                start: self.spool.start + self.spool.length,
                copies: self.copies - 1,
                process: process::id(),
            });
        }
        self.spool
    }
}

fn take_vacancy() -> Option<(Arc<CountedFile>, u64, u32)> {
    let mut vacancies = VACANCIES.try_lock().ok()?;
    std::iter::from_fn(|| vacancies.pop())
        .filter(|it| it.process == process::id())
        .find_map(|it| Some((it.file.upgrade()?, it.start, it.copies)))
}
