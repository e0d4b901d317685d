//! What is kept of a file's pictures, so that any of them can be read again.

use std::collections::VecDeque;
use std::hash::Hash;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::Arc;

use crc32fast::Hasher;
use memchr::memmem;

use super::allowance::Allowance;
use super::source::{Source, Stamp};
use super::spool::SpoolWriter;
use crate::assembly::{CodedPicture, Segment};
use crate::headers::Parameters;
use crate::input::{Format, SendInput};
use crate::motion::{Kept, References};
use crate::terms::{Error, memory};
use crate::walk::{CodedPictures, pictures_per_piece};

/// As many as there can be picture parameter sets.
const SHARED_PARAMETERS: usize = 64;

pub(super) struct Index {
    source: Source,
    /// From before the file was read.
    stamp: Option<Stamp>,
    /// Holds the slices that do not lie in one piece in the file.
    copies: Option<Source>,
    pub(super) entries: Vec<Entry>,
    /// The position and time of each frame.
    pub(super) frames: Vec<(usize, Option<f64>)>,
    /// When the last of them ends.
    pub(super) end: Option<f64>,
    pub(super) faults: Vec<Error>,
    pub(super) allowance: Allowance,
    pub(super) checksum: u32,
    /// Whether some slice data was not read, so that no checksum can show a change to it.
    pub(super) is_skimmed: bool,
    pub(super) pictures_per_piece: usize,
}

pub(super) struct Entry {
    /// Its segments have no bytes.
    pub(super) coded: CodedPicture,
    pub(super) kept: Vec<Kept>,
    /// Why it cannot have planes.
    pub(super) refusal: Option<Error>,
    places: Vec<Place>,
}

/// Where a segment's bytes are.
struct Place {
    offset: u64,
    length: usize,
    is_copy: bool,
    /// How many of them were read for the index, and their CRC-32.
    seen: (usize, u32),
}

impl Index {
    /// Reads the `input` that `source` gave.
    pub(super) fn new(source: Source, input: SendInput<'static>) -> Result<Self, Error> {
        let stamp = source.stamp()?;
        let mut indexer = Indexer {
            is_byte_stream: input.format() == Format::AnnexB,
            ..Indexer::default()
        };
        let (mut entries, mut frames, mut faults) = (Vec::new(), Vec::new(), Vec::new());
        let mut pictures = CodedPictures::new(input)?.display_indices(true);
        pictures.skim();
        for picture in &mut pictures {
            match picture {
                Ok(coded) => {
                    for frame in coded.frames() {
                        memory::push(&mut frames, (frame.number, entries.len(), frame.time()))?;
                    }
                    memory::push(&mut entries, indexer.entry(coded)?)?;
                }
                // The file is not at fault, and the index would lack what it holds.
                Err(fault) if memory::is_exhausted(&fault) => return Err(fault),
                Err(fault) => memory::push(&mut faults, fault)?,
            }
        }
        if entries.is_empty() && !faults.is_empty() {
            return Err(faults.swap_remove(0));
        }
        frames.sort_unstable_by_key(|&(number, ..)| number);
        for &(_, position, time) in &frames {
            (position, time.map(f64::to_bits)).hash(&mut indexer.checksum);
        }
        Ok(Self {
            copies: indexer.copies.map(|copies| source.beside(copies.finish())),
            source,
            stamp,
            is_skimmed: indexer.is_skimmed,
            pictures_per_piece: pictures_per_piece(entries.iter().map(|entry| &entry.coded)),
            entries,
            frames: memory::collect(frames.iter().map(|&(_, position, time)| (position, time)))?,
            end: pictures.end_time(),
            faults,
            allowance: indexer.allowance,
            checksum: indexer.checksum.finalize(),
        })
    }

