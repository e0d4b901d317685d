//! A photograph's metadata, made true of its upright pixels.

use std::io::Read;

use hevc_residual_stream::{Input, Nclx};

use crate::reference::colour::as_used;

/// What a file says of a photograph, beside its pixels.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Metadata {
    /// The colours of the samples. The matrix and the range are those that the conversion to RGB
    /// uses. The primaries and the transfer function still hold for the RGB.
    pub nclx: Nclx,
    /// The ICC profile, which is not applied.
    pub icc_profile: Option<Vec<u8>>,
    /// Exif, from its TIFF header on. Its orientation is set to 1, as the pixels are upright.
    pub exif: Option<Vec<u8>>,
    /// XMP, also with its orientation set to 1.
    pub xmp: Option<Vec<u8>>,
}

impl Metadata {
    /// That of an image `item`, whose pictures state the colours `of_pictures`.
    pub fn of(input: &Input<'_, impl Read>, item: u32, of_pictures: Nclx) -> Self {
        Self {
            icc_profile: input.icc_profile_of(item),
            exif: input.exif_of(item).and_then(upright_exif),
            xmp: input.xmp_of(item).map(upright_xmp),
            ..Self::from(input.nclx_of(item).unwrap_or(of_pictures))
        }
    }

    /// The ICC profile if it describes RGB. That of a grey image does not fit its three channels.
    pub fn rgb_profile(&self) -> Option<&[u8]> {
        let is_rgb =
            |it: &&[u8]| it.get(16..20) == Some(b"RGB ") && it.get(36..40) == Some(b"acsp");
        self.icc_profile.as_deref().filter(is_rgb)
    }
}

/// That of a picture which states these colours and nothing else.
impl From<Nclx> for Metadata {
    fn from(stated: Nclx) -> Self {
        Self {
            nclx: as_used(stated),
            icc_profile: None,
            exif: None,
            xmp: None,
        }
    }
}

/// `None` if it is no TIFF structure.
fn upright_exif(mut exif: Vec<u8>) -> Option<Vec<u8>> {
    const ORIENTATION: u32 = 0x112;
    const SHORT: u8 = 3;
    let is_big_endian = match exif.get(..4)? {
        b"MM\0*" => true,
        b"II*\0" => false,
        _ => return None,
    };
    let number = |at: usize, size: usize| {
        let bytes = exif.get(at..)?.get(..size)?.iter();
        let add = |number: u32, &byte: &u8| number << 8 | u32::from(byte);
        Some(if is_big_endian {
            bytes.fold(0, add)
        } else {
            bytes.rfold(0, add)
        })
    };
    let directory = number(4, 4)? as usize;
    let entries = (0..number(directory, 2)? as usize).map(|entry| directory + 2 + 12 * entry);
    let found: Vec<_> = entries
        .filter(|&at| number(at, 2) == Some(ORIENTATION))
        .collect();
    // The type, the count and the value.
    let upright = if is_big_endian {
        [0, SHORT, 0, 0, 0, 1, 0, 1, 0, 0]
    } else {
        [SHORT, 0, 1, 0, 0, 0, 1, 0, 0, 0]
    };
    for at in found {
        exif.get_mut(at + 2..at + 12)?.copy_from_slice(&upright);
    }
    Some(exif)
}

/// The orientation is an attribute or an element, and in both its digit comes soon after its name.
fn upright_xmp(mut xmp: Vec<u8>) -> Vec<u8> {
    const NAME: &[u8] = b"tiff:Orientation";
    let ends: Vec<_> = memchr::memmem::find_iter(&xmp, NAME)
        .map(|at| at + NAME.len())
        .collect();
    for end in ends {
        let value = xmp[end..]
            .iter_mut()
            .find(|byte| !b"=\"'> \t\r\n".contains(byte));
        if let Some(digit @ b'2'..=b'8') = value {
            *digit = b'1';
        }
    }
    xmp
}
