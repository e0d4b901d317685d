//! The arithmetic decoder's steps in plain Rust. `crate::cabac` explains them and their registers.
//! Each architecture's `scalar` takes all of these, and replaces those that it can do better.

use core::hint::select_unpredictable as select;

use crate::arch::feed::Feed;
use crate::arch::hint::{hidden, opaque, opaque_byte, rarely};
use crate::standard::packed::{RECIPROCALS, SUCCESSORS};

/// The bit at which the 9-bit range and headroom begin.
pub(crate) const POINT: u32 = 55;

pub(crate) const LPS_MASK: u64 = 0xFF << POINT;

/// Where the sentinel is while the look-ahead has seven bits or more.
pub(crate) const LOOK_AHEAD_MASK: u64 = (1 << (POINT - 7)) - 1;

/// Whether the test for 23 bits of look-ahead is shorter than that for seven.
pub(crate) const TOP_UP_IS_SHORTER: bool = false;

/// `8 * qRangeIdx`: the shift that brings a context's LPS range into line with `range`.
#[inline(always)]
pub(crate) fn column(range: u64) -> u64 {
    range >> 58 & 24
}

/// The shift that renormalises `range`, and its [`column()`] after that.
#[inline(always)]
pub(crate) fn renormalisation(range: u64) -> (u32, u64) {
    let shift = range.leading_zeros();
    (shift, column(range.wrapping_shl(shift)))
}

/// Whether the look-ahead has fewer than seven bits.
#[inline(always)]
pub(crate) fn runs_low(headroom: u64) -> bool {
    headroom & LOOK_AHEAD_MASK == 0
}

/// Chooses the MPS or the LPS interval. Gives its range and headroom, and the context's next word.
#[inline(always)]
pub(crate) fn choose(range: u64, headroom: u64, word: u64, column: u64) -> (u64, u64, u64) {
    // With its origin hidden, the slot is one bit-field extraction and an index that the loads scale,
    // each from an address of its own.
    let (slot, [mps_words, lps_words]) = (opaque_byte((word >> 24) as u8), SUCCESSORS);
    // Both words are loaded early. Left to itself, the compiler selects an address and then loads.
    let (after_mps, after_lps) = (opaque(mps_words[slot]), opaque(hidden(lps_words)[slot]));
    let lps = word.wrapping_shl(column as u32) & LPS_MASK;
    let (below, is_lps) = headroom.overflowing_sub(lps);
    (
        select(is_lps, lps, range - lps),
        select(is_lps, headroom, opaque(below)),
        select(is_lps, after_lps, after_mps),
    )
}

/// `headroom / range` as a fraction of `2^62`, exact in its first 53 bits.
#[inline(always)]
pub(crate) fn quotient(headroom: u64, range: u64) -> u64 {
    let reciprocal = RECIPROCALS[usize::from((range >> POINT) as u8)];
    // The reciprocal is rounded up, so the product exceeds `headroom * 2^7 / range` by less
    // than `4 * 2^7 / range`. A multiple of four lies at least that far below the next step
    // of the first 53 bits, which are therefore exact.
    ((u128::from(headroom & !3) * u128::from(reciprocal)) >> 64) as u64
}

/// [`Tier::count_ones`](crate::arch::Tier::count_ones)
#[inline(always)]
pub(crate) fn count_ones(mask: u16) -> u32 {
    mask.count_ones()
}

/// The step of a loop that ends when its row of nibbles is 0.
#[inline(always)]
pub(crate) fn next_nibble(row: u64) -> u64 {
    row >> 4
}

/// [`Feed::refill_anywhere`], as a call on a rare path. Inlined, the rare refills are a third of the code.
#[inline(always)]
pub(crate) fn refill_rarely(feed: &mut Feed, headroom: u64) -> u64 {
    #[inline(never)]
    fn call(feed: &mut Feed, headroom: u64) -> u64 {
        feed.refill_anywhere(headroom)
    }
    rarely();
    call(feed, headroom)
}

/// Asks for the memory at any address to be brought into the cache.
#[cfg(feature = "transform")]
#[inline(always)]
pub(crate) fn prefetch(_address: *const u8) {}
