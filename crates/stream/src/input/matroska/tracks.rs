//! Track entries, and the content encodings that change a track's frames.

use miniz_oxide::inflate::{DecompressError, TINFLStatus, decompress_slice_iter_to_slice};

use super::ebml::{self, id};
use crate::input::catalog::{self, Track};
use crate::input::codec::Codec;
use crate::input::samples::{Sample, most_data};
use crate::input::span::Span;
use crate::nal::MAX_NAL_BYTES;
use crate::terms::{Crop, Error, Orientation, memory};

/// The tracks, and the entry of each.
pub(super) fn list(parent: &Span) -> Result<(Vec<Track>, Vec<Span>), Error> {
    let (mut tracks, mut entries) = (Vec::new(), Vec::new());
    for (entry, size) in ebml::all(parent, id::TRACK_ENTRY) {
        catalog::check_room_for_track(&tracks)?;
        if entry.len() < size {
            return Err(Error::damaged("the Matroska track list is cut off").at(entry.offset()));
        }
        let number = ebml::find_integer(&entry, id::TRACK_NUMBER).unwrap_or(0);
        let mut track = Track::new(number, &codec(&entry));
        let video = ebml::find(&entry, id::VIDEO);
        track.orientation = video.as_ref().and_then(orientation).unwrap_or_default();
        track.size = video.as_ref().and_then(|video| {
            let dimension = |id| u32::try_from(ebml::find_integer(video, id)?).ok();
            dimension(id::PIXEL_WIDTH).zip(dimension(id::PIXEL_HEIGHT))
        });
        let margins = id::PIXEL_CROPS.map(|id| {
            let margin = video.as_ref().and_then(|it| ebml::find_integer(it, id));
            u32::try_from(margin.unwrap_or(0)).unwrap_or(u32::MAX)
        });
        track.crop =
            (margins != [0; 4]).then(|| Crop::Margins(margins, track.size.unwrap_or_default()));
        tracks.push(track);
        entries.push(entry);
    }
    Ok((tracks, entries))
}

/// Video for Windows puts a bitmap header, with the FourCC, before the private data.
const VFW: &[u8] = b"V_MS/VFW/FOURCC";
const BITMAP_HEADER_SIZE: u64 = 40;

fn codec_id(entry: &Span) -> Vec<u8> {
    let mut padded = ebml::find(entry, id::CODEC_ID)
        .and_then(|id| id.peek(32).ok())
        .unwrap_or_default();
    padded.truncate(padded.iter().take_while(|&&byte| byte != 0).count());
    padded
}

fn codec(entry: &Span) -> Codec {
    let four_letters = || {
        ebml::find(entry, id::CODEC_PRIVATE)?
            .part(16, 4)
            .array()
            .ok()
    };
    match &codec_id(entry)[..] {
        b"V_MPEGH/ISO/HEVC" => Codec::Hevc,
        b"V_MPEG4/ISO/AVC" => Codec::H264,
        b"V_MPEGI/ISO/VVC" => Codec::H266,
        b"V_AV1" => Codec::Named("AV1"),
        b"V_VP8" => Codec::Named("VP8"),
        b"V_VP9" => Codec::Named("VP9"),
        VFW if four_letters().is_some_and(|tag| Codec::of_bitmap(tag).is_hevc()) => Codec::Hevc,
        other => Codec::Tag(other.to_vec()),
    }
}

/// From the pose of a flat projection: a roll anticlockwise, after a yaw of half a turn.
fn orientation(video: &Span) -> Option<Orientation> {
    let projection = ebml::find(video, id::PROJECTION)?;
    let turn = |id| Orientation::nearest(ebml::find_float(&projection, id).unwrap_or(0.0));
    let yaw = Orientation {
        quarter_turns: 0,
        mirrored: turn(id::YAW).quarter_turns == 2,
    };
    let roll = turn(id::ROLL);
    (ebml::find_integer(&projection, id::PROJECTION_TYPE).unwrap_or(0) == 0).then(|| yaw.then(roll))
}

enum Compression {
    Zlib,
    /// These bytes were taken off the front.
    StrippedHeader(Span),
}

/// How to read a track's frames.
pub(super) struct Coding {
    /// To go with the next frame.
    pub record: Option<Span>,
    /// In nanoseconds, of a frame whose block states none.
    pub default_duration: Option<u64>,
    compression: Option<Compression>,
}

