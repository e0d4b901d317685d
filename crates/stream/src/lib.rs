//! Walks HEVC streams and hands each residual block to a [`Visitor`].
//!
//! HEVC's syntax parses without prediction or reference pictures, so no pixel is
//! reconstructed, and each picture is parsed on its own, in parallel with the others.
//!
//! ```no_run
//! use std::ops::ControlFlow;
//! use hevc_residual_stream::{Event, Input, ResidualBlock, Visitor, Walker};
//!
//! struct Energy(i64);
//!
//! impl Visitor for Energy {
//!     fn block(&mut self, block: &ResidualBlock<'_>) {
//!         self.0 += block.levels.iter().map(|level| i64::from(level).pow(2)).sum::<i64>();
//!     }
//! }
//!
//! Walker::new().walk(Input::open("video.265")?, |_| Energy(0), |event| {
//!     match event {
//!         Event::Picture(picture, energy) => println!("{} {}", picture.info.index, energy.0),
//!         Event::Damage(error) => eprintln!("{error}"),
//!     }
//!     ControlFlow::Continue(())
//! })?;
//! # Ok::<(), hevc_residual_stream::Error>(())
//! ```

#![forbid(unsafe_code)]

mod assembly;
mod headers;
mod input;
mod motion;
mod nal;
pub mod planes;
pub mod recode;
mod shown;
mod slice_data;
mod terms;
mod walk;

pub use assembly::CodedPicture;
pub use headers::ScalingList;
pub use input::{Format, Grid, Input, Item, Role, SendInput, Track};
pub use shown::{Image, Placement};
pub use slice_data::{
    CodingUnit, Coefficients, Parsed, Prediction, ResidualBlock, ResidualSamples, Slice, Visitor,
    Wants,
};
pub use slice_data::{IntraBlock, PcmBlock, Sao, TreeBlock};
#[doc(hidden)]
pub use terms::memory;
pub use terms::{
    ChromaFormat, CodedMotion, CodedVector, Error, ErrorKind, Frame, Layout, Orientation, PartMode,
    Picture, PictureInfo, PredictionUnit, SliceType, SyntaxBits, TransformUnit, Window,
};
pub use terms::{LoopFilters, Nclx, PictureHash, SampleTools};
pub use walk::{CodedPictures, Digest, Event, Walker};
