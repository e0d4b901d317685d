//! What the fuzz targets share.

pub mod case;
pub mod container;
#[path = "../../tests/kernel/lockstep.rs"]
pub mod lockstep;
