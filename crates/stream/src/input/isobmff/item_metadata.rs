//! Colour boxes, and the items that describe an image (ISO/IEC 14496-12, 12.1.5; 23008-12, annex A).

use super::item_data::ItemData;
use crate::input::item::MetadataKind;
use crate::input::span::Span;
use crate::terms::Nclx;

/// Real profiles, Exif and XMP are far smaller.
const MOST_BYTES: usize = 64 << 20;

/// What a `colr` box holds.
pub(super) enum Colour {
    Nclx(Nclx),
    Profile(Span),
}

impl Colour {
    pub fn parse(mut body: Span) -> Option<Self> {
        match &body.array().ok()? {
            b"prof" | b"rICC" => Some(Self::Profile(body)),
            b"nclx" => Some(Self::Nclx(Nclx {
                primaries: body.u16().ok()?,
                transfer: body.u16().ok()?,
                matrix: body.u16().ok()?,
                full_range: body.u8().ok()? >= 0x80,
            })),
            _ => None,
        }
    }
}

/// From an item's type, and the rest of its entry: its name, and any content type and encoding.
pub(super) fn kind_of(tag: &[u8; 4], rest: &Span) -> Option<MetadataKind> {
    match tag {
        b"Exif" => Some(MetadataKind::Exif),
        b"mime" => {
            let rest = rest.peek(1024).ok()?;
            let mut strings = rest.split(|&byte| byte == 0).skip(1);
            let is_xmp = strings.next()? == b"application/rdf+xml";
            (is_xmp && strings.next().is_none_or(<[u8]>::is_empty)).then_some(MetadataKind::Xmp)
        }
        _ => None,
    }
}

/// `None` if it is empty or cannot be read.
pub(super) fn read(data: &ItemData, kind: MetadataKind) -> Option<Vec<u8>> {
    let mut bytes = match kind {
        MetadataKind::Profile => data.profile.clone()?,
        _ => data.head(MOST_BYTES)?,
    };
    if kind == MetadataKind::Exif {
        let before_tiff_header = bytes.u32().ok()?;
        bytes.skip(before_tiff_header.into());
    }
    let bytes = bytes.peek(MOST_BYTES).ok()?;
    (1..MOST_BYTES).contains(&bytes.len()).then_some(bytes)
}