    /// The entry's picture, with its bytes.
    pub(super) fn read(&self, entry: &Entry) -> Result<CodedPicture, Error> {
        let mut coded = entry.coded.clone();
        let mut own = self.source.reader(0);
        let mut copies = self.copies.as_ref().map(|copies| copies.reader(0));
        for (segment, place) in coded.segments.iter_mut().zip(&entry.places) {
            let reader = (copies.as_mut().filter(|_| place.is_copy)).unwrap_or(&mut own);
            segment.bytes = memory::zeroed(place.length)?;
            reader.seek(SeekFrom::Start(place.offset))?;
            let (seen, checksum) = place.seen;
            match reader.read_exact(&mut segment.bytes) {
                Ok(()) if crc32fast::hash(&segment.bytes[..seen]) == checksum => {}
                Err(error) if error.kind() != io::ErrorKind::UnexpectedEof => Err(error)?,
                _ => return Err(changed()),
            }
        }
        // Last, so that a change during the reads shows too.
        if self.is_skimmed
            && let Some((then, now)) = self.stamp.zip(self.source.stamp()?)
            && now.is_rewritten_since(then)
        {
            return Err(changed());
        }
        Ok(coded)
    }

    pub(super) fn reopen(&self) -> Result<SendInput<'static>, Error> {
        if self.stamp != self.source.stamp()? {
            return Err(changed());
        }
        self.source.input()
    }
}

fn changed() -> Error {
    Error::damaged("the file has changed since it was opened")
}

/// Takes the bytes out of pictures, and notes where to find them again.
#[derive(Default)]
struct Indexer {
    is_byte_stream: bool,
    references: References,
    allowance: Allowance,
    parameters: VecDeque<Arc<Parameters>>,
    copies: Option<SpoolWriter>,
    is_skimmed: bool,
    checksum: Hasher,
}

impl Indexer {
    fn entry(&mut self, mut coded: CodedPicture) -> Result<Entry, Error> {
        let mut places = memory::with_capacity(coded.segments.len())?;
        for segment in &mut coded.segments {
            places.push(self.place(segment)?);
            if let Ok(header) = &mut segment.header {
                self.share(&mut header.parameters);
            }
        }
        coded.segments.shrink_to_fit();
        let info = coded.info;
        let (window, turn) = (info.window, info.orientation);
        (info.index, info.item, info.offset, info.size).hash(&mut self.checksum);
        (
            window.x,
            window.y,
            window.size(),
            turn.rotation(),
            turn.mirrored,
        )
            .hash(&mut self.checksum);
        let refusal = self.allowance.grant([info.width, info.height], coded.bytes);
        Ok(Entry {
            kept: self.references.advance(&coded),
            refusal: refusal.err().map(|error| error.in_picture(info.index)),
            coded,
            places,
        })
    }

    fn place(&mut self, segment: &mut Segment) -> Result<Place, Error> {
        let (length, bytes) = (segment.len(), std::mem::take(&mut segment.bytes));
        let seen = (bytes.len(), crc32fast::hash(&bytes));
        (length, seen).hash(&mut self.checksum);
        // A hole in a byte stream's unit may have been shortened.
        let is_whole = || memmem::find(&bytes, &[0; 16]).is_none();
        let is_copy = segment.stored.is_none() && !(self.is_byte_stream && is_whole());
        self.is_skimmed |= bytes.len() < length;
        let offset = match &mut self.copies {
            _ if !is_copy => segment.offset,
            Some(copies) => copies.append(&bytes)?,
            none => none.insert(SpoolWriter::new()?).append(&bytes)?,
        };
        Ok(Place {
            offset,
            length,
            is_copy,
            seen,
        })
    }

    /// A stream that switches between parameter sets gets their tables built anew each time.
    fn share(&mut self, parameters: &mut Arc<Parameters>) {
        let is_same = |it: &&Arc<Parameters>| it.sps == parameters.sps && it.pps == parameters.pps;
        match self.parameters.iter().find(is_same) {
            Some(same) => *parameters = same.clone(),
            None => {
                parameters.summary().hash(&mut self.checksum);
                self.parameters.truncate(SHARED_PARAMETERS - 1);
                self.parameters.push_front(parameters.clone());
            }
        }
    }
}
