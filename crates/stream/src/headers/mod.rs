//! Parameter sets and slice headers (7.3.2 to 7.3.7), reduced to what slice data, motion and intra samples need.

mod extensions;
mod parameters;
mod pps;
mod reference_sets;
mod scaling_lists;
mod slice;
mod sps;
mod summary;
mod tiles;
mod vui;

pub(crate) use parameters::{ParameterSets, Parameters};
pub(crate) use reference_sets::{Member, Name};
pub use scaling_lists::ScalingList;
pub(crate) use scaling_lists::ScalingLists;
pub(crate) use slice::{ReferenceSyntax, SegmentHeader, SliceHeader};
pub(crate) use sps::{BlockSizes, Pcm, Sps};
pub use summary::Parameter;
pub(crate) use tiles::Tile;
