//! The contexts of H.265's residual syntax, in the caller's memory.

use hevc_residual::{ContextStates, Contexts, InitType};

use crate::boundary::{check, exclusive, guard, shared, store};
use crate::status::{BAD_PARAMETER, Failure, HevcResidualStatus};

/// All contexts of `residual_coding`, and the Rice statistics, in the kernel's own form.
///
/// It holds no pointers: save and restore it by assignment. The form may differ between releases,
/// so store `HevcResidualStates` in files. Contents that no function here has written decode to
/// nonsense or to errors, but never cause an access out of bounds.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct HevcResidualContexts {
    /// Private.
    pub opaque: [u64; 128],
}

const _: () = assert!(size_of::<Contexts>() <= size_of::<HevcResidualContexts>());
const _: () = assert!(align_of::<Contexts>() <= align_of::<HevcResidualContexts>());

/// The contexts in the form that most decoders keep.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct HevcResidualStates {
    /// `2 * pStateIdx + valMps` of: last x prefix (18), last y prefix (18), coded sub-block (4),
    /// significance (44), greater-than-1 (24), greater-than-2 (6), transform skip (2),
    /// explicit RDPCM flag (2) and direction (2).
    pub states: [u8; 120],
    /// StatCoeff.
    pub rice_statistics: [u8; 4],
}

/// # Safety
/// The crate's contract for pointers.
#[inline(always)]
pub(crate) unsafe fn kernel_form<'a>(
    contexts: *mut HevcResidualContexts,
) -> Result<&'a mut Contexts, Failure> {
    // SAFETY: `Contexts` fits, as asserted above, and every bit pattern is a valid one.
    unsafe { exclusive(contexts.cast()) }
}

/// Sets the contexts as at the start of a slice or tile (9.3.2.2). `init_type` is initType, 0 to 2.
/// `slice_qp` is SliceQpY, which is clamped to 0..51 as the standard does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hevc_residual_contexts_init(
    contexts: *mut HevcResidualContexts,
    init_type: u32,
    slice_qp: i32,
) -> HevcResidualStatus {
    guard(|| {
        let init_type = match init_type {
            0 => InitType::Zero,
            1 => InitType::One,
            2 => InitType::Two,
            _ => return Err(BAD_PARAMETER),
        };
        // SAFETY: the crate's contract for pointers, and `Contexts` fits.
        unsafe { store(contexts.cast(), Contexts::new(init_type, slice_qp)) }
    })
}

/// Converts the contexts to one-byte states.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hevc_residual_contexts_export(
    contexts: *const HevcResidualContexts,
    states: *mut HevcResidualStates,
) -> HevcResidualStatus {
    guard(|| {
        // SAFETY: as in `kernel_form`.
        let exported = unsafe { shared(contexts.cast::<Contexts>()) }?.states();
        let exported = HevcResidualStates {
            states: exported.states,
            rice_statistics: exported.rice_statistics,
        };
        // SAFETY: the crate's contract for pointers.
        unsafe { store(states, exported) }
    })
}

/// Sets the contexts from one-byte states, and refuses impossible ones.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hevc_residual_contexts_import(
    contexts: *mut HevcResidualContexts,
    states: *const HevcResidualStates,
) -> HevcResidualStatus {
    guard(|| {
        check(contexts, 1)?;
        // SAFETY: the crate's contract for pointers.
        let &HevcResidualStates {
            states,
            rice_statistics,
        } = unsafe { shared(states) }?;
        let imported = Contexts::from_states(&ContextStates {
            states,
            rice_statistics,
        })?;
        // SAFETY: the crate's contract for pointers, and `Contexts` fits.
        unsafe { store(contexts.cast(), imported) }
    })
}