impl Coding {
    pub fn parse(entry: &Span) -> Result<Self, Error> {
        const FRAMES: u64 = 1;
        const PRIVATE_DATA: u64 = 2;
        let mut record = ebml::find(entry, id::CODEC_PRIVATE).filter(|record| !record.is_empty());
        let mut compression = None;
        let encodings = ebml::find(entry, id::ENCODINGS);
        for (encoding, _) in encodings
            .iter()
            .flat_map(|all| ebml::all(all, id::ENCODING))
        {
            let Some(method) = Compression::parse(&encoding)? else {
                continue;
            };
            if compression.is_some() {
                return Err(Error::unsupported("the track is compressed more than once"));
            }
            let scope = ebml::find_integer(&encoding, id::ENCODING_SCOPE).unwrap_or(FRAMES);
            if scope & PRIVATE_DATA != 0 {
                record = record.map(|record| method.restore(&record)).transpose()?;
            }
            compression = Some((method, scope));
        }
        let header = if codec_id(entry) == VFW {
            BITMAP_HEADER_SIZE
        } else {
            0
        };
        Ok(Self {
            record: Some(record.map_or(entry.part(0, 0), |record| record.part(header, u64::MAX))),
            default_duration: ebml::find_integer(entry, id::DEFAULT_DURATION),
            compression: compression
                .filter(|(_, scope)| scope & FRAMES != 0)
                .map(|it| it.0),
        })
    }

    pub fn sample(&mut self, frame: Span, stated_length: u64) -> Result<Sample, Error> {
        let mut sample = Sample::default();
        sample.packed_length = Some(frame.len());
        match &self.compression {
            None => sample.push(frame, stated_length),
            Some(Compression::StrippedHeader(header)) => {
                sample.push(header.clone(), 0);
                sample.push(frame, stated_length);
            }
            Some(method) => sample.push(method.restore(&frame)?, 0),
        }
        sample.record = self.record.take();
        Ok(sample)
    }
}

impl Compression {
    /// `None` for an empty encoding, which mkvmerge writes over frames that it left alone.
    fn parse(encoding: &Span) -> Result<Option<Self>, Error> {
        if ebml::find_integer(encoding, id::ENCODING_TYPE).unwrap_or(0) != 0 {
            return Err(Error::unsupported("the track is encrypted"));
        }
        let Some(method) = ebml::find(encoding, id::COMPRESSION) else {
            return Ok(None);
        };
        match ebml::find_integer(&method, id::COMPRESSION_ALGORITHM).unwrap_or(0) {
            0 => Ok(Some(Self::Zlib)),
            3 => Ok(ebml::find(&method, id::COMPRESSION_SETTINGS).map(Self::StrippedHeader)),
            _ => Err(Error::unsupported(
                "the track is compressed with bzip2 or LZO",
            )),
        }
    }

    fn restore(&self, stored: &Span) -> Result<Span, Error> {
        let bytes = stored.peek(MAX_NAL_BYTES)?;
        let most = most_data(stored.len()).min(MAX_NAL_BYTES as u64) as usize;
        let restored = match self {
            Self::StrippedHeader(header) => {
                let mut whole = header.peek(MAX_NAL_BYTES)?;
                memory::extend(&mut whole, &bytes).map(|()| whole)
            }
            Self::Zlib => inflate(&bytes, most),
        };
        let offset = stored.offset();
        Ok(Span::of_bytes(
            restored.map_err(|error| error.at(offset))?,
            offset,
        ))
    }
}

/// Tries ever more room, as the library's own growing would abort when memory runs out.
fn inflate(packed: &[u8], most: usize) -> Result<Vec<u8>, Error> {
    let mut room = (2 * packed.len()).clamp(1, most);
    loop {
        let mut bytes = memory::zeroed(room)?;
        match decompress_slice_iter_to_slice(&mut bytes, [packed].into_iter(), true, false) {
            Ok(length) => {
                bytes.truncate(length);
                return Ok(bytes);
            }
            Err(TINFLStatus::HasMoreOutput) if room < most => room = most.min(2 * room),
            Err(status) => {
                let error = DecompressError {
                    status,
                    output: bytes,
                };
                return Err(Error::damaged(format!(
                    "a compressed frame is broken: {error}"
                )));
            }
        }
    }
}
