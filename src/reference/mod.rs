//! The scalar reference: safe, plain, bin by bin, in the standard's order.
//!
//! It has its own engine and shares only the standard's base tables with the tuned path, so that
//! a fault cannot hide in both.

#![forbid(unsafe_code)]

mod engine;
mod residual;
pub(crate) mod rules;
mod scaling;
pub(crate) mod trace;
#[cfg(feature = "transform")]
mod transform;

pub use engine::Engine;
pub use residual::{decode, trace};
pub use trace::{Bin, Element};
#[cfg(feature = "transform")]
pub(crate) use transform::{predict_from_luma, transform};
