//! The still decoder as its users see it.

#[allow(dead_code, reason = "only the HEIF writer is needed here")]
#[path = "../../../stream/tests/containers/build/mod.rs"]
mod build;
mod damage;
mod hashes;
#[cfg(feature = "image")]
mod hook;
mod images;
mod peers;
mod support;
mod twins;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

#[test]
fn each_vector_stage_equals_its_twin() {
    let mut random = StdRng::seed_from_u64(1);
    for _ in 0..6000 {
        twins::compare(&mut std::iter::repeat_with(|| random.random()));
    }
}
