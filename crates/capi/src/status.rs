//! Error codes and their messages.

use core::ffi::c_char;

use hevc_residual::Error;

/// `HEVC_RESIDUAL_OK`, or a negative `HEVC_RESIDUAL_ERROR_*`. Later releases may add errors.
pub type HevcResidualStatus = i32;

/// Success.
pub const HEVC_RESIDUAL_OK: HevcResidualStatus = 0;
/// Damaged data: it ends too early.
pub const HEVC_RESIDUAL_ERROR_END_OF_DATA: HevcResidualStatus = -1;
/// Damaged data: an escape code is longer than the syntax allows.
pub const HEVC_RESIDUAL_ERROR_ESCAPE_TOO_LONG: HevcResidualStatus = -2;
/// Damaged data: a level is outside the range of coefficients.
pub const HEVC_RESIDUAL_ERROR_LEVEL_OUT_OF_RANGE: HevcResidualStatus = -3;
/// No arithmetic decoder can have this range, offset or position. It means damaged data from
/// `hevc_residual_engine_init`, and in a block with `HEVC_RESIDUAL_TOOL_ALIGNED_BYPASS`, where it can
/// arise after the contexts and the output have been changed.
pub const HEVC_RESIDUAL_ERROR_ENGINE: HevcResidualStatus = -4;
/// A pointer is null or misaligned, or a length is impossible.
pub const HEVC_RESIDUAL_ERROR_POINTER: HevcResidualStatus = -5;
/// A parameter is out of range, or parameters contradict each other.
pub const HEVC_RESIDUAL_ERROR_PARAMETER: HevcResidualStatus = -6;
/// The block does not fit in the output, or that is 16 bits wide for a block that needs 32.
pub const HEVC_RESIDUAL_ERROR_OUTPUT: HevcResidualStatus = -7;
/// There is no such backend on this CPU.
pub const HEVC_RESIDUAL_ERROR_BACKEND: HevcResidualStatus = -8;
/// A fault in the library itself. Please report it. A lean library calls `abort` instead.
pub const HEVC_RESIDUAL_ERROR_INTERNAL: HevcResidualStatus = -9;
/// The library was built without this function: a draft syntax, or a transform.
pub const HEVC_RESIDUAL_ERROR_NOT_BUILT: HevcResidualStatus = -10;

/// Returns a static English description of any status, never null.
#[unsafe(no_mangle)]
pub extern "C" fn hevc_residual_status_message(status: HevcResidualStatus) -> *const c_char {
    let message = match status {
        HEVC_RESIDUAL_OK => c"success",
        HEVC_RESIDUAL_ERROR_END_OF_DATA => c"the data ends too early",
        HEVC_RESIDUAL_ERROR_ESCAPE_TOO_LONG => c"an escape code is too long",
        HEVC_RESIDUAL_ERROR_LEVEL_OUT_OF_RANGE => c"a level is out of range",
        HEVC_RESIDUAL_ERROR_ENGINE => c"the arithmetic decoder's state is impossible",
        HEVC_RESIDUAL_ERROR_POINTER => {
            c"a pointer is null or misaligned, or a length is impossible"
        }
        HEVC_RESIDUAL_ERROR_PARAMETER => c"a parameter is out of range or contradicts another",
        HEVC_RESIDUAL_ERROR_OUTPUT => c"the output is too short or too narrow for the block",
        HEVC_RESIDUAL_ERROR_BACKEND => c"there is no such backend on this CPU",
        HEVC_RESIDUAL_ERROR_INTERNAL => c"internal error",
        HEVC_RESIDUAL_ERROR_NOT_BUILT => c"this build of the library leaves the function out",
        _ => c"unknown status",
    };
    message.as_ptr()
}

/// A negative status on its way out.
pub(crate) struct Failure(pub(crate) HevcResidualStatus);

pub(crate) const BAD_PARAMETER: Failure = Failure(HEVC_RESIDUAL_ERROR_PARAMETER);

impl Failure {
    /// Marks the way here as unlikely, so that a block's checks are a straight line of code.
    #[cold]
    #[inline(always)]
    pub(crate) fn raise<T>(self) -> Result<T, Self> {
        // Or the status would be loaded ahead of each check, in case it fails.
        Err(core::hint::black_box(self))
    }
}

impl From<Error> for Failure {
    #[cold]
    fn from(error: Error) -> Self {
        Self(match error {
            Error::EndOfData => HEVC_RESIDUAL_ERROR_END_OF_DATA,
            Error::EscapeTooLong => HEVC_RESIDUAL_ERROR_ESCAPE_TOO_LONG,
            Error::LevelOutOfRange => HEVC_RESIDUAL_ERROR_LEVEL_OUT_OF_RANGE,
            Error::OffsetOutOfRange | Error::InvalidEngineState => HEVC_RESIDUAL_ERROR_ENGINE,
            Error::BufferTooSmall | Error::NeedsWideOutput | Error::InvalidStride => {
                HEVC_RESIDUAL_ERROR_OUTPUT
            }
            _ => HEVC_RESIDUAL_ERROR_PARAMETER,
        })
    }
}
