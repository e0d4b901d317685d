//! What a player shows: which pictures, when, and which part of each.
//!
//! - The order: `output` runs the decoder's output process, `timeline` lays its pictures out by
//!   the container's edits, `counter` numbers the frames, and `order` holds pictures back until
//!   their frames are known.
//! - The image: `choice` says which one is meant, `framing` crops and turns each picture, and
//!   `image` puts a photograph together.

mod choice;
mod counter;
mod description;
mod framing;
mod image;
mod order;
mod output;
mod timeline;

pub(crate) use framing::Framing;
pub use image::{Image, Placement};
pub(crate) use order::Order;
