//! The items of a HEIF file, and how images are derived from each other.

use std::collections::HashSet;
use std::fmt;

use super::codec::Codec;
use crate::terms::{Error, View};

/// An item of a HEIF file: an image, one that is derived from others, or metadata.
///
/// [`Image`](crate::Image) says what a viewer shows of it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Item {
    /// The item ID.
    pub id: u32,
    /// The coding format's name, for people to read. It is printable ASCII.
    pub codec: String,
    /// Whether the item is a coded HEVC image.
    pub hevc: bool,
    /// Width and height as the container states them, before any crop or turn.
    pub size: Option<(u32, u32)>,
    /// What the item is for.
    pub role: Role,
    /// The layout, if the item is a grid of tiles.
    pub grid: Option<Grid>,
    /// The IDs of the images from which it is derived.
    pub inputs: Vec<u32>,
    pub(crate) derivation: Derivation,
    pub(crate) view: View,
    pub(super) kind: Codec,
    /// The IDs of the items that belong to this image.
    pub(crate) alpha: Option<u32>,
    pub(crate) exif: Option<u32>,
    pub(crate) xmp: Option<u32>,
    /// Whether its colours have been multiplied by its alpha.
    pub(crate) is_premultiplied: bool,
    /// What it holds, if it describes an image.
    pub(super) metadata: Option<MetadataKind>,
}

impl Item {
    pub(super) fn new(id: u32, kind: Codec) -> Self {
        Self {
            id,
            codec: kind.to_string(),
            hevc: kind.is_hevc(),
            size: None,
            role: Role::Other,
            grid: None,
            inputs: Vec::new(),
            derivation: match &kind {
                Codec::Grid => Derivation::Grid,
                Codec::Tag(tag) if tag == b"iovl" => Derivation::Overlay(None),
                // A tone map changes the colours of its first input, by its second.
                Codec::Tag(tag) if tag == b"iden" || tag == b"tmap" => Derivation::Identity,
                _ => Derivation::None,
            },
            view: View::default(),
            kind,
            alpha: None,
            exif: None,
            xmp: None,
            is_premultiplied: false,
            metadata: None,
        }
    }

    /// The inputs that can be seen in it.
    pub(crate) fn visible_inputs(&self) -> &[u32] {
        match self.derivation {
            Derivation::None => &[],
            Derivation::Identity => &self.inputs[..self.inputs.len().min(1)],
            Derivation::Grid | Derivation::Overlay(_) => &self.inputs,
        }
    }

    /// Its own colours are those after the map, which is not applied.
    pub(crate) fn is_tone_map(&self) -> bool {
        matches!(&self.kind, Codec::Tag(tag) if tag == b"tmap")
    }

    pub(crate) fn not_hevc(&self) -> Error {
        Error::not_hevc(format!("item {} is {}, not HEVC", self.id, self.codec))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MetadataKind {
    /// An ICC profile, which is a property of the image itself.
    Profile,
    Exif,
    Xmp,
}

/// How an image is made of its inputs (ISO/IEC 23008-12, 6.6.2).
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Derivation {
    None,
    /// It is the first, perhaps cropped or turned.
    Identity,
    Grid,
    /// With its layout, if that can be read.
    Overlay(Option<Overlay>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Overlay {
    pub(crate) canvas: (u32, u32),
    /// Red, green and blue.
    pub(crate) background: [u16; 3],
    /// The top left corner of each input.
    pub(crate) corners: Vec<(i64, i64)>,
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

/// In `items`, which go by ascending ID.
pub(super) fn find(items: &[Item], id: u32) -> Option<&Item> {
    let index = items.binary_search_by_key(&id, |item| item.id).ok()?;
    Some(&items[index])
}

/// An item that the user names, or else that another `is_derived_from`.
pub(crate) fn require_item(items: &[Item], id: u32, is_derived_from: bool) -> Result<&Item, Error> {
    find(items, id).ok_or_else(|| {
        if is_derived_from {
            Error::damaged(format!(
                "an image is derived from item {id}, which is missing"
            ))
        } else {
            Error::not_hevc(format!("there is no item {id}"))
        }
    })
}

/// The IDs of the coded images in an image, in the order of their first use.
pub(crate) fn coded_items(items: &[Item], id: u32) -> Result<Vec<u32>, Error> {
    let (mut coded, mut seen, mut open) = (Vec::new(), HashSet::new(), vec![id]);
    while let Some(next) = open.pop() {
        let item = require_item(items, next, next != id)?;
        match item.derivation {
            _ if !seen.insert(next) => {}
            Derivation::None if item.hevc => coded.push(next),
            Derivation::None => return Err(item.not_hevc()),
            _ => open.extend(item.visible_inputs().iter().rev()),
        }
    }
    if coded.is_empty() {
        return Err(Error::damaged("it is derived from no coded image").in_item(Some(id)));
    }
    Ok(coded)
}
