//! Lets the `image` crate open HEIC files.

use hevc_residual_stream::{Error, ErrorKind, memory};
use image::error::{
    DecodingError, ImageFormatHint, LimitError, LimitErrorKind, UnsupportedError,
    UnsupportedErrorKind,
};
use image::{ColorType, ImageDecoder, ImageError, ImageResult, hooks};

use crate::{Decoder, Photo};

/// Makes `image::open` and `image::load_from_memory` read HEIC files. Call it once, at the start.
///
/// The pixels are upright, and have 16 bits if the file has more than 8. Damage is an error.
///
/// ```no_run
/// hevc_residual_still::register_with_image();
/// let photograph = image::open("a.heic")?;
/// # Ok::<(), image::ImageError>(())
/// ```
pub fn register_with_image() {
    for extension in ["heic", "heif", "hif"] {
        hooks::register_decoding_hook(
            extension.into(),
            Box::new(|mut reader| {
                let mut bytes = Vec::new();
                std::io::Read::read_to_end(&mut reader, &mut bytes)?;
                let photo = Photo::from_bytes(&bytes);
                Ok(Box::new(Hooked(photo.map_err(image_error)?)))
            }),
        );
    }
    // The first box's length, its name, and the file's main brand.
    const ANY_LENGTH: &[u8] = b"\0\0\0\0\xff\xff\xff\xff\xff\xff\xff\xff";
    for signature in [
        b"\0\0\0\0ftypheic",
        b"\0\0\0\0ftypheix",
        b"\0\0\0\0ftypheim",
        b"\0\0\0\0ftypheis",
        b"\0\0\0\0ftyphevc",
        b"\0\0\0\0ftyphevx",
        b"\0\0\0\0ftypmif1",
        b"\0\0\0\0ftypmsf1",
    ] {
        hooks::register_format_detection_hook("heic".into(), signature, Some(ANY_LENGTH));
    }
}

fn image_error(error: Error) -> ImageError {
    let format = ImageFormatHint::Name("HEIC".into());
    match error.kind() {
        ErrorKind::Io(std::io::ErrorKind::OutOfMemory) => {
            ImageError::Limits(LimitError::from_kind(LimitErrorKind::InsufficientMemory))
        }
        ErrorKind::NotHevc | ErrorKind::Unsupported => {
            let feature = UnsupportedErrorKind::GenericFeature(error.to_string());
            ImageError::Unsupported(UnsupportedError::from_format_and_kind(format, feature))
        }
        _ => ImageError::Decoding(DecodingError::new(format, error)),
    }
}

struct Hooked(Photo);

impl ImageDecoder for Hooked {
    fn dimensions(&self) -> (u32, u32) {
        self.0.size()
    }

    fn color_type(&self) -> ColorType {
        match (self.0.channels(), self.0.bit_depth()) {
            (3, 8) => ColorType::Rgb8,
            (3, _) => ColorType::Rgb16,
            (_, 8) => ColorType::Rgba8,
            _ => ColorType::Rgba16,
        }
    }

    fn icc_profile(&mut self) -> ImageResult<Option<Vec<u8>>> {
        Ok(self.0.metadata().rgb_profile().map(<[u8]>::to_vec))
    }

    fn exif_metadata(&mut self) -> ImageResult<Option<Vec<u8>>> {
        Ok(self.0.metadata().exif.clone())
    }

    fn xmp_metadata(&mut self) -> ImageResult<Option<Vec<u8>>> {
        Ok(self.0.metadata().xmp.clone())
    }

    fn read_image(self, buffer: &mut [u8]) -> ImageResult<()> {
        let (decoder, photo) = (Decoder::new(), &self.0);
        let faults = if photo.bit_depth() == 8 {
            decoder.pixels_into(photo, buffer)
        } else if let Ok(words) = bytemuck::try_cast_slice_mut::<u8, u16>(buffer) {
            decoder.pixels_into(photo, words)
        } else {
            // The caller's bytes need not be aligned.
            memory::zeroed::<u16>(buffer.len() / 2).and_then(|mut words| {
                let faults = decoder.pixels_into(photo, &mut words)?;
                buffer[..2 * words.len()].copy_from_slice(bytemuck::cast_slice(&words));
                Ok(faults)
            })
        };
        let first = faults.map_err(image_error)?.into_iter().next();
        first.map_or(Ok(()), |fault| Err(image_error(fault)))
    }

    fn read_image_boxed(self: Box<Self>, buffer: &mut [u8]) -> ImageResult<()> {
        (*self).read_image(buffer)
    }
}
