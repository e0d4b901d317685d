//! An encoder for the residual syntax, for tests, benchmarks and re-coding. It is plain, not tuned.

#![forbid(unsafe_code)]

mod engine;
mod residual;

pub use engine::Encoder;
