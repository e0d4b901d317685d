//! From bits or coefficients to residual samples and pictures.

use core::ffi::c_void;
use core::ptr::NonNull;

use hevc_residual::{BlockFlags, Coefficient, Rdpcm, Target, TargetSample, Workspace};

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
    let padding = workspace.addr().wrapping_neg() % align_of::<Workspace>();
    // SAFETY: `Workspace` fits after any padding, as asserted above, and is nothing but integers.
    unsafe { &mut *workspace.byte_add(padding).cast() }
}

impl HevcResidualPlane {
    /// # Safety
    /// The crate's contract for pointers, for the samples of the block.
    #[inline(always)]
    unsafe fn target<'a>(&self, x: u32, y: u32, size: usize) -> Result<Target<'a>, Failure> {
        let start = u128::from(y) * self.stride as u128 + u128::from(x);
        if start >= self.length as u128 || u64::from(x) + size as u64 > self.stride as u64 {
            return Failure(HEVC_RESIDUAL_ERROR_OUTPUT).raise();
        }
        let start = start as usize;
        // SAFETY: `start` is within the plane, and the rest is promised by the caller.
        unsafe {
            match self.format {
                HEVC_RESIDUAL_FORMAT_ADD_U8 => self.target_of::<u8>(start),
                HEVC_RESIDUAL_FORMAT_ADD_U16 => self.target_of::<u16>(start),
                HEVC_RESIDUAL_FORMAT_RESIDUAL_I16 => self.target_of::<i16>(start),
                HEVC_RESIDUAL_FORMAT_RESIDUAL_I32 => self.target_of::<i32>(start),
                _ => BAD_PARAMETER.raise(),
            }
        }
    }

    /// # Safety
    /// As for `target`, and `start` is less than `length`.
    #[inline(always)]
    unsafe fn target_of<'a, S: TargetSample>(&self, start: usize) -> Result<Target<'a>, Failure> {
        let samples = self.samples.cast::<S>();
        check(samples, self.length)?;
        // SAFETY: checked above, and promised by the caller.
        Ok(unsafe {
            let first = NonNull::new_unchecked(samples).add(start);
            Target::from_raw_parts(first, self.length - start, self.stride)
        })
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
            Address::of(plane),
            Address::of(workspace),
        ])?;
        let (slice, contexts, spec) = (&mut *slice, &mut *contexts.cast(), spec.checked()?);
        let (target, workspace) = ((*plane).target(x, y, spec.size())?, aligned(workspace));
        slice.block(
            #[inline(always)]
            |prepared, engine| prepared.reconstruct(engine, contexts, spec, target, workspace),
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
        let (target, workspace) = (
            shared(plane)?.target(x, y, spec.size())?,
            aligned(workspace),
        );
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
