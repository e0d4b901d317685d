//! Cheap cursors over parts of a file.
//!
//! Boxes, tables and samples are all read through these, a few cached pages at a time. So no
//! size or count that a file states is ever allocated, and no index is held in memory.

use std::io::{self, Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use crate::terms::{Error, memory};

/// A page is small after a jump, and doubles while reading runs on, so that little is read in vain.
const FIRST_PAGE_SIZE: usize = 64;
const PAGE_SIZE: usize = 16 << 10;
/// Enough for the tables of an MP4 track and its data.
const CACHED_PAGES: usize = 16;

pub(super) trait Seekable: Read + Seek + Send + 'static {}

impl<T: Read + Seek + Send + 'static> Seekable for T {}

/// The unread rest of a range of bytes. Numbers are big-endian.
#[derive(Clone)]
pub(super) struct Span {
    store: Arc<Store>,
    position: u64,
    end: u64,
}

enum Store {
    /// `origin` is the offset to report for the first byte.
    Memory { bytes: Vec<u8>, origin: u64 },
    /// With the first failure to read it.
    File(Mutex<PagedFile>, OnceLock<Error>),
}

impl Span {
    pub fn of_file(mut file: impl Seekable) -> io::Result<Self> {
        let end = file.seek(SeekFrom::End(0))?;
        let store = Store::File(
            Mutex::new(PagedFile {
                file: Box::new(file),
                length: end,
                pages: Vec::new(),
            }),
            OnceLock::new(),
        );
        Ok(Self {
            store: Arc::new(store),
            position: 0,
            end,
        })
    }

    pub fn of_bytes(bytes: Vec<u8>, origin: u64) -> Self {
        let end = bytes.len() as u64;
        Self {
            store: Arc::new(Store::Memory { bytes, origin }),
            position: 0,
            end,
        }
    }

    /// Where the next byte lies in the file.
    pub fn offset(&self) -> u64 {
        match *self.store {
            Store::Memory { origin, .. } => origin + self.position,
            Store::File(..) => self.position,
        }
    }

    /// Whether the bytes are the file's own, and were not unpacked from it.
    pub fn is_in_file(&self) -> bool {
        matches!(*self.store, Store::File(..))
    }

    /// Fails if any read of the file has. The readers take whatever they cannot read as absent or
    /// broken, so this has the last word on what they found.
    pub fn check_reads(&self) -> Result<(), Error> {
        match &*self.store {
            Store::File(_, failure) => failure.get().cloned().map_or(Ok(()), Err),
            Store::Memory { .. } => Ok(()),
        }
    }

    /// The offset after the last byte.
    pub fn end_offset(&self) -> u64 {
        self.offset() + self.len()
    }

    /// Passes any zeros, and returns how many.
    pub fn skip_zeros(&mut self) -> u64 {
        let start = self.position;
        // Most runs are short, and what follows them may never be needed.
        let mut most = 8;
        while let Some(window) = self.peek(most).ok().filter(|window| !window.is_empty()) {
            most = 512;
            let zeros = window.iter().take_while(|&&byte| byte == 0).count();
            self.skip(zeros as u64);
            if zeros < window.len() {
                break;
            }
        }
        self.position - start
    }

    pub fn is_all_zeros(&self) -> bool {
        self.clone().skip_zeros() == self.len()
    }

    pub fn len(&self) -> u64 {
        self.end - self.position
    }

    pub fn is_empty(&self) -> bool {
        self.position == self.end
    }

    /// Passes `count` bytes, or as many as there are.
    pub fn skip(&mut self, count: u64) {
        self.position += count.min(self.len());
    }

    /// Takes `count` bytes off the front, or as many as there are.
    pub fn split_off(&mut self, count: u64) -> Self {
        let front = self.part(0, count);
        self.position = front.end;
        front
    }

    /// What there is of the `count` bytes that begin `start` bytes ahead.
    pub fn part(&self, start: u64, count: u64) -> Self {
        let mut part = self.clone();
        part.skip(start);
        part.end = part.position + count.min(part.len());
        part
    }

    pub fn fill(&mut self, buffer: &mut [u8]) -> Result<(), Error> {
        if buffer.len() as u64 > self.len() {
            return Err(Error::damaged("a container header or table ends early").at(self.offset()));
        }
        Ok(self.read_exact(buffer)?)
    }

    pub fn array<const N: usize>(&mut self) -> Result<[u8; N], Error> {
        let mut bytes = [0; N];
        self.fill(&mut bytes).map(|()| bytes)
    }

    /// An integer of `width` bytes, 0 to 8.
    pub fn uint(&mut self, width: u8) -> Result<u64, Error> {
        let mut bytes = [0; 8];
        self.fill(&mut bytes[8 - usize::from(width)..])?;
        Ok(u64::from_be_bytes(bytes))
    }

    pub fn u8(&mut self) -> Result<u8, Error> {
        self.array().map(u8::from_be_bytes)
    }

    pub fn u16(&mut self) -> Result<u16, Error> {
        self.array().map(u16::from_be_bytes)
    }

    pub fn u32(&mut self) -> Result<u32, Error> {
        self.array().map(u32::from_be_bytes)
    }

    /// A copy of the next bytes, at most `most` of them.
    pub fn peek(&self, most: usize) -> Result<Vec<u8>, Error> {
        let room = memory::zeroed(self.len().min(most as u64) as usize);
        let mut bytes = room.inspect_err(|error| {
            if let Store::File(_, failure) = &*self.store {
                failure.get_or_init(|| error.clone());
            }
        })?;
        self.clone().fill(&mut bytes).map(|()| bytes)
    }

    /// Moves to the next place where `pattern` stands `lead` bytes ahead, or else to the end.
    pub fn skip_to(&mut self, pattern: &[u8], lead: u64) -> Result<(), Error> {
        const WINDOW: usize = 512;
        loop {
            let window = self.part(lead, u64::MAX).peek(WINDOW)?;
            if let Some(found) = memchr::memmem::find(&window, pattern) {
                self.skip(found as u64);
                return Ok(());
            }
            if window.len() < WINDOW {
                self.position = self.end;
                return Ok(());
            }
            self.skip((WINDOW - pattern.len()) as u64);
        }
    }
}

impl Read for Span {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = self.len().min(buffer.len() as u64) as usize;
        let buffer = &mut buffer[..wanted];
        let count = match &*self.store {
            _ if wanted == 0 => 0,
            Store::Memory { bytes, .. } => (&bytes[self.position as usize..]).read(buffer)?,
            Store::File(file, failure) => {
                let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
                file.read_at(self.position, buffer).inspect_err(|error| {
                    failure.get_or_init(|| Error::io(error).at(self.position));
                })?
            }
        };
        self.position += count as u64;
        Ok(count)
    }
}

