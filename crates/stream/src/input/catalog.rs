//! What a container says it holds.

use std::fmt;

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
            Self::NalUnits => "NAL units",
        })
    }
}

/// A track of an MP4 or Matroska file, or an elementary stream of a transport stream.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Track {
    /// The MP4 track ID, the Matroska track number or the transport stream's PID.
    pub id: u64,
    /// The coding format's name, for people to read. It is printable ASCII.
    pub codec: String,
    /// Whether the track is HEVC.
    pub hevc: bool,
    /// Width and height as the container states them. The stream itself may differ.
    pub size: Option<(u32, u32)>,
    /// How a player turns the pictures.
    pub orientation: Orientation,
}

impl Track {
    pub(super) fn new(id: u64, codec: String) -> Self {
        let hevc = codec.ends_with(HEVC);
        Self {
            id,
            codec,
            hevc,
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

pub(super) const HEVC: &str = "HEVC";
pub(super) const H264: &str = "H.264 (AVC)";
pub(super) const H266: &str = "H.266 (VVC)";

/// A codec tag that we have no name for, quoted and made safe to print.
pub(super) fn unknown_codec(tag: &[u8]) -> String {
    format!("'{}'", tag.escape_ascii())
}

pub(super) fn check_room_for_track(tracks: &[Track]) -> Result<(), Error> {
    if tracks.len() < MAX_TRACKS {
        return Ok(());
    }
    Err(Error::limit(format!(
        "the file has more tracks than the limit of {MAX_TRACKS}"
    )))
}
