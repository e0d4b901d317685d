//! The tiers that this CPU runs, numbered from the best.

use core::ffi::{CStr, c_char};

use hevc_residual::Backend;

use crate::boundary::{guard, store, text};
use crate::status::{Failure, HEVC_RESIDUAL_ERROR_BACKEND, HevcResidualStatus};

/// The number of the fastest backend that this CPU runs.
pub const HEVC_RESIDUAL_BACKEND_BEST: u32 = 0;

const NO_SUCH_BACKEND: Failure = Failure(HEVC_RESIDUAL_ERROR_BACKEND);

const NAMES: [&CStr; 5] = [c"avx2", c"sse4.1", c"neon", c"portable", c"reference"];

/// Remembering the list spares each block a search.
#[cfg(not(feature = "lean"))]
#[inline(always)]
fn find(number: u32) -> Option<Backend> {
    static BACKENDS: std::sync::OnceLock<[Option<Backend>; 8]> = std::sync::OnceLock::new();
    let list = || core::array::from_fn(|number| Backend::available().nth(number));
    *BACKENDS.get_or_init(list).get(number as usize)?
}

#[cfg(feature = "lean")]
#[inline(always)]
fn find(number: u32) -> Option<Backend> {
    match number {
        HEVC_RESIDUAL_BACKEND_BEST => Some(Backend::best()),
        _ => Backend::available().nth(number as usize),
    }
}

#[inline(always)]
pub(crate) fn numbered(number: u32) -> Result<Backend, Failure> {
    find(number).map_or_else(|| NO_SUCH_BACKEND.raise(), Ok)
}

/// Returns a backend's static name, or null if there is no such backend. The backends that this
/// CPU runs are numbered from 0 without gaps, best first; the last is "reference".
#[unsafe(no_mangle)]
pub extern "C" fn hevc_residual_backend_name(backend: u32) -> *const c_char {
    let wanted = find(backend).map(|backend| backend.name().as_bytes());
    let name = NAMES.iter().find(|name| Some(name.to_bytes()) == wanted);
    name.map_or(core::ptr::null(), |name| name.as_ptr())
}

/// Stores the number of the backend "avx2", "sse4.1", "neon", "portable" or "reference" in
/// `*backend`, if this CPU runs it. Put the number in `HevcResidualEngine.backend` to use it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hevc_residual_backend_by_name(
    name: *const c_char,
    backend: *mut u32,
) -> HevcResidualStatus {
    guard(|| {
        // SAFETY: the crate's contract for pointers.
        let name = unsafe { text(name) }?;
        let number = Backend::available().position(|backend| backend.name() == name);
        // SAFETY: the crate's contract for pointers.
        unsafe { store(backend, number.ok_or(NO_SUCH_BACKEND)? as u32) }
    })
}
