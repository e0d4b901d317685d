//! Takes a stream through its pictures: the iterator, the walker and its threads.

mod digest;
mod pictures;
mod piece;
mod pool;
mod walker;
mod work;

pub use digest::Digest;
pub use pictures::CodedPictures;
pub(crate) use piece::pictures_per_piece;
pub(crate) use walker::Job;
pub use walker::{Event, Walker};
