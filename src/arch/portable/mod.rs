//! The tier that runs everywhere: `wide`, on whatever the build's target guarantees.

#[cfg(feature = "drafts")]
mod lanes;
#[cfg(not(all(target_arch = "wasm32", target_feature = "simd128")))]
mod place;
#[cfg_attr(
    any(x86_tiers, neon_tier, target_arch = "wasm32"),
    allow(dead_code, reason = "an architecture replaces some of these")
)]
pub(crate) mod scalar;
#[cfg(feature = "transform")]
pub(super) mod strip;
mod tier;
#[cfg(feature = "transform")]
mod transform;
pub(super) mod words;

#[cfg(feature = "drafts")]
pub(crate) use lanes::Narrow;
pub(crate) use tier::Portable;
