//! Whole images: their pictures placed, coloured and turned, with their alpha and their metadata.
//!
//! Each picture goes straight from its bands to its places in the result, on the walker's threads.

mod colour;
mod layers;
mod metadata;
mod paint;
mod photo;
mod render;
mod sheet;
mod turn;

pub use metadata::Metadata;
pub use photo::Photo;
pub(crate) use render::render;
pub use sheet::Channel;
pub(crate) use turn::turn;
pub use turn::{Area, Turned};
