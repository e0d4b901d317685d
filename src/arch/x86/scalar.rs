//! The arithmetic decoder's steps in the instructions of any x86-64.

#![allow(unsafe_code)]

use core::arch::{asm, naked_asm};
use core::mem::offset_of;

use crate::arch::feed::Feed;
use crate::arch::hint::{opaque, rarely};
use crate::arch::portable::scalar as plain;
pub(crate) use crate::arch::portable::scalar::*;
use crate::standard::packed::SUCCESSORS;

/// All that a decision reads.
#[repr(C, align(64))]
struct Constants {
    /// The masks are just ahead of the tables, where a displacement is one byte.
    look_ahead_mask: u64,
    lps_mask: u64,
    /// By a context's slot, its word after an MPS and its word after an LPS. The first 512 bytes of the
    /// two are by the range before renormalisation: the column after it, and its shift.
    successors: [[u64; 256]; 2],
    /// Room for a load from the last slot at any byte.
    spare: u64,
}

static CONSTANTS: Constants = Constants {
    look_ahead_mask: LOOK_AHEAD_MASK,
    lps_mask: LPS_MASK,
    successors: *SUCCESSORS,
    spare: 0,
};

/// The address of [`Constants::successors`]. With its origin hidden, one register serves the masks too.
#[inline(always)]
fn successors() -> *const u64 {
    let address = (&raw const CONSTANTS).expose_provenance() + offset_of!(Constants, successors);
    core::ptr::with_exposed_provenance(opaque(address as u64) as usize)
}

/// Two loads side by side come sooner than `bsr` and the four instructions after it. They share the
/// register of [`choose`]'s table, and the column, which is needed first, has no displacement: 5% in all.
#[inline(always)]
pub(crate) fn renormalisation(range: u64) -> (u32, u64) {
    if cfg!(target_feature = "lzcnt") {
        return plain::renormalisation(range);
    }
    // SAFETY: these are the bytes of `CONSTANTS.successors`.
    let [columns, shifts] = unsafe { &*successors().cast::<[[u8; 2048]; 2]>() };
    let index = (range >> POINT) as usize;
    (shifts[index].into(), columns[index].into())
}

/// Without POPCNT, a load for each byte takes the place of fifteen instructions.
#[inline(always)]
pub(crate) fn count_ones(mask: u16) -> u32 {
    const ONES: &[u8; 256] = &{
        let (mut ones, mut byte) = ([0; 256], 0);
        while byte < 256 {
            ones[byte] = byte.count_ones() as u8;
            byte += 1;
        }
        ones
    };
    if cfg!(target_feature = "popcnt") {
        return mask.count_ones();
    }
    let [low, high] = mask.to_le_bytes().map(|byte| ONES[usize::from(byte)]);
    let count = u32::from(low) + u32::from(high);
    // SAFETY: a byte has eight bits.
    unsafe { core::hint::assert_unchecked(count <= 16) };
    count
}

/// No x86 instruction has room for the mask, and a register for it costs 1%. Read from memory, it
/// makes the test one instruction, which fuses with its branch.
#[inline(always)]
pub(crate) fn runs_low(headroom: u64) -> bool {
    // SAFETY: this is the first field of `CONSTANTS`, two words ahead of the successors.
    headroom & unsafe { successors().sub(2).read_volatile() } == 0
}

/// `instruction, [a + b]`. As a base, `rbp` and `r13` need a displacement, so they go second.
#[rustfmt::skip]
macro_rules! at_sum {
    ($instruction:literal, $a:literal, $b:literal) => {
        concat!(
            ".ifc ", $a, ",rbp\n", $instruction, ", [", $b, " + rbp]\n.else\n",
            ".ifc ", $a, ",r13\n", $instruction, ", [", $b, " + r13]\n.else\n",
            $instruction, ", [", $a, " + ", $b, "]\n.endif\n.endif",
        )
    };
}

/// One subtraction serves as the comparison, and the table is read by the selection itself.
#[inline(always)]
pub(crate) fn choose(mut range: u64, mut headroom: u64, word: u64, column: u64) -> (u64, u64, u64) {
    let next: u64;
    let tables = successors();
    // `slot` is a byte offset, and each table has a register: on Zen, a scaled index or a displacement
    // makes a load a cycle later, which costs 1.4%.
    // SAFETY: whatever the word, `slot` is cut to eleven bits. So a load ends at most seven bytes after
    // its table of 2048, and each table is followed by more of `CONSTANTS`.
    unsafe {
        asm!(
            "and {lps}, [{mps_words} - 8]",
            "shr {slot:e}, 21",
            "mov {next}, {headroom}",
            "sub {range}, {lps}",
            "sub {next}, {lps}",
            "cmovb {range}, {lps}",
            "cmovae {headroom}, {next}",
            at_sum!("mov {next}", "{mps_words}", "{slot}"),
            at_sum!("cmovb {next}", "{lps_words}", "{slot}"),
            lps = inout(reg) word.wrapping_shl(column as u32) => _,
            slot = inout(reg) word => _,
            range = inout(reg) range,
            headroom = inout(reg) headroom,
            next = out(reg) next,
            mps_words = in(reg) tables,
            lps_words = in(reg) tables.wrapping_add(256),
            options(pure, readonly, nostack),
        );
    }
    (range, headroom, next)
}

