//! The draft syntaxes, on the same engine and block description.

use core::ffi::c_char;

use hevc_residual::Error;
use hevc_residual::draft::{Contexts, Init, SliceType};

use crate::block::{HevcResidualBlock, HevcResidualResult};
use crate::boundary::{exclusive, guard, store, text};
use crate::decode::hand_over;
use crate::engine::HevcResidualEngine;
use crate::status::{BAD_PARAMETER, HevcResidualStatus};

/// Draft contexts start from the trained values of I slices.
pub const HEVC_RESIDUAL_DRAFT_INIT_I: u32 = 0;
/// Draft contexts start from the trained values of P slices.
pub const HEVC_RESIDUAL_DRAFT_INIT_P: u32 = 1;
/// Draft contexts start from the trained values of B slices.
pub const HEVC_RESIDUAL_DRAFT_INIT_B: u32 = 2;
/// Draft contexts start at even odds, whatever the QP.
pub const HEVC_RESIDUAL_DRAFT_INIT_FLAT: u32 = 3;

/// A draft variant and all its contexts. What is said of `HevcResidualContexts` holds for it too.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct HevcResidualDraftContexts {
    /// Private.
    pub opaque: [u64; 320],
}

const _: () = assert!(size_of::<Contexts>() <= size_of::<HevcResidualDraftContexts>());
const _: () = assert!(align_of::<Contexts>() <= align_of::<HevcResidualDraftContexts>());

/// Sets the contexts for the start of a stream in a draft syntax (docs/draft-syntax.md).
///
/// `variant` is "proposed", or four switches such as "wd5,wd5,reduced,hm5": last position (wd4, msb,
/// wd5), small significance (wd4, wd5, unified), large significance (wd4, reduced) and levels (hm5,
/// simplified). `init` is a `HEVC_RESIDUAL_DRAFT_INIT_*`, and `qp` is clamped to 0..51.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hevc_residual_draft_contexts_init(
    contexts: *mut HevcResidualDraftContexts,
    variant: *const c_char,
    init: u32,
    qp: i32,
) -> HevcResidualStatus {
    guard(|| {
        // SAFETY: the crate's contract for pointers.
        let variant = unsafe { text(variant) }?.parse().or(Err(BAD_PARAMETER))?;
        let table = |slice| Init::Table { slice, qp };
        let init = match init {
            HEVC_RESIDUAL_DRAFT_INIT_I => table(SliceType::I),
            HEVC_RESIDUAL_DRAFT_INIT_P => table(SliceType::P),
            HEVC_RESIDUAL_DRAFT_INIT_B => table(SliceType::B),
            HEVC_RESIDUAL_DRAFT_INIT_FLAT => Init::Flat,
            _ => return Err(BAD_PARAMETER),
        };
        // SAFETY: the crate's contract for pointers, and `Contexts` fits.
        unsafe { store(contexts.cast(), Contexts::new(variant, init)) }
    })
}

/// As `hevc_residual_decode`, in the draft syntax of `contexts`. It gives levels, and the block's
/// `tools` and `options` must be 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hevc_residual_draft_decode(
    engine: *mut HevcResidualEngine,
    contexts: *mut HevcResidualDraftContexts,
    block: *const HevcResidualBlock,
    out: *mut i16,
    capacity: usize,
    result: *mut HevcResidualResult,
) -> HevcResidualStatus {
    // SAFETY: the crate's contract for pointers. `Contexts` fits, and any bit pattern is a valid one.
    guard(|| unsafe {
        let contexts = exclusive(contexts.cast::<Contexts>())?;
        hand_over(
            engine,
            block,
            out,
            capacity,
            result,
            |backend, engine, block, scaling, out| match scaling {
                None => backend.decode_draft(engine, contexts, block, out),
                Some(_) => Err(Error::InvalidTools),
            },
        )
    })
}
