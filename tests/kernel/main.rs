//! Every backend against the scalar reference and the encoder, through the public API.

mod api;
mod engine;
mod extremes;
#[cfg(unix)]
mod guard_pages;
mod lockstep;
#[cfg(feature = "transform")]
mod pictures;
mod prepared;
mod properties;
mod random;
#[cfg(feature = "transform")]
mod transform;
