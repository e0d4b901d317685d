//! Stand-ins for the functions that a build leaves out, so that every build has the same ABI.

use core::ffi::c_void;

use crate::status::{HEVC_RESIDUAL_ERROR_NOT_BUILT, HevcResidualStatus};

type Pointer = *const c_void;

macro_rules! absent {
    ($($name:ident($($parameter:ty),+);)+) => {$(
        #[unsafe(no_mangle)]
        extern "C" fn $name($(_: $parameter),+) -> HevcResidualStatus {
            HEVC_RESIDUAL_ERROR_NOT_BUILT
        }
    )+};
}

#[cfg(not(feature = "drafts"))]
absent! {
    hevc_residual_draft_contexts_init(Pointer, Pointer, u32, i32);
    hevc_residual_draft_decode(Pointer, Pointer, Pointer, Pointer, usize, Pointer);
}

#[cfg(not(feature = "transform"))]
use crate::spec::HevcResidualSpec as Spec;

#[cfg(not(feature = "transform"))]
absent! {
    hevc_residual_slice_reconstruct(Pointer, Pointer, Spec, Pointer, u32, u32, Pointer);
    hevc_residual_slice_transform(Pointer, Spec, Pointer, Pointer, Pointer, u32, u32, Pointer);
    hevc_residual_slice_transform_wide(Pointer, Spec, Pointer, Pointer, Pointer, u32, u32, Pointer);
}
