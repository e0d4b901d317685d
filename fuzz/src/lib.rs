//! What the fuzz targets share.

pub mod case;
#[path = "../../tests/kernel/lockstep.rs"]
pub mod lockstep;
