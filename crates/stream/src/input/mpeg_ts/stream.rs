//! One PID's packets, through their counters and PES headers, to NAL units.

use std::mem;

use super::packets::Packet;
use crate::input::pes::{Clock, Header};
use crate::nal::{Splitter, Unit};
use crate::terms::Error;

const BROKEN_HEADER: &str = "a PES header is broken";

/// What has passed since the stream's previous packet.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Tables {
    #[default]
    None,
    /// A program association table, as at the start of any file.
    Some,
    /// One with a counter of 0, as at the start of a muxer's run.
    Restarted,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Counting {
    #[default]
    Unknown,
    Moves,
    /// Some recorders leave the counter at one value.
    Frozen,
}

#[derive(Default)]
pub(super) struct Stream {
    pub splitter: Splitter,
    pub tables: Tables,
    counter: Option<u8>,
    counting: Counting,
    previous_payload: Vec<u8>,
    /// The PES packet so far, until its header is whole.
    header: Option<Vec<u8>>,
    /// What is left of the PES packet's stated length.
    payload_left: Option<usize>,
    /// Bytes of 0xFF past that length: padding, unless more data follows.
    padding: usize,
    clock: Clock,
    after_loss: bool,
    /// Whether the payloads are scrambled, which is said once.
    scrambled: bool,
}

impl Stream {
    pub fn read(&mut self, packet: &Packet<'_>) {
        if packet.corrupt {
            self.counter = None;
            return self.lose(packet.offset, "a transport packet is corrupt");
        }
        if !self.count(packet) {
            return;
        }
        if packet.starts_unit {
            self.abandon_header(packet.offset);
            self.header = Some(Vec::new());
        }
        if packet.scrambled {
            return self.refuse_scrambled(packet.offset);
        }
        let data = self.after_header(packet);
        if !data.is_empty() && !self.scrambled {
            let header_size = packet.payload.len() - data.len();
            self.push(data, packet.payload_offset + header_size as u64);
        }
    }

    /// Follows the continuity counter (2.4.3.3), and returns whether the packet has new data.
    fn count(&mut self, packet: &Packet<'_>) -> bool {
        let Some(counter) = packet.counter else {
            self.counter.take_if(|_| packet.discontinuity);
            return false;
        };
        let tables = mem::take(&mut self.tables);
        match self
            .counter
            .replace(counter)
            .map(|previous| counter.wrapping_sub(previous) % 16)
        {
            Some(0) if self.counting == Counting::Frozen => {}
            // A packet may be sent twice.
            Some(0) if self.previous_payload == packet.payload && tables != Tables::Restarted => {
                return false;
            }
            Some(1) => self.counting = Counting::Moves,
            None => {}
            _ if packet.discontinuity => {}
            Some(0) if self.counting == Counting::Unknown => self.counting = Counting::Frozen,
            _ if self.is_join(packet, tables) => self.counting = Counting::Unknown,
            _ => self.lose(packet.offset, "transport packets were lost before this one"),
        }
        packet.payload.clone_into(&mut self.previous_payload);
        true
    }

    /// Whether the counter jumps here because another file starts. After a loss the counters
    /// have no reason to be 0, and the clock shows a gap.
    fn is_join(&self, packet: &Packet<'_>, tables: Tables) -> bool {
        let stamps = Header::parse(packet.payload).and_then(|header| header.stamps);
        let elapsed = stamps.and_then(|stamps| self.clock.pictures_until(stamps));
        let restarts = tables == Tables::Restarted && packet.counter == Some(0);
        packet.starts_unit
            && tables != Tables::None
            && (restarts || matches!(elapsed, Some(-1 | 1)))
    }

    /// The part of the payload that is video.
    fn after_header<'p>(&mut self, packet: &Packet<'p>) -> &'p [u8] {
        let Some(mut bytes) = self.header.take() else {
            return packet.payload;
        };
        let earlier = bytes.len();
        bytes.extend(packet.payload);
        if bytes.len() >= 3 && !bytes.starts_with(&[0, 0, 1]) {
            self.lose(packet.offset, BROKEN_HEADER);
            return packet.payload;
        }
        let Some(header) = Header::parse(&bytes) else {
            self.header = Some(bytes);
            return &[];
        };
        if header.is_overlong {
            self.lose(packet.offset, BROKEN_HEADER);
            return &[];
        }
        if header.scrambled {
            self.refuse_scrambled(packet.offset);
        } else {
            self.scrambled = false;
        }
        if let Some(stamps) = header.stamps.filter(|_| !header.scrambled) {
            let (time, elapsed) = self.clock.advance(stamps, mem::take(&mut self.after_loss));
            self.splitter
                .start_packet(Some(time), elapsed.map(|count| Unit::Elapsed(count, None)));
        } else {
            self.splitter.start_packet(None, None);
        }
        (self.payload_left, self.padding) = (header.payload_length, 0);
        &packet.payload[header.size - earlier..]
    }

    /// Muxers pad past the stated length, and also state lengths that are too short.
    fn push(&mut self, data: &[u8], offset: u64) {
        let left = self.payload_left.unwrap_or(usize::MAX);
        let (inside, beyond) = data.split_at(left.min(data.len()));
        if beyond.iter().all(|&byte| byte == 0xff) {
            self.payload_left = self.payload_left.map(|left| left - inside.len());
            self.padding = (self.padding + beyond.len()).min(usize::from(u16::MAX));
            self.splitter.push(inside, offset);
        } else {
            self.payload_left = None;
            self.splitter
                .push(&vec![0xff; mem::take(&mut self.padding)], offset);
            self.splitter.push(data, offset);
        }
    }

    /// A PES packet ends at `offset`, and must not be still inside its header.
    pub fn abandon_header(&mut self, offset: u64) {
        if self.header.is_some() {
            self.lose(offset, BROKEN_HEADER);
        }
    }

    fn refuse_scrambled(&mut self, offset: u64) {
        self.interrupt();
        if !mem::replace(&mut self.scrambled, true) {
            let error = Error::unsupported("the transport stream is scrambled (encrypted)");
            self.splitter.report(error.at(offset));
        }
    }

    /// Ends the NAL unit in progress; the next one starts at the next start code.
    fn interrupt(&mut self) {
        (self.header, self.payload_left, self.after_loss) = (None, None, true);
        self.splitter.finish();
        self.splitter.start_packet(None, None);
    }

    pub fn lose(&mut self, offset: u64, cause: &'static str) {
        self.interrupt();
        self.splitter.report(Error::damaged(cause).at(offset));
    }

    /// Goes on with the packets of another PID.
    pub fn restart(&mut self) {
        self.splitter.finish();
        *self = Self {
            splitter: mem::take(&mut self.splitter),
            ..Self::default()
        };
    }
}
