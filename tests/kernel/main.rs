//! Every backend against the scalar reference and the encoder, through the public API.

mod api;
mod engine;
mod extremes;
#[cfg(unix)]
mod guard_pages;
mod lockstep;
mod properties;
mod random;
