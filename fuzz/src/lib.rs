//! What the fuzz targets share.

#[path = "../../crates/capi/tests/prepared/c_slice.rs"]
pub mod c_slice;
pub mod case;
pub mod container;
#[path = "../../tests/kernel/lockstep.rs"]
pub mod lockstep;
#[path = "../../tests/kernel/pictures.rs"]
pub mod pictures;
#[cfg(feature = "replay")]
pub mod replay;
#[path = "../../crates/still/tests/still/twins.rs"]
pub mod twins;
