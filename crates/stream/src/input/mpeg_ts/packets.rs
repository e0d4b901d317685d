//! Transport packets (2.4.3.2), and finding them again after lost or foreign bytes.

use std::io::{ErrorKind, Read};

use crate::terms::Error;

const SYNC: u8 = 0x47;
const PACKET_SIZE: usize = 188;
/// Plain; after a time stamp (M2TS); before error-correcting bytes (DVB).
const SPACINGS: [usize; 3] = [188, 192, 204];
/// Packets in a row that identify a stream, and that show where it goes on after a gap.
const RUN_TO_IDENTIFY: usize = 8;
const RUN_TO_RESUME: usize = 3;
const READ_SIZE: usize = 64 << 10;

/// A sync byte, and an `adaptation_field_control` that is not reserved.
fn is_header(bytes: &[u8]) -> bool {
    matches!(bytes, [SYNC, _, _, control, ..] if control & 0x30 != 0)
}

/// Whether `count` packets start here, or as many as fit.
fn is_run(bytes: &[u8], spacing: usize, count: usize) -> bool {
    is_header(bytes)
        && bytes
            .chunks(spacing)
            .take(count)
            .all(|it| it.len() < 4 || is_header(it))
}

/// The distance between packets, if `head` is from a transport stream.
pub(in crate::input) fn packet_spacing(head: &[u8]) -> Option<usize> {
    memchr::memchr_iter(SYNC, head).find_map(|start| {
        SPACINGS.into_iter().find(|&spacing| {
            // Fewer packets will do only if they are the whole file.
            let needed = if start <= 4 { 2 } else { RUN_TO_IDENTIFY };
            head.len() - start >= (needed - 1) * spacing + PACKET_SIZE
                && is_run(&head[start..], spacing, RUN_TO_IDENTIFY)
        })
    })
}

pub(super) struct Packet<'a> {
    pub pid: u16,
    pub corrupt: bool,
    pub starts_unit: bool,
    pub scrambled: bool,
    /// `None` if the packet has no payload, and so does not count.
    pub counter: Option<u8>,
    /// Whether the counter may jump here.
    pub discontinuity: bool,
    pub payload: &'a [u8],
    pub offset: u64,
    pub payload_offset: u64,
    /// Whether the input ends inside the packet.
    pub cut: bool,
}

impl<'a> Packet<'a> {
    /// `bytes` start with a header.
    fn parse(bytes: &'a [u8], offset: u64) -> Self {
        let adaptation = bytes
            .get(4)
            .filter(|_| bytes[3] & 0x20 != 0)
            .copied()
            .map(usize::from);
        let start = adaptation.map_or(4, |length| 5 + length);
        let has_payload = bytes[3] & 0x10 != 0;
        Self {
            pid: u16::from_be_bytes([bytes[1], bytes[2]]) & 0x1fff,
            corrupt: bytes[1] & 0x80 != 0 || start > PACKET_SIZE,
            starts_unit: bytes[1] & 0x40 != 0,
            scrambled: bytes[3] & 0xc0 != 0,
            counter: has_payload.then_some(bytes[3] & 15),
            discontinuity: adaptation > Some(0) && bytes.get(5).is_some_and(|it| it & 0x80 != 0),
            payload: bytes
                .get(start..)
                .filter(|_| has_payload)
                .unwrap_or_default(),
            offset,
            payload_offset: offset + start as u64,
            cut: bytes.len() < PACKET_SIZE,
        }
    }
}

pub(super) enum Found<'a> {
    Packet(Packet<'a>),
    /// No packet stands at this offset, where one should.
    Gap {
        offset: u64,
    },
    End,
}

pub(super) struct Packets<R> {
    reader: R,
    spacing: usize,
    buffer: Vec<u8>,
    buffer_offset: u64,
    /// In the buffer: the previous packet's sync byte, or the start of the input.
    position: usize,
    started: bool,
    /// Whether the packet at `position` is still to be given out.
    pending: bool,
    ended: bool,
}

impl<R: Read> Packets<R> {
    pub fn new(reader: R, spacing: usize) -> Self {
        Self {
            reader,
            spacing,
            buffer: Vec::new(),
            buffer_offset: 0,
            position: 0,
            started: false,
            pending: false,
            ended: false,
        }
    }

    pub fn next(&mut self) -> Result<Found<'_>, Error> {
        self.refill()?;
        if !std::mem::take(&mut self.pending) {
            let step = if self.started { self.spacing } else { 0 };
            let expected = self.buffer.get(self.position + step..).unwrap_or_default();
            if expected.is_empty() {
                return Ok(Found::End);
            }
            if self.started && is_header(expected) {
                self.position += step;
            } else if let Some(offset) = self.search(step)? {
                return Ok(Found::Gap { offset });
            } else if !std::mem::take(&mut self.pending) {
                return Ok(Found::End);
            }
        }
        let bytes = &self.buffer[self.position..];
        Ok(Found::Packet(Packet::parse(
            &bytes[..bytes.len().min(PACKET_SIZE)],
            self.offset(),
        )))
    }

    pub fn offset(&self) -> u64 {
        self.buffer_offset + self.position as u64
    }

    /// Moves to the next run of packets. Returns where the gap began, unless it is harmless:
    /// the first time stamp, or zeros that pad the file.
    fn search(&mut self, step: usize) -> Result<Option<u64>, Error> {
        let gap = self.offset() + step as u64;
        let mut only_zeros = true;
        // If bytes were lost, the next packet starts inside the previous one.
        self.position += usize::from(self.started);
        self.started = true;
        loop {
            self.refill()?;
            let rest = &self.buffer[self.position..];
            let Some(&byte) = rest.first() else {
                return Ok(Some(gap).filter(|_| !only_zeros));
            };
            if rest.len() >= PACKET_SIZE && is_run(rest, self.spacing, RUN_TO_RESUME) {
                self.pending = true;
                let is_first = step == 0 && self.offset() <= (self.spacing - PACKET_SIZE) as u64;
                return Ok(Some(gap).filter(|_| !is_first));
            }
            only_zeros &= byte == 0 || self.offset() < gap;
            self.position += 1;
        }
    }

    /// Has a run of packets in the buffer, if the input holds so much.
    fn refill(&mut self) -> Result<(), Error> {
        while !self.ended && self.buffer.len() - self.position < RUN_TO_RESUME * self.spacing {
            self.buffer_offset = self.offset();
            self.buffer.drain(..std::mem::take(&mut self.position));
            let kept = self.buffer.len();
            self.buffer.resize(kept + READ_SIZE, 0);
            let result = self.reader.read(&mut self.buffer[kept..]);
            self.buffer
                .truncate(kept + result.as_ref().map_or(0, |&count| count));
            match result {
                Ok(count) => self.ended = count == 0,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(Error::from(error).at(self.offset())),
            }
        }
        Ok(())
    }
}
