//! From bits or coefficients to residual samples and pictures.

use core::ffi::c_void;
use core::ptr::NonNull;

use hevc_residual::{
    BlockFlags, BlockSpec, Coefficient, Contexts, Rdpcm, Target, TargetSample, Workspace,
};

use crate::block::{
    HEVC_RESIDUAL_RDPCM_HORIZONTAL, HEVC_RESIDUAL_RDPCM_NONE, HEVC_RESIDUAL_RDPCM_VERTICAL,
};
use crate::boundary::{Address, check, check_all, guard, shared};
use crate::contexts::HevcResidualContexts;
use crate::facts::HevcResidualFacts;
use crate::prepared::HevcResidualSlice;
use crate::spec::HevcResidualSpec;
use crate::status::{BAD_PARAMETER, Failure, HEVC_RESIDUAL_ERROR_OUTPUT, HevcResidualStatus};

/// `uint8_t` samples of an 8-bit prediction: the residual is added, and the sum clipped.
pub const HEVC_RESIDUAL_FORMAT_ADD_U8: u32 = 0;
/// `uint16_t` samples of a prediction: the residual is added, and the sum clipped to the bit depth.
pub const HEVC_RESIDUAL_FORMAT_ADD_U16: u32 = 1;
/// `int16_t` samples that receive the residual, saturated.
pub const HEVC_RESIDUAL_FORMAT_RESIDUAL_I16: u32 = 2;
/// `int32_t` samples that receive the exact residual. It is slower.
pub const HEVC_RESIDUAL_FORMAT_RESIDUAL_I32: u32 = 3;

/// One component of a picture, or a buffer for residuals. A call touches only its block's samples,
/// so other threads may work on the rest.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct HevcResidualPlane {
    /// The sample at (0, 0).
    pub samples: *mut c_void,
    /// The number of samples, not bytes, from there to the end of the last row.
    pub length: usize,
    /// The distance between rows in samples, not bytes.
    pub stride: usize,
    /// A `HEVC_RESIDUAL_FORMAT_*`.
    pub format: u32,
}

/// The memory in which one thread transforms its blocks. Set it to zeros once. For cross-component
/// prediction it keeps the latest luma residual, so do not move it between the blocks of a unit.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct HevcResidualWorkspace {
    /// Private.
    pub opaque: [u64; 2048],
}

const _: () =
    assert!(size_of::<Workspace>() + align_of::<Workspace>() <= size_of::<HevcResidualWorkspace>());

/// # Safety
/// The pointer is checked, and the crate's contract holds for it.
#[inline(always)]
unsafe fn aligned<'a>(workspace: *mut HevcResidualWorkspace) -> &'a mut Workspace {
    let last = align_of::<Workspace>() - 1;
    // SAFETY: `Workspace` fits after any padding, as asserted above, and is nothing but integers.
    unsafe {
        &mut *workspace
            .map_addr(|address| (address + last) & !last)
            .cast()
    }
}

/// Calls `$function` for the type of the samples in `$format`.
macro_rules! with_sample {
    ($format:expr, $function:ident $arguments:tt, $otherwise:expr) => {
        match $format {
            HEVC_RESIDUAL_FORMAT_ADD_U8 => $function::<u8> $arguments,
            HEVC_RESIDUAL_FORMAT_ADD_U16 => $function::<u16> $arguments,
            HEVC_RESIDUAL_FORMAT_RESIDUAL_I16 => $function::<i16> $arguments,
            HEVC_RESIDUAL_FORMAT_RESIDUAL_I32 => $function::<i32> $arguments,
            _ => $otherwise,
        }
    };
}

/// The block of side `size` at (x, y).
///
/// # Safety
/// The plane is of `S`, and the crate's contract for pointers holds for the samples of the block.
#[inline(always)]
unsafe fn target<'a, S: TargetSample>(
    plane: &HevcResidualPlane,
    (x, y): (u32, u32),
    size: usize,
) -> Result<Target<'a>, Failure> {
    let (length, stride) = (plane.length, plane.stride);
    let start = (y as usize)
        .checked_mul(stride)
        .and_then(|row| row.checked_add(x as usize));
    let fits_row = u64::from(x) + size as u64 <= stride as u64;
    let Some(start) = start.filter(|&start| start < length && fits_row) else {
        return Failure(HEVC_RESIDUAL_ERROR_OUTPUT).raise();
    };
    let samples = plane.samples.cast::<S>();
    check(samples, length)?;
    // SAFETY: checked above, and promised by the caller.
    Ok(unsafe {
        let first = NonNull::new_unchecked(samples).add(start);
        Target::from_raw_parts(first, length - start, stride)
    })
}

