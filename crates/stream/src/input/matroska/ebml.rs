//! EBML elements: an ID, a size and a body (RFC 8794).

use crate::input::span::Span;

pub(super) mod id {
    pub const EBML: u32 = 0x1a45_dfa3;
    pub const SEGMENT: u32 = 0x1853_8067;
    pub const TRACKS: u32 = 0x1654_ae6b;
    pub const CLUSTER: u32 = 0x1f43_b675;
    pub const CUES: u32 = 0x1c53_bb6b;
    pub const SIMPLE_BLOCK: u32 = 0xa3;
    pub const BLOCK_GROUP: u32 = 0xa0;
    pub const BLOCK: u32 = 0xa1;
    pub const BLOCK_DURATION: u32 = 0x9b;
    pub const CODEC_STATE: u32 = 0xa4;
    pub const TRACK_ENTRY: u32 = 0xae;
    pub const TRACK_NUMBER: u32 = 0xd7;
    pub const DEFAULT_DURATION: u32 = 0x23_e383;
    pub const CODEC_ID: u32 = 0x86;
    pub const CODEC_PRIVATE: u32 = 0x63a2;
    pub const VIDEO: u32 = 0xe0;
    pub const PIXEL_WIDTH: u32 = 0xb0;
    pub const PIXEL_HEIGHT: u32 = 0xba;
    /// Left, top, right and bottom.
    pub const PIXEL_CROPS: [u32; 4] = [0x54cc, 0x54bb, 0x54dd, 0x54aa];
    pub const ENCODINGS: u32 = 0x6d80;
    pub const ENCODING: u32 = 0x6240;
    pub const ENCODING_SCOPE: u32 = 0x5032;
    pub const ENCODING_TYPE: u32 = 0x5033;
    pub const COMPRESSION: u32 = 0x5034;
    pub const COMPRESSION_ALGORITHM: u32 = 0x4254;
    pub const COMPRESSION_SETTINGS: u32 = 0x4255;

    pub const INFO: u32 = 0x1549_a966;
    pub const TIMESTAMP_SCALE: u32 = 0x2a_d7b1;
    pub const TIMESTAMP: u32 = 0xe7;
    pub const CRC: u32 = 0xbf;
    pub const VOID: u32 = 0xec;
    pub const PROJECTION: u32 = 0x7670;
    pub const PROJECTION_TYPE: u32 = 0x7671;
    pub const YAW: u32 = 0x7673;
    pub const ROLL: u32 = 0x7675;

    /// The checksum, and a cluster's timestamp, position and previous size.
    pub const NUMBERS: [u32; 4] = [CRC, TIMESTAMP, 0xa7, 0xab];
    /// The parts of a file and of a segment; the last four are the seek head, tags, chapters and
    /// attachments.
    pub const TOP_LEVEL: [u32; 10] = [
        EBML,
        SEGMENT,
        INFO,
        TRACKS,
        CLUSTER,
        CUES,
        0x114d_9b74,
        0x1254_c367,
        0x1043_a770,
        0x1941_a469,
    ];

    pub fn is_known(id: u32) -> bool {
        [SIMPLE_BLOCK, BLOCK_GROUP, VOID].contains(&id)
            || NUMBERS.contains(&id)
            || TOP_LEVEL.contains(&id)
    }
}

/// A variable-length integer without its length marker, and the number of its value bits.
pub(super) fn variable_integer(rest: &mut Span) -> Option<(u64, u32)> {
    let first = rest.u8().ok().filter(|&first| first != 0)?;
    let more = first.leading_zeros();
    let low = rest.uint(more as u8).ok()?;
    Some((
        u64::from(first & 0x7f >> more) << (8 * more) | low,
        7 * (more + 1),
    ))
}

/// An element's ID and size. A live recording leaves sizes unknown.
pub(super) fn header(rest: &mut Span) -> Option<(u32, Option<u64>)> {
    let (id, id_bits) = variable_integer(rest)?;
    let id = u32::try_from(id | 1 << id_bits).ok()?;
    let (size, size_bits) = variable_integer(rest)?;
    Some((id, Some(size).filter(|&size| size != (1 << size_bits) - 1)))
}

/// The body and the stated size of each child with this ID.
pub(super) fn all(parent: &Span, wanted: u32) -> impl Iterator<Item = (Span, u64)> + use<> {
    let mut rest = parent.clone();
    let children = std::iter::from_fn(move || {
        let (id, size) = header(&mut rest)?;
        size.map(|size| (id, rest.split_off(size), size))
    });
    children
        .filter(move |child| child.0 == wanted)
        .map(|(_, body, size)| (body, size))
}

pub(super) fn find(parent: &Span, id: u32) -> Option<Span> {
    all(parent, id).next().map(|(body, _)| body)
}

/// `None` also for an empty element, which stands for its default.
pub(super) fn find_integer(parent: &Span, id: u32) -> Option<u64> {
    let mut body = find(parent, id).filter(|body| (1..=8).contains(&body.len()))?;
    body.uint(body.len() as u8).ok()
}

pub(super) fn find_float(parent: &Span, id: u32) -> Option<f64> {
    let mut body = find(parent, id)?;
    match body.len() {
        4 => body
            .array()
            .ok()
            .map(|bytes| f32::from_be_bytes(bytes).into()),
        _ => body.array().ok().map(f64::from_be_bytes),
    }
}

/// Whether an element's body starts with a CRC-32 that the rest of it does not have.
pub(super) fn fails_checksum(mut body: Span) -> bool {
    let (Some((id::CRC, Some(4))), Ok(stated)) = (header(&mut body), body.array()) else {
        return false;
    };
    let mut hasher = crc32fast::Hasher::new();
    while let Some(bytes) = body
        .split_off(64 << 10)
        .peek(usize::MAX)
        .ok()
        .filter(|it| !it.is_empty())
    {
        hasher.update(&bytes);
    }
    hasher.finalize() != u32::from_le_bytes(stated)
}
