//! MPEG program streams (ITU-T H.222.0, 2.5, and ISO/IEC 11172-1), read as they arrive.

mod packets;
mod streams;

use std::io::Read;
use std::mem;

pub(super) use packets::{RECORDER_MAGIC, has_pack};

use super::catalog::Track;
use super::pes::{Clock, Header};
use super::pipe::Pipe;
use crate::nal::{NalSource, Splitter, Unit, picture_starts};
use crate::terms::Error;
use packets::{Found, Packets};
use streams::Streams;

/// How much is read, and kept for the second reading, in search of HEVC.
const PROBE_SIZES: [usize; 3] = [256 << 10, 4 << 20, 32 << 20];

pub(super) struct MpegPs<R> {
    pipe: Pipe<R>,
    tracks: Vec<Track>,
}

impl<R: Read> MpegPs<R> {
    pub fn open(mut pipe: Pipe<R>) -> Result<Self, Error> {
        let mut tracks = Vec::new();
        for size in PROBE_SIZES {
            let head = pipe.head(size)?;
            let (mut packets, mut streams) = (Packets::new(head), Streams::default());
            loop {
                match packets.next()? {
                    Found::Packet { bytes, .. } => streams.read(bytes),
                    Found::End => break,
                    _ => {}
                }
            }
            tracks = streams.tracks();
            if head.len() < size || tracks.iter().any(|track| track.hevc && !track.is_silent) {
                break;
            }
        }
        Ok(Self { pipe, tracks })
    }

    pub fn tracks(&self) -> &[Track] {
        &self.tracks
    }

    pub fn read_track(self, index: usize) -> Video<Pipe<R>> {
        Video {
            packets: Packets::new(self.pipe),
            stream: Stream {
                id: self.tracks[index].id as u8,
                ..Stream::default()
            },
            ended: false,
        }
    }
}

pub(super) struct Video<R> {
    packets: Packets<R>,
    stream: Stream,
    ended: bool,
}

impl<R: Read> NalSource for Video<R> {
    fn next_unit(&mut self) -> Result<Option<Unit>, Error> {
        let stream = &mut self.stream;
        loop {
            let unit = stream.splitter.pop();
            if unit.is_some() || self.ended {
                return Ok(unit);
            }
            match self.packets.next()? {
                Found::Packet { bytes, offset, cut } => {
                    stream.read(bytes, offset);
                    if cut {
                        stream.lose(
                            Error::damaged("the stream is cut off inside a packet").at(offset),
                        );
                    }
                }
                Found::More { bytes, offset } if stream.is_reading => {
                    stream.splitter.push(bytes, offset)
                }
                Found::More { .. } => {}
                Found::Blank { offset } => stream.hole = stream.hole.or(Some(offset)),
                Found::Gap { offset } => {
                    stream.lose(
                        Error::damaged("no packet of the program stream starts here").at(offset),
                    );
                }
                Found::End => {
                    stream.splitter.end();
                    self.ended = true;
                }
            }
        }
    }
}

#[derive(Default)]
struct Stream {
    id: u8,
    streams: Streams,
    splitter: Splitter,
    clock: Clock,
    after_loss: bool,
    /// Where blank bytes stood since the last stamps: padding, unless the clock shows otherwise.
    hole: Option<u64>,
    /// Whether the latest packet's payload went to the splitter.
    is_reading: bool,
}

impl Stream {
    fn read(&mut self, packet: &[u8], offset: u64) {
        self.is_reading = false;
        let id = packet[3];
        if id != self.id {
            self.streams.read(packet);
            // The private streams hold anything at all.
            if id >= 0xc0 && self.streams.is_undeclared(id) && picture_starts(packet) > 0 {
                let cause = format!("a picture belongs to stream {id:#04x}, which does not exist");
                self.lose(Error::damaged(cause).at(offset));
            }
            return;
        }
        match Header::parse_either(packet).filter(|header| !header.is_overlong) {
            None => self.lose(Error::damaged("a PES header is broken").at(offset)),
            Some(header) if header.scrambled => {
                self.lose(
                    Error::unsupported("the program stream is scrambled (encrypted)").at(offset),
                );
            }
            Some(header) => {
                if let Some(stamps) = header.stamps {
                    let hole = self.hole.take();
                    let after_loss = mem::take(&mut self.after_loss) || hole.is_some();
                    let (time, elapsed) = self.clock.advance(stamps, after_loss);
                    let error = hole.map(|at| {
                        Error::damaged(
                            "a stretch of the stream is blank, and there is a gap in time",
                        )
                        .at(at)
                    });
                    self.splitter
                        .start_packet(Some(time), elapsed.map(|count| Unit::Elapsed(count, error)));
                } else {
                    self.splitter.start_packet(None, None);
                }
                self.splitter
                    .push(&packet[header.size..], offset + header.size as u64);
                self.is_reading = true;
            }
        }
    }

    fn lose(&mut self, why: Error) {
        self.after_loss = true;
        self.splitter.lose(why);
    }
}
