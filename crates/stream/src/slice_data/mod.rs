//! Slice segment data (7.3.8): everything that is arithmetically coded.

mod bins;
mod buffers;
mod coding_tree;
mod contexts;
mod direction;
mod host;
mod inter;
mod intra;
mod meter;
mod neighbours;
mod pcm;
mod picture_parser;
mod quantiser;
mod residual;
mod samples;
mod sao;
mod segment;
mod state;
mod transform_tree;
mod visitor;

pub use host::{IntraBlock, PcmBlock, Sao, TreeBlock};
pub use picture_parser::Parsed;
pub use visitor::{
    CodingUnit, Coefficients, Prediction, ResidualBlock, ResidualSamples, Slice, Visitor, Wants,
};
