//! Telling formats apart by their first bytes.

use std::io::Read;

use super::catalog::{Format, H264, H266, HEVC};
use super::mpeg_ts;
use super::pipe::Pipe;
use crate::Error;

/// How much is read before each attempt. A capture that starts in mid-stream may need the last.
const HEAD_SIZES: [usize; 3] = [8 << 10, 1 << 20, 32 << 20];

/// Enough to know a transport stream that starts inside a packet.
const FIRST_PACKETS: usize = 9 * 204;

const FIRST_BOXES: [&[u8]; 11] = [
    b"ftyp", b"styp", b"moov", b"mdat", b"moof", b"sidx", b"meta", b"free", b"skip", b"wide",
    b"pnot",
];

/// Offset, signature and name of files that get mistaken for ours.
const FOREIGN: [(usize, &[u8], &str); 17] = [
    (0, b"\xff\xd8\xff", "a JPEG image"),
    (0, b"\x89PNG", "a PNG image"),
    (0, b"GIF8", "a GIF image"),
    (0, b"II*\0", "a TIFF or camera raw image"),
    (0, b"MM\0*", "a TIFF or camera raw image"),
    (4, b"JXL \r\n", "a JPEG XL image"),
    (8, b"WEBPVP8", "a WebP image"),
    (8, b"AVI LIST", "an AVI file"),
    (0, b"FLV\x01", "an FLV file"),
    (0, b"OggS", "an Ogg file"),
    (0, b"\x06\x0e\x2b\x34", "an MXF file"),
    (0, b"\0\0\x01\xba", "an MPEG program stream"),
    (0, b"\0\0\x01\xb3", "MPEG-2 video"),
    (0, b"DKIF\0\0\x20\0AV01", "AV1 video"),
    (0, b"\x12\0\x0a", "AV1 video"),
    (0, b"DKIF", "an IVF file"),
    (0, b"YUV4MPEG2", "uncompressed Y4M video"),
];

pub(super) fn recognise(pipe: &mut Pipe<impl Read>) -> Result<Format, Error> {
    let mut head = &[][..];
    for size in HEAD_SIZES {
        head = pipe.head(size)?;
        if let Some(format) = identify(head)? {
            return Ok(format);
        }
    }
    if head.is_empty() {
        return Err(Error::not_hevc("the file is empty"));
    }
    // With no parameter sets in sight the walker can say best what is wrong.
    if matches!(first_unit(head), Some([0..0x80, 1..8, ..])) {
        return Ok(Format::AnnexB);
    }
    Err(Error::not_hevc(
        "unrecognised format: not HEVC in Annex B, MP4, MOV, HEIF, Matroska or MPEG-TS",
    ))
}

/// What follows the start code, if `head` begins with one.
fn first_unit(head: &[u8]) -> Option<&[u8]> {
    let zeros = head.iter().take_while(|&&byte| byte == 0).count();
    head[zeros..].strip_prefix(&[1]).filter(|_| zeros >= 2)
}

fn identify(head: &[u8]) -> Result<Option<Format>, Error> {
    let has = |at: usize, bytes: &[u8]| head.get(at..).is_some_and(|rest| rest.starts_with(bytes));
    if FIRST_BOXES.iter().any(|name| has(4, name)) {
        return Ok(Some(Format::Isobmff));
    }
    if has(0, b"\x1a\x45\xdf\xa3") {
        return Ok(Some(Format::Matroska));
    }
    if let Some((.., name)) = FOREIGN
        .iter()
        .find(|(at, signature, _)| has(*at, signature))
    {
        return Err(Error::not_hevc(format!(
            "this is {name}, not HEVC in Annex B, MP4, MOV, HEIF, Matroska or MPEG-TS"
        )));
    }
    // Raw samples or user data may look like a run of packets, far into a byte stream.
    let is_byte_stream = matches!(first_unit(head), Some([0x40 | 0x46, 0x01, ..]));
    let searched = if is_byte_stream {
        FIRST_PACKETS
    } else {
        head.len()
    };
    if mpeg_ts::packet_spacing(&head[..searched.min(head.len())]).is_some() {
        return Ok(Some(Format::MpegTs));
    }
    match byte_stream_codec(head) {
        Some(HEVC) => Ok(Some(Format::AnnexB)),
        Some(codec) => Err(Error::not_hevc(format!("this is {codec} video, not HEVC"))),
        None => Ok(None),
    }
}

/// The codec of start-code-delimited video, judged by the first parameter set or delimiter.
pub(super) fn byte_stream_codec(bytes: &[u8]) -> Option<&'static str> {
    memchr::memmem::find_iter(bytes, b"\0\0\x01").find_map(|at| match bytes[at + 3..] {
        [0x40 | 0x42 | 0x44 | 0x46, 0x01, ..] => Some(HEVC),
        // An SPS header, then one of H.264's profiles.
        [
            0x27 | 0x47 | 0x67,
            44 | 66 | 77 | 88 | 100 | 110 | 122 | 244,
            ..,
        ] => Some(H264),
        [0x00, 0x79, ..] if at < 16 => Some(H266),
        _ => None,
    })
}
