//! Decodes HEIC photographs, and the intra pictures of HEVC video.
//!
//! ```no_run
//! let pixels = hevc_residual_still::decode(&std::fs::read("a.heic")?)?;
//! println!("{}x{}, first pixel {:?}", pixels.width, pixels.height, &pixels.data[..pixels.channels]);
//! for fault in &pixels.faults {
//!     eprintln!("a part is lost: {fault}");
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`Photo`] tells the size and the metadata before anything is decoded. [`Decoder`] chooses the
//! threads, gives 16 bits, writes into your own buffer, and gives a picture's [`Samples`]. With the
//! feature `image`, `register_with_image` makes `image::open` read HEIC files.
//!
//! There is no inter prediction, so a picture with P or B slices is an error.
//!
//! The crate is also the kernel's own host, and shows a decoder's author how to embed it:
//!
//! ```text
//! slice data ─► predict ─► the kernel adds ─► deblock ─► SAO ─► turn ─► colour ─► place
//!               8.4.4.2    8.6                8.7.2      8.7.3
//! ```

#![forbid(unsafe_code)]

mod band;
mod deblock;
mod decoder;
mod filter;
#[cfg(feature = "image")]
mod hook;
mod image;
mod intra;
mod picture;
mod reconstruct;
mod reference;
mod relay;
mod samples;
mod sao;
mod spares;
#[doc(hidden)]
pub mod stages;
mod vectors;

pub use decoder::{Decoder, Pixels};
pub use hevc_residual::Backend;
pub use hevc_residual_stream::{CodedPicture, CodedPictures, Error, ErrorKind, Input, Nclx};
#[cfg(feature = "image")]
pub use hook::register_with_image;
pub use samples::{Planes, Samples};

pub use crate::image::{Channel, Metadata, Photo};

#[cfg(doctest)]
#[doc = include_str!("../../../docs/photographs.md")]
struct Manual;

/// Decodes the photograph in a file's bytes to 8-bit RGB or RGBA, on all cores.
///
/// # Errors
/// As for [`Photo::open`] and [`Decoder::pixels`].
pub fn decode(file: &[u8]) -> Result<Pixels, Error> {
    Decoder::new().pixels(&Photo::from_bytes(file)?)
}
