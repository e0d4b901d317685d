//! A picture as arrays: planes of samples and of 4x4 cells, and tables of blocks and units.
//!
//! [`Parts`] say what to keep of each picture, and [`Contents`] holds it. Take a stream from
//! start to end with [`Walker::walk_contents`](crate::Walker::walk_contents), or its pictures in
//! any order from a [`Video`].
//!
//! ```no_run
//! use hevc_residual::Backend;
//! use hevc_residual_stream::planes::{Plane, Source, Video};
//!
//! let video = Video::new(Source::open("video.mp4")?, |_| Ok(()))?;
//! let mut contents = video.parse(7, Plane::Motion.needs(), Backend::best())?.visitor;
//! video.derive_motion(&mut contents, Backend::best())?;
//! let vectors = contents.plane(Plane::Motion);
//! # Ok::<(), hevc_residual_stream::Error>(())
//! ```

mod allowance;
mod array;
mod cells;
mod columns;
mod contents;
mod energy;
mod index;
mod lead_in;
mod parts;
mod positioned;
mod samples;
mod source;
mod spool;
mod video;
mod walk;

pub use crate::headers::Parameter;
pub use crate::motion::Motion;
pub use allowance::Allowance;
pub use array::{Array, Elements};
pub use cells::Plane;
pub use contents::{BlockRow, Contents};
pub use parts::Parts;
pub use samples::Samples;
pub use source::Source;
pub use video::Video;
