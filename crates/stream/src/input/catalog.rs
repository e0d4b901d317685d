//! What a container says it holds.

use std::fmt;

use super::codec::Codec;
use crate::Error;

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
            Self::NalUnits => "NAL units",
        })
    }
}

/// A track of an MP4, Matroska or FLV file, or an elementary stream of an MPEG stream.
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
        }
    }
}

/// An item of a HEIF file: an image, a grid of images, or metadata.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Item {
    /// The item ID.
    pub id: u32,
    /// The coding format's name, for people to read. It is printable ASCII.
    pub codec: String,
    /// Whether the item is a coded HEVC image.
    pub hevc: bool,
    /// Width and height as the container states them, before any turning.
    pub size: Option<(u32, u32)>,
    /// How a viewer turns the image.
    pub orientation: Orientation,
    /// What the item is for.
    pub role: Role,
    /// The layout, if the item is a grid of tiles.
    pub grid: Option<Grid>,
    /// For a derived image that only turns or crops another (`iden`), the coded image or grid
    /// beneath it. Its size and grid are then that item's, and its orientation is that of both.
    pub source: Option<u32>,
    pub(super) kind: Codec,
}

impl Item {
    pub(super) fn new(id: u32, kind: Codec) -> Self {
        Self {
            id,
            codec: kind.to_string(),
            hevc: kind.is_hevc(),
            size: None,
            orientation: Orientation::default(),
            role: Role::Other,
            grid: None,
            source: None,
            kind,
        }
    }
}

/// What a HEIF item is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// The image that a viewer shows first.
    Primary,
    /// A part of a grid.
    Tile,
    /// A small copy of another image.
    Thumbnail,
    /// Transparency.
    Alpha,
    /// A depth map.
    Depth,
    /// An HDR gain map.
    GainMap,
    /// Some other auxiliary image, such as a matte.
    Auxiliary,
    /// A further image, or metadata.
    Other,
}

impl fmt::Display for Role {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Primary => "primary",
            Self::Tile => "tile",
            Self::Thumbnail => "thumbnail",
            Self::Alpha => "alpha",
            Self::Depth => "depth",
            Self::GainMap => "gain map",
            Self::Auxiliary => "auxiliary",
            Self::Other => "other",
        })
    }
}

/// Equal tiles that make one image. [`Item::size`] crops them at the right and at the bottom.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Grid {
    /// Tiles across.
    pub columns: u32,
    /// Tiles down.
    pub rows: u32,
    /// The `columns * rows` item IDs, row by row.
    pub tiles: Vec<u32>,
}

/// From a coded picture to the one that is shown: first turn it, then mirror it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Orientation {
    /// Anticlockwise quarter turns, 0 to 3.
    pub quarter_turns: u8,
    /// Whether left and right are then exchanged.
    pub mirrored: bool,
}

impl Orientation {
    /// This, and then `next`.
    pub(super) fn then(mut self, next: Self) -> Self {
        self.turn(next.quarter_turns);
        self.mirrored ^= next.mirrored;
        self
    }

    pub(super) fn turn(&mut self, quarter_turns: u8) {
        // A turn after a mirror is the opposite turn before it.
        let turns = if self.mirrored {
            4 - quarter_turns
        } else {
            quarter_turns
        };
        self.quarter_turns = (self.quarter_turns + turns) % 4;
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
