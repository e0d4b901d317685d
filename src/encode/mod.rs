//! An encoder for the residual syntax, for tests, benchmarks and re-coding.

#![forbid(unsafe_code)]

mod engine;
mod residual;

pub use engine::Encoder;
#[cfg(feature = "drafts")]
pub(crate) use engine::split;
