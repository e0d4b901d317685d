//! The arithmetic decoder's steps in the instructions of AArch64.
//!
//! A bin is 15 instructions. One `ldp` for both successors, with the bin at the top of the word for
//! `extr`, makes it 14, but in `llvm-mca` a cycle and a half longer on Cortex-A55.

#![allow(unsafe_code)]

use core::arch::asm;

#[cfg(not(target_feature = "sve"))]
use crate::arch::feed::Feed;
use crate::arch::hint::opaque;
pub(crate) use crate::arch::portable::scalar::*;

/// `cbz` on the low half of the register, against `tst` and a branch.
pub(crate) const TOP_UP_IS_SHORTER: bool = true;

/// With the mask in a register, the shift is part of the `and`.
#[inline(always)]
pub(crate) fn column(range: u64) -> u64 {
    range >> 58 & opaque(24)
}

#[inline(always)]
pub(crate) fn renormalisation(range: u64) -> (u32, u64) {
    let shift = range.leading_zeros();
    (shift, column(range.wrapping_shl(shift)))
}

/// Left to itself, the compiler tests the old row, in two more instructions than `cbnz` needs.
#[inline(always)]
pub(crate) fn next_nibble(row: u64) -> u64 {
    opaque(row >> 4)
}

/// The call keeps the general registers. Otherwise the compiler leaves eighteen of them idle for its
/// sake, and spills between all bins. Scalable vectors would have to be kept too, so they get a plain call.
#[cfg(not(target_feature = "sve"))]
#[inline(always)]
pub(crate) fn refill_rarely(feed: &mut Feed, headroom: u64) -> u64 {
    extern "C" fn call(headroom: u64, feed: &mut Feed) -> u64 {
        feed.refill_anywhere(headroom)
    }
    /// Calls the function in `x2`, and keeps `x3` to `x15`, `x18`, and all of `v8` to `v15`.
    #[unsafe(naked)]
    unsafe extern "C" fn keeping_registers() {
        core::arch::naked_asm!(
            "stp x29, x30, [sp, #-256]!",
            "stp x3, x4, [sp, #16]",
            "stp x5, x6, [sp, #32]",
            "stp x7, x8, [sp, #48]",
            "stp x9, x10, [sp, #64]",
            "stp x11, x12, [sp, #80]",
            "stp x13, x14, [sp, #96]",
            "stp x15, x18, [sp, #112]",
            "stp q8, q9, [sp, #128]",
            "stp q10, q11, [sp, #160]",
            "stp q12, q13, [sp, #192]",
            "stp q14, q15, [sp, #224]",
            "blr x2",
            "ldp q8, q9, [sp, #128]",
            "ldp q10, q11, [sp, #160]",
            "ldp q12, q13, [sp, #192]",
            "ldp q14, q15, [sp, #224]",
            "ldp x11, x12, [sp, #80]",
            "ldp x13, x14, [sp, #96]",
            "ldp x15, x18, [sp, #112]",
            "ldp x3, x4, [sp, #16]",
            "ldp x5, x6, [sp, #32]",
            "ldp x7, x8, [sp, #48]",
            "ldp x9, x10, [sp, #64]",
            "ldp x29, x30, [sp], #256",
            "ret",
        );
    }
    crate::arch::hint::rarely();
    let result;
    // SAFETY: it is a call by the function's convention. All that the callee or a linker's veneer may
    // change is kept by `keeping_registers`, or named as an output.
    unsafe {
        asm!(
            "bl {}", sym keeping_registers,
            inout("x0") headroom => result,
            inout("x1") core::ptr::from_mut(feed) => _,
            inout("x2") call as extern "C" fn(u64, &mut Feed) -> u64 => _,
            out("x16") _, out("x17") _, out("x30") _,
            out("v0") _, out("v1") _, out("v2") _, out("v3") _, out("v4") _, out("v5") _, out("v6") _, out("v7") _,
            out("v16") _, out("v17") _, out("v18") _, out("v19") _, out("v20") _, out("v21") _, out("v22") _, out("v23") _,
            out("v24") _, out("v25") _, out("v26") _, out("v27") _, out("v28") _, out("v29") _, out("v30") _, out("v31") _,
        );
    }
    result
}
