//! Groups NAL units into coded pictures that can each be parsed alone.

mod access_unit;
mod assembler;
mod coded;
mod open_picture;

pub(crate) use assembler::{Assembled, Assembler, Placed};
pub use coded::CodedPicture;
pub(crate) use coded::{Boundary, Segment};
