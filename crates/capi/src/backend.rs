//! The tiers that this CPU runs, numbered from the best.

use std::ffi::c_char;
use std::sync::OnceLock;

use hevc_residual::Backend;

use crate::boundary::{guard, store, text};
use crate::status::{Failure, HEVC_RESIDUAL_ERROR_BACKEND, HevcResidualStatus};

/// The number of the fastest backend that this CPU runs.
pub const HEVC_RESIDUAL_BACKEND_BEST: u32 = 0;

const NO_SUCH_BACKEND: Failure = Failure(HEVC_RESIDUAL_ERROR_BACKEND);

struct Entry {
    backend: Backend,
    /// Padded with zeros, so a C string.
    name: [u8; 16],
}

/// The library's only global: a fact about the CPU, found once and never changed.
#[inline(always)]
fn entries() -> &'static [Option<Entry>; 8] {
    static ENTRIES: OnceLock<[Option<Entry>; 8]> = OnceLock::new();
    ENTRIES.get_or_init(|| {
        let mut entries = Backend::available().map(|backend| {
            let mut letters = backend.name().bytes().take(15);
            let name = std::array::from_fn(|_| letters.next().unwrap_or(0));
            Entry { backend, name }
        });
        std::array::from_fn(|_| entries.next())
    })
}

#[inline(always)]
fn entry(number: u32) -> Option<&'static Entry> {
    entries().get(number as usize)?.as_ref()
}

#[inline(always)]
pub(crate) fn numbered(number: u32) -> Result<Backend, Failure> {
    entry(number).map_or_else(|| NO_SUCH_BACKEND.raise(), |entry| Ok(entry.backend))
}

/// Returns a backend's static name, or null if there is no such backend. The backends that this
/// CPU runs are numbered from 0 without gaps, best first; the last is "reference".
#[unsafe(no_mangle)]
pub extern "C" fn hevc_residual_backend_name(backend: u32) -> *const c_char {
    entry(backend).map_or(std::ptr::null(), |entry| entry.name.as_ptr().cast())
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
        let number = entries()
            .iter()
            .flatten()
            .position(|entry| entry.backend.name() == name);
        // SAFETY: the crate's contract for pointers.
        unsafe { store(backend, number.ok_or(NO_SUCH_BACKEND)? as u32) }
    })
}