/// [`Tier::divide`](crate::arch::Tier::divide)
#[inline(always)]
pub(super) fn divide(headroom: u64, count: u32, range: u64) -> (u64, u64) {
    // `headroom >> (64 - count)`, and for any count at most 32 bits.
    let high = headroom.wrapping_shr(count.wrapping_neg() | 32);
    debug_assert!(range >> 63 == 1);
    let (quotient, remainder);
    // SAFETY: `div` traps only if `high` is not below the divisor. A range has its top bit set, even
    // after a decision on an overwritten context: either interval is at least 1, and is renormalised.
    unsafe {
        asm!(
            "div {range}",
            range = in(reg) range,
            inout("rax") headroom << count => quotient,
            inout("rdx") high => remainder,
            options(pure, nomem, nostack),
        );
    }
    (quotient, remainder)
}

/// An ordinary call would make the compiler keep the range and the vectors on the stack for its sake,
/// between all bins. This one changes two registers.
#[inline(always)]
pub(crate) fn refill_rarely(feed: &mut Feed, headroom: u64) -> u64 {
    rarely();
    let result;
    // SAFETY: the registers are as `refill_anywhere` wants them, and the two that it changes are outputs.
    unsafe {
        asm!(
            "call rax",
            inout("rax") (refill_anywhere as unsafe extern "C" fn()) => result,
            inout("rcx") core::ptr::from_mut(feed) => _,
            in("rdx") headroom,
        );
    }
    result
}

/// Which word of a slice's reference is its length. The language leaves that open.
const LENGTH_WORD: usize = {
    let one_byte = core::ptr::slice_from_raw_parts(core::ptr::null::<u8>(), 1);
    // SAFETY: a null pointer is a plain number.
    let [_, second] = unsafe { core::mem::transmute::<*const [u8], [u64; 2]>(one_byte) };
    second as usize
};

/// [`Feed::refill_anywhere`] in assembly, as no calling convention keeps whole vectors. It reads only
/// the bytes from `position / 8` to the end of the data.
///
/// # Safety
/// `rcx` is a `&mut Feed`, and `rdx` the headroom. The result is in `rax`, and `rcx` is changed.
#[unsafe(naked)]
unsafe extern "C" fn refill_anywhere() {
    naked_asm!(
        "push rsi",
        "push rdi",
        // The rest of the data begins at `rsi`, and has `rdi` bytes.
        "mov rsi, [rcx + {position}]",
        "shr rsi, 3",
        "mov rdi, [rcx + {length}]",
        "xor eax, eax",
        "sub rdi, rsi",
        "jbe 2f",
        "add rsi, [rcx + {address}]",
        "cmp rdi, 8",
        "jb 3f",
        "mov rax, [rsi]",
        "bswap rax",
        // `fresh = (!word << position % 8) >> (63 - sentinel)`, and `position += sentinel`.
        "2:",
        "mov rsi, rcx",
        "mov ecx, [rsi + {position}]",
        "and ecx, 7",
        "not rax",
        "shl rax, cl",
        // An old CPU takes this for `bsf`, which gives the same, as there is always a sentinel.
        "tzcnt rcx, rdx",
        "add [rsi + {position}], rcx",
        "not ecx",
        "shr rax, cl",
        // `headroom & (headroom - 1) | fresh | 1`
        "lea rcx, [rdx - 1]",
        "and rcx, rdx",
        "or rax, rcx",
        "or rax, 1",
        "pop rdi",
        "pop rsi",
        "ret",
        // For the last seven bytes or fewer, backwards: `word = word >> 8 | byte << 56`.
        "3:",
        "mov al, [rsi + rdi - 1]",
        "ror rax, 8",
        "dec rdi",
        "jnz 3b",
        "jmp 2b",
        position = const offset_of!(Feed, position),
        length = const offset_of!(Feed, data) + 8 * LENGTH_WORD,
        address = const offset_of!(Feed, data) + 8 * (1 - LENGTH_WORD),
    );
}

#[cfg(feature = "transform")]
#[inline(always)]
pub(crate) fn prefetch(address: *const u8) {
    use core::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
    // SAFETY: a prefetch reads nothing, whatever the address, and is part of SSE.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(address.cast()) }
}
