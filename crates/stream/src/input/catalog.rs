//! What a container says it holds.

use std::fmt;

use super::codec::Codec;
use crate::terms::{Crop, Error, Nclx, Orientation, View, Window};

/// The most tracks that a file may have.
const MAX_TRACKS: usize = 1024;

/// The kind of file around the HEVC data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// The bare byte stream of H.265 Annex B.
    AnnexB,
    /// The ISO base media file format: MP4, MOV and HEIF.
    Isobmff,
    /// Matroska, and WebM.
    Matroska,
    /// An MPEG-2 transport stream, M2TS included.
    MpegTs,
    /// An MPEG program stream.
    MpegPs,
    /// Flash video.
    Flv,
    /// None: the caller gave [NAL units](crate::SendInput::from_units).
    NalUnits,
    /// AVI, with OpenDML.
    Avi,
}

impl fmt::Display for Format {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::AnnexB => "Annex B",
            Self::Isobmff => "MP4/HEIF",
            Self::Matroska => "Matroska",
            Self::MpegTs => "MPEG-TS",
            Self::MpegPs => "MPEG-PS",
            Self::Flv => "FLV",
            Self::Avi => "AVI",
            Self::NalUnits => "NAL units",
        })
    }
}

/// A track of an MP4, Matroska, FLV or AVI file, or an elementary stream of an MPEG stream.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Track {
    /// The track's ID or number, a transport stream's PID, or a program stream's `stream_id`.
    pub id: u64,
    /// The coding format's name, for people to read. It is printable ASCII.
    pub codec: String,
    /// Whether the track is HEVC.
    pub hevc: bool,
    /// Width and height as the container states them. The stream itself may differ.
    pub size: Option<(u32, u32)>,
    /// How a player turns the pictures.
    pub orientation: Orientation,
    pub(super) crop: Option<Crop>,
    pub(super) nclx: Option<Nclx>,
    /// Whether the container lists the track but was seen to hold nothing of it.
    pub(super) is_silent: bool,
}

impl Track {
    pub(super) fn new(id: u64, codec: &Codec) -> Self {
        Self {
            id,
            codec: codec.to_string(),
            hevc: codec.is_hevc(),
            is_silent: false,
            size: None,
            orientation: Orientation::default(),
            crop: None,
            nclx: None,
        }
    }

    /// What the container's crop leaves of [`size`](Self::size).
    pub fn visible_size(&self) -> Option<(u32, u32)> {
        let size = self.size?;
        let window = (self.view()).crop(Window::whole(size), size, Orientation::default());
        Some(window.map_or(size, Window::size))
    }

    pub(super) fn view(&self) -> View {
        View {
            extent: None,
            crops: Vec::from_iter(self.crop),
            orientation: self.orientation,
            nclx: self.nclx,
        }
    }
}

pub(super) fn check_room_for_track(tracks: &[Track]) -> Result<(), Error> {
    if tracks.len() < MAX_TRACKS {
        return Ok(());
    }
    Err(Error::limit(format!(
        "the file has more tracks than the limit of {MAX_TRACKS}"
    )))
}

/// The index of the track to read if none is chosen.
pub(super) fn default_track(tracks: &[Track]) -> Option<usize> {
    let hevc = tracks.iter().enumerate().filter(|(_, track)| track.hevc);
    hevc.min_by_key(|(_, track)| track.is_silent)
        .map(|(index, _)| index)
}

/// The index of the track that goes on from track `id` in a file that was joined on.
pub(super) fn successor(tracks: &[Track], id: u64) -> Option<usize> {
    let same = tracks.iter().position(|track| track.hevc && track.id == id);
    same.or_else(|| default_track(tracks))
}
