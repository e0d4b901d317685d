//! The packs and packets of a program stream (2.5.3), and finding them again after damage.

use std::io::Read;

use memchr::memmem;

use crate::input::pes::PREFIX_SIZE;
use crate::terms::Error;

/// Hikvision's recorders put a header of their own before each file.
pub(in crate::input) const RECORDER_MAGIC: &[u8] = b"IMKH";
const RECORDER_HEADER_SIZE: usize = 40;

const END: u8 = 0xb9;
const PACK: u8 = 0xba;
/// The longest packet, and the start code after it.
const WINDOW: usize = PREFIX_SIZE + 0xffff + 4;

pub(super) fn is_video(id: u8) -> bool {
    id >> 4 == 0xe
}

/// Where the first pack or packet starts. No NAL unit has such a first byte.
fn next_start(bytes: &[u8]) -> Option<usize> {
    memmem::find_iter(bytes, &[0, 0, 1]).find(|at| bytes.get(at + 3) >= Some(&END))
}

/// The size of the pack header at the front, if its marker bits are right.
fn pack_size(bytes: &[u8]) -> Option<usize> {
    match *bytes {
        [0, 0, 1, PACK, first, _, _, _, _, _, _, _, _, stuffing, ..] if first & 0xc4 == 0x44 => {
            Some(14 + usize::from(stuffing & 7))
        }
        [0, 0, 1, PACK, first, ..] if first & 0xf1 == 0x21 => Some(12),
        _ => None,
    }
}

/// Whether a pack header, with a packet right after it, stands anywhere in `head`.
pub(in crate::input) fn has_pack(head: &[u8]) -> bool {
    memmem::find_iter(head, &[0, 0, 1, PACK]).any(|at| {
        let after = pack_size(&head[at..]).and_then(|size| head.get(at + size..));
        matches!(after, Some([0, 0, 1, END..=0xff, ..]))
    })
}

pub(super) enum Found<'a> {
    /// A packet with its prefix, or what the input has of it if it is `cut`.
    Packet {
        bytes: &'a [u8],
        offset: u64,
        cut: bool,
    },
    /// More of a video packet that states no length.
    More {
        bytes: &'a [u8],
        offset: u64,
    },
    /// Zeros or 0xFF stand between packets.
    Blank {
        offset: u64,
    },
    /// No packet stands at this offset, where one should.
    Gap {
        offset: u64,
    },
    End,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Between,
    InOpenPacket,
    InGap,
}

pub(super) struct Packets<R> {
    reader: R,
    buffer: Vec<u8>,
    buffer_offset: u64,
    position: usize,
    place: Place,
    is_mpeg1: bool,
    ended: bool,
}

impl<R: Read> Packets<R> {
    pub fn new(reader: R) -> Self {
        Self {
            reader,
            buffer: Vec::new(),
            buffer_offset: 0,
            position: 0,
            place: Place::Between,
            is_mpeg1: false,
            ended: false,
        }
    }

    pub fn next(&mut self) -> Result<Found<'_>, Error> {
        loop {
            self.refill()?;
            let (start, offset) = (self.position, self.buffer_offset + self.position as u64);
            let rest = &self.buffer[start..];
            // A start code may straddle the end of the buffer.
            let sure = rest.len() - if self.ended { 0 } else { 3 };
            let until_next = |from: usize| next_start(&rest[from..]).map_or(sure, |at| from + at);
            let pack = pack_size(rest).filter(|&size| size <= rest.len());
            let place = std::mem::replace(&mut self.place, Place::Between);
            self.position += match *rest {
                [] => return Ok(Found::End),
                [0, 0, 1, END, ..] => 4,
                // Stuffing that is stated wrongly must not swallow the next start code.
                [0, 0, 1, PACK, ..] if pack.is_some() => {
                    let size = pack.unwrap_or(0);
                    self.is_mpeg1 = size == 12;
                    next_start(&rest[12..rest.len().min(size + 3)]).map_or(size, |at| 12 + at)
                }
                [0, 0, 1, id @ 0xbb..=0xff, high, low, ..] => {
                    let mut size = PREFIX_SIZE + usize::from(u16::from_be_bytes([high, low]));
                    if size == PREFIX_SIZE && is_video(id) {
                        (size, self.place) = (until_next(PREFIX_SIZE), Place::InOpenPacket);
                    }
                    let cut = size > rest.len();
                    self.position += size.min(rest.len());
                    let bytes = &self.buffer[start..self.position];
                    return Ok(Found::Packet { bytes, offset, cut });
                }
                _ if rest.starts_with(RECORDER_MAGIC) => RECORDER_HEADER_SIZE.min(rest.len()),
                _ => {
                    let length = until_next(1);
                    let is_all = |value: u8| rest[..length].iter().all(|&byte| byte == value);
                    let is_blank = is_all(0) || is_all(0xff);
                    self.position += length;
                    self.place = place;
                    match place {
                        Place::InOpenPacket => {
                            let bytes = &self.buffer[start..self.position];
                            return Ok(Found::More { bytes, offset });
                        }
                        Place::InGap => continue,
                        // Video CDs, which have the older form, are padded with whole sectors.
                        Place::Between if is_blank && self.is_mpeg1 => continue,
                        Place::Between if is_blank => return Ok(Found::Blank { offset }),
                        Place::Between => {
                            self.place = Place::InGap;
                            return Ok(Found::Gap { offset });
                        }
                    }
                }
            };
        }
    }

    /// Has a whole packet in the buffer, if the input holds so much.
    fn refill(&mut self) -> Result<(), Error> {
        if !self.ended && self.buffer.len() - self.position < WINDOW {
            self.buffer_offset += self.position as u64;
            self.buffer.drain(..std::mem::take(&mut self.position));
            let wanted = 2 * WINDOW;
            let count = (&mut self.reader)
                .take(wanted as u64)
                .read_to_end(&mut self.buffer);
            self.ended = count.map_err(|error| Error::from(error).at(self.buffer_offset))? < wanted;
        }
        Ok(())
    }
}
