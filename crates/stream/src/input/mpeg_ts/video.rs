//! One PID's packets, through their PES headers (2.4.3.6), to NAL units.

use std::collections::VecDeque;
use std::io::Read;

use super::packets::{Found, Packet, Packets};
use super::programs::Programs;
use crate::Error;
use crate::nal::Splitter;
use crate::nal::{NalSource, Unit};

/// A PES header up to and including `PES_header_data_length`.
const FIXED_HEADER_SIZE: usize = 9;

pub(in crate::input) struct Video<R> {
    packets: Packets<R>,
    programs: Programs,
    stream: Stream,
    ended: bool,
}

struct Stream {
    pid: u16,
    counter: Option<u8>,
    previous_payload: Vec<u8>,
    /// The PES header so far, while one is being read.
    header: Option<Vec<u8>>,
    /// Whether the payloads are scrambled, which is said once.
    scrambled: bool,
    splitter: Splitter,
    ready: VecDeque<Unit>,
}

impl<R> Video<R> {
    pub(super) fn new(packets: Packets<R>, pid: u16) -> Self {
        let stream = Stream {
            pid,
            counter: None,
            previous_payload: Vec::new(),
            header: None,
            scrambled: false,
            splitter: Splitter::new(),
            ready: VecDeque::new(),
        };
        Self {
            packets,
            programs: Programs::default(),
            stream,
            ended: false,
        }
    }
}

impl<R: Read> NalSource for Video<R> {
    fn next_unit(&mut self) -> Result<Option<Unit>, Error> {
        let stream = &mut self.stream;
        while stream.ready.is_empty() && !self.ended {
            match self.packets.next()? {
                Found::Packet(packet) => {
                    if packet.pid == stream.pid {
                        stream.read(&packet);
                    } else if self.programs.read(&packet)
                        && let Some(pid) = self.programs.successor(stream.pid)
                    {
                        stream.interrupt();
                        (stream.pid, stream.counter) = (pid, None);
                    }
                    if packet.cut {
                        stream.lose(
                            packet.offset,
                            "the stream is cut off inside a transport packet",
                        );
                    }
                }
                // The counter will show whether our PID lost anything.
                Found::Gap { offset } => {
                    let cause = match offset {
                        0 => "the capture starts in the middle of a transport packet",
                        _ => "the transport packets lose their sync here",
                    };
                    stream
                        .ready
                        .push_back(Unit::Damage(Error::damaged(cause).at(offset)));
                }
                Found::End => {
                    stream.splitter.end();
                    stream.interrupt();
                    self.ended = true;
                }
            }
        }
        Ok(stream.ready.pop_front())
    }
}

impl Stream {
    fn read(&mut self, packet: &Packet<'_>) {
        if packet.corrupt {
            self.counter = None;
            return self.lose(packet.offset, "a transport packet is corrupt");
        }
        if packet.discontinuity {
            self.counter = None;
        }
        let Some(counter) = packet.counter else {
            return;
        };
        match self.counter.replace(counter) {
            // A packet may be sent twice.
            Some(previous) if previous == counter && self.previous_payload == packet.payload => {
                return;
            }
            Some(previous) if (previous + 1) % 16 != counter => {
                self.lose(packet.offset, "transport packets were lost before this one");
            }
            _ => {}
        }
        packet.payload.clone_into(&mut self.previous_payload);
        if packet.starts_unit {
            self.header = Some(Vec::new());
        }
        if packet.scrambled {
            return self.refuse_scrambled(packet.offset);
        }
        let data = self.after_header(packet);
        if !data.is_empty() && !self.scrambled {
            let header_size = packet.payload.len() - data.len();
            self.splitter
                .push(data, packet.payload_offset + header_size as u64);
            self.ready
                .extend(std::iter::from_fn(|| self.splitter.pop()));
        }
    }

    /// The part of the payload that is video.
    fn after_header<'p>(&mut self, packet: &Packet<'p>) -> &'p [u8] {
        let mut rest = packet.payload;
        while let Some(header) = &mut self.header {
            let optional = header
                .get(FIXED_HEADER_SIZE - 1)
                .map_or(0, |&length| length.into());
            let wanted = FIXED_HEADER_SIZE + optional - header.len();
            match header[..] {
                [0, 0, 1, _, _, _, flags, _, _, ..] if wanted == 0 => {
                    if let [_, _, _, _, _, _, _, 0x80..=0xff, _, a, b, c, d, e, ..] = header[..] {
                        let [high, middle, low] = [[0, a & 15], [b, c], [d, e]]
                            .map(|it| u64::from(u16::from_be_bytes(it) >> 1));
                        self.splitter
                            .set_time((high << 30 | middle << 15 | low) as f64 / 90e3);
                    }
                    self.header = None;
                    if flags & 0x30 == 0 {
                        self.scrambled = false;
                    } else {
                        self.refuse_scrambled(packet.offset);
                    }
                }
                _ if wanted == 0 => self.lose(packet.offset, "a PES header is broken"),
                _ if rest.is_empty() => break,
                _ => {
                    let (taken, after) = rest.split_at(wanted.min(rest.len()));
                    header.extend(taken);
                    rest = after;
                }
            }
        }
        rest
    }

    fn refuse_scrambled(&mut self, offset: u64) {
        self.interrupt();
        if !std::mem::replace(&mut self.scrambled, true) {
            let error = Error::unsupported("the transport stream is scrambled (encrypted)");
            self.ready.push_back(Unit::Damage(error.at(offset)));
        }
    }

    /// Ends the NAL unit in progress; the next one starts at the next start code.
    fn interrupt(&mut self) {
        self.header = None;
        self.splitter.finish();
        self.ready
            .extend(std::iter::from_fn(|| self.splitter.pop()));
    }

    fn lose(&mut self, offset: u64, cause: &'static str) {
        self.interrupt();
        self.ready
            .push_back(Unit::Damage(Error::damaged(cause).at(offset)));
    }
}
