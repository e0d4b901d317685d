//! What every function does at the border with C: check pointers, and stop panics.

use core::ffi::{CStr, c_char};
use core::panic::AssertUnwindSafe;
#[cfg(panic = "unwind")]
use std::panic::catch_unwind;

use crate::status::{
    BAD_PARAMETER, Failure, HEVC_RESIDUAL_ERROR_INTERNAL, HEVC_RESIDUAL_ERROR_POINTER,
    HEVC_RESIDUAL_OK, HevcResidualStatus,
};

/// Where panics abort there is nothing to catch.
#[cfg(not(panic = "unwind"))]
#[inline(always)]
fn catch_unwind<T>(body: impl FnOnce() -> T) -> Result<T, ()> {
    Ok(body())
}

/// Runs a function that returns a number which is not negative.
#[inline(always)]
pub(crate) fn guard_value(body: impl FnOnce() -> Result<i32, Failure>) -> i32 {
    match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(value) | Err(Failure(value))) => value,
        Err(_) => HEVC_RESIDUAL_ERROR_INTERNAL,
    }
}

/// Runs a function that returns only a status.
#[inline(always)]
pub(crate) fn guard(body: impl FnOnce() -> Result<(), Failure>) -> HevcResidualStatus {
    guard_value(|| body().map(|()| HEVC_RESIDUAL_OK))
}

/// Refuses what cannot point at `length` values.
#[inline(always)]
pub(crate) fn check<T>(pointer: *const T, length: usize) -> Result<(), Failure> {
    if pointer.is_null() || !pointer.is_aligned() || length > isize::MAX as usize / size_of::<T>() {
        return Failure(HEVC_RESIDUAL_ERROR_POINTER).raise();
    }
    Ok(())
}

/// [`check`] of several pointers to one value each, in fewer instructions. Each is given as
/// [`Address::of`] it.
#[inline(always)]
pub(crate) fn check_all<const N: usize>(pointers: [Address; N]) -> Result<(), Failure> {
    // Scaled so that every alignment is 8, all remainders can be tested at once.
    let scaled = (pointers.iter()).fold(0, |all, one| {
        all | one.address.wrapping_mul(8 / one.alignment)
    });
    if scaled % 8 != 0 || pointers.iter().any(|one| one.address == 0) {
        return Failure(HEVC_RESIDUAL_ERROR_POINTER).raise();
    }
    Ok(())
}

pub(crate) struct Address {
    address: usize,
    /// At most 8.
    alignment: usize,
}

impl Address {
    #[inline(always)]
    pub(crate) fn of<T>(pointer: *const T) -> Self {
        Self {
            address: pointer.addr(),
            alignment: align_of::<T>(),
        }
    }
}

/// # Safety
/// If the pointer is neither null nor misaligned, it is valid for reading during `'a`.
#[inline(always)]
pub(crate) unsafe fn shared<'a, T>(pointer: *const T) -> Result<&'a T, Failure> {
    check(pointer, 1)?;
    // SAFETY: checked above, and promised by the caller.
    Ok(unsafe { &*pointer })
}

/// # Safety
/// If the pointer is neither null nor misaligned, it is valid and not aliased during `'a`.
#[inline(always)]
pub(crate) unsafe fn exclusive<'a, T>(pointer: *mut T) -> Result<&'a mut T, Failure> {
    check(pointer, 1)?;
    // SAFETY: checked above, and promised by the caller.
    Ok(unsafe { &mut *pointer })
}

/// Stores a value in memory that may be uninitialised.
///
/// # Safety
/// If the pointer is neither null nor misaligned, it is valid for writing.
#[inline(always)]
pub(crate) unsafe fn store<T>(pointer: *mut T, value: T) -> Result<(), Failure> {
    check(pointer, 1)?;
    // SAFETY: checked above, and promised by the caller.
    unsafe { pointer.write(value) };
    Ok(())
}

/// # Safety
/// If the pointer is not null, it is a C string that lives during `'a`.
pub(crate) unsafe fn text<'a>(pointer: *const c_char) -> Result<&'a str, Failure> {
    check(pointer, 1)?;
    // SAFETY: checked above, and promised by the caller.
    unsafe { CStr::from_ptr(pointer) }
        .to_str()
        .or(Err(BAD_PARAMETER))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_status() {
        assert_eq!(guard(|| panic!("a fault")), HEVC_RESIDUAL_ERROR_INTERNAL);
    }
}