struct PagedFile {
    file: Box<dyn Seekable>,
    length: u64,
    /// Start and content, the most recently used first.
    pages: Vec<(u64, Vec<u8>)>,
}

impl PagedFile {
    fn read_at(&mut self, position: u64, buffer: &mut [u8]) -> io::Result<usize> {
        if buffer.len() >= PAGE_SIZE {
            self.file.seek(SeekFrom::Start(position))?;
            return self.file.read_exact(buffer).map(|()| buffer.len());
        }
        let end = |(start, page): &(u64, Vec<u8>)| start + page.len() as u64;
        let holds = |page: &(u64, Vec<u8>)| (page.0..end(page)).contains(&position);
        if let Some(index) = self.pages.iter().position(holds) {
            self.pages[..=index].rotate_right(1);
        } else {
            let before = self.pages.iter().find(|page| end(page) == position);
            let size = before.map_or(FIRST_PAGE_SIZE, |page| PAGE_SIZE.min(2 * page.1.len()));
            let size = (self.length - position).min(size.max(buffer.len()) as u64);
            let mut page = vec![0; size as usize];
            self.file.seek(SeekFrom::Start(position))?;
            self.file.read_exact(&mut page)?;
            self.pages.truncate(CACHED_PAGES - 1);
            self.pages.insert(0, (position, page));
        }
        let (start, page) = &self.pages[0];
        (&page[(position - start) as usize..]).read(buffer)
    }
}
