//! Follows the HEVC stream through a multiplex whose tables may change.

use std::io::Read;

use super::packets::{Found, Packet, Packets};
use super::programs::{ASSOCIATION_PID, Programs};
use super::stream::{Stream, Tables};
use crate::input::codec::Codec;
use crate::nal::{NalSource, Unit};
use crate::terms::Error;

pub(in crate::input) struct Video<R> {
    packets: Packets<R>,
    follower: Follower,
    ended: bool,
}

#[derive(Default)]
struct Follower {
    programs: Programs,
    pid: u16,
    /// Whether the tables have called the PID HEVC. If not, only its content did.
    was_listed: bool,
    /// Whether they have since given it to something else.
    is_foreign: bool,
    stream: Stream,
}

impl<R> Video<R> {
    pub(super) fn new(packets: Packets<R>, pid: u16) -> Self {
        Self {
            packets,
            follower: Follower {
                pid,
                ..Follower::default()
            },
            ended: false,
        }
    }
}

impl<R: Read> NalSource for Video<R> {
    fn next_unit(&mut self) -> Result<Option<Unit>, Error> {
        loop {
            let unit = self.follower.stream.splitter.pop();
            if unit.is_some() || self.ended {
                return Ok(unit);
            }
            match self.packets.next()? {
                Found::Packet(packet) => self.follower.read(&packet),
                // The counter will show whether our PID lost anything.
                Found::Gap { offset } => {
                    let cause = match offset {
                        0 => "the capture starts in the middle of a transport packet",
                        _ => "the transport packets lose their sync here",
                    };
                    self.follower
                        .stream
                        .splitter
                        .report(Error::damaged(cause).at(offset));
                }
                Found::End => {
                    self.follower.stream.abandon_header(self.packets.offset());
                    self.follower.stream.splitter.end();
                    self.ended = true;
                }
            }
        }
    }
}

impl Follower {
    fn read(&mut self, packet: &Packet<'_>) {
        if packet.pid == ASSOCIATION_PID && packet.starts_unit {
            let tables = if packet.counter == Some(0) {
                Tables::Restarted
            } else {
                Tables::Some
            };
            self.stream.tables = self.stream.tables.max(tables);
        }
        if self.programs.read(packet) {
            self.follow_tables(packet.offset);
        } else if packet.pid == self.pid && !self.is_foreign {
            self.stream.read(packet);
        }
        if packet.cut {
            self.stream.lose(
                packet.offset,
                "the stream is cut off inside a transport packet",
            );
        }
    }

    fn follow_tables(&mut self, offset: u64) {
        let listed = self.programs.codec_of(self.pid);
        if listed == Some(Codec::Hevc) {
            (self.was_listed, self.is_foreign) = (true, false);
        } else if listed.is_some() && !self.was_listed {
            // The tables are wrong about this stream, and always were.
        } else if let Some(pid) = self
            .programs
            .first_hevc()
            .filter(|_| self.programs.is_complete())
        {
            (self.pid, self.was_listed, self.is_foreign) = (pid, true, false);
            self.stream.restart();
        } else if let Some(codec) = listed.filter(|_| !self.is_foreign) {
            self.is_foreign = true;
            self.stream.restart();
            let cause = format!("from here on the stream is {codec}, not HEVC");
            self.stream
                .splitter
                .report(Error::unsupported(cause).at(offset));
        }
    }
}
