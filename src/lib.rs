//! A fast, bit-exact decoder of HEVC (H.265) residual syntax, made to be embedded.
//!
//! A host describes each transform block with a [`Block`] and calls [`Backend::decode`], which
//! reads one `residual_coding` structure (7.3.8.11) from an [`Engine`], adapts the [`Contexts`],
//! and writes the levels, or with a [`Scaling`] the scaled coefficients, into the host's buffer.
//!
//! [`reference`](mod@reference) is the plain decoder that every tier is checked against, and
//! [`encode`] writes the same syntax. The crate is `no_std` and never allocates. Clause numbers
//! refer to ITU-T H.265.

#![no_std]
#![deny(unsafe_code)]

#[cfg(test)]
extern crate std;

#[macro_use]
mod unrolled;

mod backend;
mod block;
mod cabac;
#[cfg(feature = "drafts")]
pub mod draft;
pub mod encode;
mod error;
#[doc(hidden)]
pub mod floor;
mod h265;
mod levels;
mod numbers;
mod prepared;
pub mod reference;
mod residual;
mod scaling;
mod setup;
mod simd;
mod standard;
mod states;
#[cfg(feature = "transform")]
mod transform;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

/// The packed tables that the build script derives. A *cell* is a raster index: `4 * y + x` for a
/// coefficient in its group, `8 * y + x` for a group in its block. A *position* is a scan index.
mod tables {
    #[cfg(feature = "transform")]
    #[repr(align(32))]
    pub(crate) struct Aligned<T>(pub(crate) T);

    include!(concat!(env!("OUT_DIR"), "/tables.rs"));
}

pub use backend::Backend;
pub use block::{Block, Component, Scan, Tools};
pub use cabac::{Context, Engine};
pub use error::Error;
pub use h265::Contexts;
pub use prepared::Prepared;
pub use residual::{BinCounts, BlockFlags, Coefficient, Rdpcm, Residual};
pub use scaling::{Scaling, ScalingList};
pub use setup::{BlockSpec, Prediction, Setup};
pub use states::{ContextStates, EngineState, InitType};
#[cfg(feature = "transform")]
pub use transform::{Target, TargetSample, Workspace};
