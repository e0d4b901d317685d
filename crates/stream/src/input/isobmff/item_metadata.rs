//! Colour boxes, and the items that describe an image (ISO/IEC 14496-12, 12.1.5; 23008-12, annex A).

use super::item_data::ItemData;
use crate::input::item::MetadataKind;
use crate::input::span::Span;
use crate::terms::Nclx;

/// Real profiles, Exif and XMP are far smaller.
const MOST_BYTES: usize = 64 << 20;

/// libheif takes this for no box at all, so that the stream's VUI counts.
const SAYS_NOTHING: Nclx = Nclx {
    full_range: true,
    ..Nclx::UNSPECIFIED
};

/// What a `colr` box holds.
pub(super) enum Colour {
    Nclx(Nclx),
    Profile(Span),
}

impl Colour {
    pub fn parse(mut body: Span) -> Option<Self> {
        match &body.array().ok()? {
            b"prof" | b"rICC" => Some(Self::Profile(body)),
            b"nclx" => {
                let nclx = Nclx {
                    primaries: body.u16().ok()?,
                    transfer: body.u16().ok()?,
                    matrix: body.u16().ok()?,
                    full_range: body.u8().ok()? >= 0x80,
                };
                (nclx != SAYS_NOTHING).then_some(Self::Nclx(nclx))
            }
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
        // Four bytes should tell how many more come before the TIFF header. Some phones get that wrong.
        let head = bytes.peek(1 << 16).ok()?;
        let stated = (u32::from_be_bytes(*head.first_chunk()?) as usize).saturating_add(4);
        let is_header = |&at: &usize| {
            matches!(
                head.get(at..),
                Some([b'M', b'M', 0, b'*', ..] | [b'I', b'I', b'*', 0, ..])
            )
        };
        bytes.skip([stated].into_iter().chain(0..32).find(is_header)? as u64);
    }
    let bytes = bytes.peek(MOST_BYTES).ok()?;
    (1..MOST_BYTES).contains(&bytes.len()).then_some(bytes)
}
