//! Track entries, and the content encodings that change a track's frames.

use miniz_oxide::inflate::decompress_to_vec_zlib_with_limit;

use super::ebml::{self, id};
use crate::Error;
use crate::input::catalog::{self, Track};
use crate::input::configuration::Configuration;
use crate::input::samples::{Sample, most_data};
use crate::input::span::Span;
use crate::nal::MAX_NAL_BYTES;

/// The tracks, and the entry of each.
pub(super) fn list(parent: &Span) -> Result<(Vec<Track>, Vec<Span>), Error> {
    let (mut tracks, mut entries) = (Vec::new(), Vec::new());
    for (entry, size) in ebml::all(parent, id::TRACK_ENTRY) {
        catalog::check_room_for_track(&tracks)?;
        if entry.len() < size {
            return Err(Error::damaged("the Matroska track list is cut off").at(entry.offset()));
        }
        let number = ebml::find_integer(&entry, id::TRACK_NUMBER).unwrap_or(0);
        let codec = ebml::find(&entry, id::CODEC_ID).map_or(Ok(Vec::new()), |id| id.peek(32))?;
        let mut track = Track::new(number, codec_name(&codec));
        track.size = ebml::find(&entry, id::VIDEO).and_then(|video| {
            let dimension = |id| u32::try_from(ebml::find_integer(&video, id)?).ok();
            dimension(id::PIXEL_WIDTH).zip(dimension(id::PIXEL_HEIGHT))
        });
        tracks.push(track);
        entries.push(entry);
    }
    Ok((tracks, entries))
}

fn codec_name(padded: &[u8]) -> String {
    let name = match padded.split(|&byte| byte == 0).next().unwrap_or_default() {
        b"V_MPEGH/ISO/HEVC" => catalog::HEVC,
        b"V_MPEG4/ISO/AVC" => catalog::H264,
        b"V_MPEGI/ISO/VVC" => catalog::H266,
        b"V_AV1" => "AV1",
        b"V_VP8" => "VP8",
        b"V_VP9" => "VP9",
        other => return catalog::unknown_codec(other),
    };
    name.into()
}

enum Compression {
    Zlib,
    /// These bytes were taken off the front.
    StrippedHeader(Span),
}

/// How to read a track's frames.
pub(super) struct Coding {
    /// To go with the next frame.
    pub configuration: Option<Configuration>,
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
        Ok(Self {
            configuration: Some(record.map_or(Ok(Configuration::in_band()), Configuration::parse)?),
            compression: compression
                .filter(|(_, scope)| scope & FRAMES != 0)
                .map(|it| it.0),
        })
    }

    pub fn sample(&mut self, frame: Span, stated_length: u64) -> Result<Sample, Error> {
        let mut sample = Sample::default();
        match &self.compression {
            None => sample.push(frame, stated_length),
            Some(Compression::StrippedHeader(header)) => {
                sample.push(header.clone(), 0);
                sample.push(frame, stated_length);
            }
            Some(method) => sample.push(method.restore(&frame)?, 0),
        }
        sample.configuration = self.configuration.take();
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
            Self::StrippedHeader(header) => [header.peek(MAX_NAL_BYTES)?, bytes].concat(),
            Self::Zlib => decompress_to_vec_zlib_with_limit(&bytes, most).map_err(|error| {
                Error::damaged(format!("a compressed frame is broken: {error}")).at(stored.offset())
            })?,
        };
        Ok(Span::of_bytes(restored, stored.offset()))
    }
}