/// An instance for each type of sample knows the format wherever it matters.
///
/// # Safety
/// The plane is of `S`; the crate's contract for pointers, and the slice's own.
#[inline(always)]
unsafe fn reconstruct<S: TargetSample>(
    (slice, contexts): (&mut HevcResidualSlice, &mut Contexts),
    spec: BlockSpec,
    (plane, place): (&HevcResidualPlane, (u32, u32)),
    workspace: &mut Workspace,
) -> Result<(), Failure> {
    // SAFETY: promised by the caller.
    unsafe {
        let target = target::<S>(plane, place, spec.size())?;
        slice.block(
            #[inline(always)]
            |prepared, engine| prepared.reconstruct(engine, contexts, spec, target, workspace),
        )
    }
}

/// From bits to picture: decodes one `residual_coding` as `hevc_residual_slice_decode` does, turns it
/// into residual samples (8.6.2), and gives them to the block of `plane` whose first sample is at
/// (x, y). On any error the plane is unchanged.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hevc_residual_slice_reconstruct(
    slice: *mut HevcResidualSlice,
    contexts: *mut HevcResidualContexts,
    spec: HevcResidualSpec,
    plane: *const HevcResidualPlane,
    x: u32,
    y: u32,
    workspace: *mut HevcResidualWorkspace,
) -> HevcResidualStatus {
    // SAFETY: the pointers are checked first, any bits are valid contexts, and the rest is the
    // crate's contract for pointers and the slice's own.
    guard(|| unsafe {
        check_all([
            Address::of(slice),
            Address::of(contexts),
            Address::of(workspace),
        ])?;
        let (state, spec) = ((&mut *slice, &mut *contexts.cast()), spec.checked()?);
        let (plane, workspace) = (shared(plane)?, aligned(workspace));
        with_sample!(
            plane.format,
            reconstruct(state, spec, (plane, (x, y)), workspace),
            BAD_PARAMETER.raise()
        )
    })
}

/// # Safety
/// The crate's contract for pointers, and the slice's own.
unsafe fn transform<C: Coefficient>(
    slice: *const HevcResidualSlice,
    spec: HevcResidualSpec,
    (facts, coefficients): (*const HevcResidualFacts, *const C),
    (plane, x, y): (*const HevcResidualPlane, u32, u32),
    workspace: *mut HevcResidualWorkspace,
) -> HevcResidualStatus {
    // SAFETY: promised by the caller.
    guard(|| unsafe {
        check(workspace, 1)?;
        let (prepared, spec) = (&shared(slice)?.private()?.prepared, spec.checked()?);
        let (facts, area) = (shared(facts)?, spec.size() * spec.size());
        let coefficients = if facts.coded_groups == 0 {
            &[]
        } else {
            check(coefficients, area)?;
            core::slice::from_raw_parts(coefficients, area)
        };
        let flags = BlockFlags {
            transform_skip: facts.transform_skip != 0,
            explicit_rdpcm: match facts.rdpcm {
                HEVC_RESIDUAL_RDPCM_NONE => None,
                HEVC_RESIDUAL_RDPCM_HORIZONTAL => Some(Rdpcm::Horizontal),
                HEVC_RESIDUAL_RDPCM_VERTICAL => Some(Rdpcm::Vertical),
                _ => return Err(BAD_PARAMETER),
            },
        };
        let (plane, workspace) = (shared(plane)?, aligned(workspace));
        let target = with_sample!(
            plane.format,
            target(plane, (x, y), spec.size()),
            Err(BAD_PARAMETER)
        )?;
        Ok(prepared.transform(
            spec,
            flags,
            facts.coded_groups,
            coefficients,
            target,
            workspace,
        )?)
    })
}

/// The transform alone, for a prepared slice that needs no data: from a block's side * side scaled
/// coefficients in raster order to `plane`.
///
/// Of `facts`, which may be `&slice->result`, it reads `coded_groups`, `transform_skip` and `rdpcm`.
/// Groups that are not coded count as zero. For a chroma block that is not coded but has a luma
/// weight, pass facts of all zeros; `coefficients` may then be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hevc_residual_slice_transform(
    slice: *const HevcResidualSlice,
    spec: HevcResidualSpec,
    facts: *const HevcResidualFacts,
    coefficients: *const i16,
    plane: *const HevcResidualPlane,
    x: u32,
    y: u32,
    workspace: *mut HevcResidualWorkspace,
) -> HevcResidualStatus {
    // SAFETY: the crate's contract for pointers, and the slice's own.
    unsafe { transform(slice, spec, (facts, coefficients), (plane, x, y), workspace) }
}

/// As `hevc_residual_slice_transform`, from 32-bit coefficients.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hevc_residual_slice_transform_wide(
    slice: *const HevcResidualSlice,
    spec: HevcResidualSpec,
    facts: *const HevcResidualFacts,
    coefficients: *const i32,
    plane: *const HevcResidualPlane,
    x: u32,
    y: u32,
    workspace: *mut HevcResidualWorkspace,
) -> HevcResidualStatus {
    // SAFETY: the crate's contract for pointers, and the slice's own.
    unsafe { transform(slice, spec, (facts, coefficients), (plane, x, y), workspace) }
}
