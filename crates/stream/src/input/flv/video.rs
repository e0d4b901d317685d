//! The body of a video tag: the old form with codec ID 12, and Enhanced FLV with a FourCC.

use crate::input::codec::Codec;
use crate::input::span::Span;
use crate::terms::Error;

const ENHANCED: u8 = 0x80;
const COMMAND_FRAME: u8 = 5;

// Packet types. The old form has only the first three.
const SEQUENCE_START: u8 = 0;
const FRAME: u8 = 1;
const FRAME_WITHOUT_DELAY: u8 = 3;
const METADATA: u8 = 4;
const MULTITRACK: u8 = 6;
const MODIFIER: u8 = 7;

// Kinds of multitrack packet.
const ONE_TRACK: u8 = 0;
const MANY_CODECS: u8 = 2;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Content {
    Record,
    /// With the milliseconds from its decoding to its presentation.
    Frame(i32),
    Other,
}

/// One track's part of a tag.
pub(super) struct Packet {
    pub track: u8,
    pub codec: Codec,
    pub content: Content,
    pub data: Span,
}

pub(super) fn packets(mut body: Span) -> Result<Vec<Packet>, Error> {
    let Ok(first) = body.u8() else {
        return Ok(Vec::new());
    };
    let is_command = first >> 4 & 7 == COMMAND_FRAME;
    if first & ENHANCED == 0 {
        return if is_command {
            Ok(Vec::new())
        } else {
            old_packet(first & 15, body).map(|it| vec![it])
        };
    }
    let mut kind = first & 15;
    while kind == MODIFIER {
        let size = match body.u8()? {
            255 => body.u16()?,
            size => size.into(),
        };
        body.skip(u64::from(size) + 1);
        kind = body.u8()? & 15;
    }
    if is_command && kind != METADATA {
        return Ok(Vec::new());
    }
    if kind != MULTITRACK {
        let codec = Codec::of_tag(&body.array()?);
        return Ok(vec![packet(0, codec, kind, body)?]);
    }
    let (layout, kind) = body.u8().map(|byte| (byte >> 4, byte & 15))?;
    let shared = (layout != MANY_CODECS).then(|| body.array()).transpose()?;
    let mut packets = Vec::new();
    while !body.is_empty() && packets.len() <= u8::MAX.into() {
        let codec = Codec::of_tag(&shared.map_or_else(|| body.array(), Ok)?);
        let track = body.u8()?;
        let size = if layout == ONE_TRACK {
            body.len()
        } else {
            body.uint(3)?
        };
        packets.push(packet(track, codec, kind, body.split_off(size))?);
    }
    Ok(packets)
}

fn old_packet(codec_id: u8, mut data: Span) -> Result<Packet, Error> {
    let codec = match codec_id {
        12 => Codec::Hevc,
        7 => Codec::H264,
        2 => Codec::Named("Sorenson H.263"),
        4 | 5 => Codec::Named("VP6"),
        _ => Codec::Named("unknown video"),
    };
    let content = match codec {
        Codec::Hevc | Codec::H264 => match (data.u8()?, delay(&mut data)?) {
            (SEQUENCE_START, _) => Content::Record,
            (FRAME, delay) => Content::Frame(delay),
            _ => Content::Other,
        },
        _ => Content::Frame(0),
    };
    Ok(Packet {
        track: 0,
        codec,
        content,
        data,
    })
}

fn packet(track: u8, codec: Codec, kind: u8, mut data: Span) -> Result<Packet, Error> {
    let content = match kind {
        SEQUENCE_START => Content::Record,
        FRAME if codec == Codec::Hevc => Content::Frame(delay(&mut data)?),
        FRAME | FRAME_WITHOUT_DELAY => Content::Frame(0),
        _ => Content::Other,
    };
    Ok(Packet {
        track,
        codec,
        content,
        data,
    })
}

/// A signed number of 24 bits.
fn delay(data: &mut Span) -> Result<i32, Error> {
    data.array()
        .map(|[a, b, c]| i32::from_be_bytes([a, b, c, 0]) >> 8)
}
