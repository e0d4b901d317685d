//! The header and the clock of PES packets (H.222.0, 2.4.3.6), which both MPEG streams carry.

use crate::nal::picture_starts;

/// The start code, the stream ID and the length.
pub(super) const PREFIX_SIZE: usize = 6;

const TICKS_PER_SECOND: f64 = 90_000.0;
const STAMP_BITS: u32 = 33;
/// A longer gap, in pictures, is taken for a clock that was set.
const LONGEST_GAP: i64 = 1 << 16;

pub(super) struct Header {
    /// Where the payload starts.
    pub size: usize,
    /// The length of the payload, if it is stated.
    pub payload_length: Option<usize>,
    pub scrambled: bool,
    /// Whether the stated size has swallowed the start of a picture.
    pub is_overlong: bool,
    pub stamps: Option<Stamps>,
}

#[derive(Clone, Copy)]
pub(super) struct Stamps {
    presentation: i64,
    decoding: i64,
}

impl Stamps {
    /// `flags` is `PTS_DTS_flags`.
    fn parse(flags: u8, bytes: &[u8]) -> Option<Self> {
        let stamp = |at: usize| {
            let [a, b, c, d, e] = *bytes.get(at..)?.first_chunk()?;
            let [high, middle, low] =
                [[0, a & 15], [b, c], [d, e]].map(|it| i64::from(u16::from_be_bytes(it) >> 1));
            Some(high << 30 | middle << 15 | low)
        };
        Some(Self {
            presentation: stamp(0).filter(|_| flags >= 2)?,
            decoding: stamp(if flags == 3 { 5 } else { 0 })?,
        })
    }
}

impl Header {
    /// `None` if `packet` ends inside the header.
    pub fn parse(packet: &[u8]) -> Option<Self> {
        let [_, _, _, _, _, _, first, flags, length, ref rest @ ..] = *packet else {
            return None;
        };
        let optional = rest.get(..length.into())?;
        let stamps = Stamps::parse(flags >> 6, optional);
        Some(Self::new(
            packet,
            9 + optional.len(),
            first & 0x30 != 0,
            stamps,
        ))
    }

    /// For program streams, whose packets may also have the form of ISO/IEC 11172-1.
    pub fn parse_either(packet: &[u8]) -> Option<Self> {
        if packet.get(PREFIX_SIZE)? >> 6 == 2 {
            return Self::parse(packet);
        }
        let mut at = PREFIX_SIZE
            + packet[PREFIX_SIZE..]
                .iter()
                .position(|&byte| byte != 0xff)?;
        if packet[at] >> 6 == 1 {
            at += 2; // the buffer's size
        }
        let (flags, length) = match packet.get(at)? {
            0x0f => (0, 1),
            0x20..0x30 => (2, 5),
            0x30..0x40 => (3, 10),
            _ => return None,
        };
        let stamps = Stamps::parse(flags, packet.get(at..at + length)?);
        Some(Self::new(packet, at + length, false, stamps))
    }

    fn new(packet: &[u8], size: usize, scrambled: bool, stamps: Option<Stamps>) -> Self {
        let stated = usize::from(u16::from_be_bytes([packet[4], packet[5]]));
        Self {
            size,
            payload_length: (PREFIX_SIZE + stated).checked_sub(size),
            scrambled,
            is_overlong: picture_starts(&packet[..packet.len().min(size + 3)]) > 0,
            stamps,
        }
    }
}

/// Follows the stamps of one stream through their wrapping.
#[derive(Default)]
pub(super) struct Clock {
    decoding: Option<i64>,
    /// The latest distance between pictures.
    step: Option<i64>,
}

/// `stamp - earlier`, the shorter way round.
fn distance(earlier: i64, stamp: i64) -> i64 {
    stamp.wrapping_sub(earlier) << (64 - STAMP_BITS) >> (64 - STAMP_BITS)
}

impl Clock {
    /// How many pictures after the previous stamps these are; below 0 if time went back.
    pub fn pictures_until(&self, stamps: Stamps) -> Option<i64> {
        let ticks = distance(self.decoding?, stamps.decoding);
        match self.step {
            _ if ticks < 0 => Some(-1),
            step => step.map(|step| (ticks + step / 2) / step),
        }
    }

    /// Moves on. Returns the presentation time in seconds and, after a loss, how many pictures
    /// have had their turn since the previous stamps.
    pub fn advance(&mut self, stamps: Stamps, after_loss: bool) -> (f64, Option<u64>) {
        let elapsed = self
            .pictures_until(stamps)
            .filter(|count| after_loss && (2..LONGEST_GAP).contains(count));
        let previous = self.decoding.unwrap_or(stamps.decoding);
        let ticks = distance(previous, stamps.decoding);
        if ticks > 0 && !after_loss {
            self.step = Some(ticks);
        }
        let decoding = *self.decoding.insert(previous.wrapping_add(ticks));
        let presentation = decoding.wrapping_add(distance(stamps.decoding, stamps.presentation));
        (
            presentation as f64 / TICKS_PER_SECOND,
            elapsed.map(i64::unsigned_abs),
        )
    }
}
