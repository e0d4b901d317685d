//! Telling formats apart by their first bytes.

use std::io::Read;

use memchr::memmem;

use super::catalog::Format;
use super::codec::Codec;
use super::pipe::Pipe;
use super::{mpeg_ps, mpeg_ts};
use crate::terms::Error;

/// How much is read before each attempt. A capture that starts in mid-stream may need the last.
const HEAD_SIZES: [usize; 3] = [8 << 10, 1 << 20, 32 << 20];

/// Enough to know a transport stream that starts inside a packet.
const FIRST_PACKETS: usize = 9 * 204;

const FIRST_BOXES: [&[u8]; 11] = [
    b"ftyp", b"styp", b"moov", b"mdat", b"moof", b"sidx", b"meta", b"free", b"skip", b"wide",
    b"pnot",
];

const OURS: &str = "Annex B, MP4, MOV, HEIF, Matroska, MPEG-TS, MPEG-PS, FLV or AVI";

const PIPE: &str = "ffmpeg -i FILE -map 0:v:0 -c copy -f hevc - | hevc-residual digest -";

/// Offset, signature and name.
type Signature = (usize, &'static [u8], &'static str);

/// Files that hold no HEVC and get mistaken for ours.
const FOREIGN: [Signature; 13] = [
    (0, b"\xff\xd8\xff", "a JPEG image"),
    (0, b"\x89PNG", "a PNG image"),
    (0, b"GIF8", "a GIF image"),
    (0, b"II*\0", "a TIFF or camera raw image"),
    (0, b"MM\0*", "a TIFF or camera raw image"),
    (4, b"JXL \r\n", "a JPEG XL image"),
    (8, b"WEBPVP8", "a WebP image"),
    (0, b"BPG\xfb", "a BPG image"),
    (0, b"\0\0\x01\xb3", "MPEG-2 video"),
    (0, b"DKIF\0\0\x20\0AV01", "AV1 video"),
    (0, b"\x12\0\x0a", "AV1 video"),
    (0, b"YUV4MPEG2", "uncompressed Y4M video"),
    (0, b"PK\x03\x04", "a ZIP archive"),
];

/// Containers that may hold HEVC, and that FFmpeg can open.
const CONTAINERS: [Signature; 13] = [
    (0, b"\x30\x26\xb2\x75\x8e\x66\xcf\x11", "an ASF (WMV) file"),
    (0, b"DHAV", "a DHAV (Dahua) recording"),
    (0, b"DAHUA", "a DHAV (Dahua) recording"),
    (0, b"\x06\x0e\x2b\x34", "an MXF file"),
    (0, b"nut/multimedia", "a NUT file"),
    (0, b"OggS", "an Ogg file"),
    (0, b"DKIF", "an IVF file"),
    (0, b".RMF", "a RealMedia file"),
    (0, b"\xb7\xd8\x00\x20\x37\x49\xda\x11", "a WTV recording"),
    (0, b"\0\0\0\0\x01\xbc", "a GXF file"),
    (0, b"\x11\xd2\xd3\xab\xba\xa9\xcf\x11", "an IFV recording"),
    (0, b"#EXTM3U", "an HLS playlist"),
    (0, b"ffconcat ", "an FFmpeg concat list"),
];

fn other_container(name: &str) -> Error {
    Error::not_hevc(format!(
        "this is {name}, which is not read; if it holds HEVC, pipe that in: {PIPE}"
    ))
}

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
    Err(Error::not_hevc(format!(
        "unrecognised format: not HEVC in {OURS}; if FFmpeg can read it, pipe it in: {PIPE}"
    )))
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
    if has(0, b"RIFF") && has(8, b"AVI ") {
        return Ok(Some(Format::Avi));
    }
    if has(0, b"FLV\x01") {
        return Ok(Some(Format::Flv));
    }
    if has(0, mpeg_ps::RECORDER_MAGIC) || matches!(first_unit(head), Some([0xba, ..])) {
        return Ok(Some(Format::MpegPs));
    }
    let name_in = |table: &[Signature]| table.iter().find(|it| has(it.0, it.1)).map(|it| it.2);
    if let Some(name) = name_in(&FOREIGN) {
        return Err(Error::not_hevc(format!(
            "this is {name}, not HEVC in {OURS}"
        )));
    }
    if let Some(name) = name_in(&CONTAINERS) {
        return Err(other_container(name));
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
    if !is_byte_stream && mpeg_ps::has_pack(head) {
        return Ok(Some(Format::MpegPs));
    }
    match Codec::of_byte_stream(head) {
        Some(Codec::Hevc) if has_foreign_header(head) => {
            let magic = head[..4].escape_ascii();
            Err(other_container(&format!(
                "an unknown container that starts with '{magic}'"
            )))
        }
        Some(Codec::Hevc) => Ok(Some(Format::AnnexB)),
        Some(codec) => Err(Error::not_hevc(format!("this is {codec} video, not HEVC"))),
        None => Ok(None),
    }
}

/// Whether what comes before the first parameter set is a container's. In a capture that starts in
/// mid-stream it is slices, which spell no word and hold neither 00 00 00 nor 00 00 02.
fn has_foreign_header(head: &[u8]) -> bool {
    if first_unit(head).is_some_and(|unit| matches!(unit, [0..0x80, 1..8, ..])) {
        return false;
    }
    let mut codes = memmem::find_iter(head, b"\0\0\x01");
    let end = codes.find(|at| matches!(head[at + 3..], [0x40..=0x46, 1, ..]));
    let header = &head[..end.unwrap_or(0)];
    let start = header
        .iter()
        .position(|&byte| byte != 0)
        .unwrap_or(header.len());
    let is_word = header
        .get(..4)
        .is_some_and(|magic| magic.iter().all(u8::is_ascii_uppercase));
    is_word
        || header[start..]
            .windows(4)
            .any(|four| matches!(four, [0, 0, 0, 2..=0xff] | [0, 0, 2, _]))
}
