//! Plain values: errors, windows, edits, layouts and the facts of a picture.

mod clip;
mod error;
mod kinds;
mod layout;
pub mod memory;
mod picture;
mod sampling;
mod view;

pub(crate) use clip::{Clip, Edit, Timing};
pub use error::{Error, ErrorKind};
pub use kinds::{ChromaFormat, SliceType};
pub use layout::{CodedMotion, CodedVector, Layout, PartMode, PredictionUnit, TransformUnit};
pub use picture::{Frame, Picture, PictureInfo, SyntaxBits};
pub use sampling::{LoopFilters, Nclx, PictureHash, SampleTools};
pub(crate) use view::{Aperture, Crop, View};
pub use view::{Orientation, Window};
