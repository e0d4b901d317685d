//! The arithmetic encoder (9.3.5).
//!
//! The standard doubles `low` and settles one bit at a time. Here `low` grows by whole shifts and
//! leaves in bytes. A later carry can still raise a byte, so the last one below 0xFF is held back,
//! with the run of 0xFF after it.

use core::hint::select_unpredictable as select;

use crate::standard::{NEXT_STATE_LPS, RANGE_LPS};

/// Writes one arithmetic codeword, without emulation prevention, to a sink of bytes such as a
/// `Vec<u8>`.
#[derive(Clone, Debug)]
pub struct Encoder<W> {
    sink: W,
    /// A carry, `pending` bits, and the nine bits that line up with `range`.
    low: u64,
    range: u32,
    pending: u32,
    held: Option<u8>,
    /// How many bytes of 0xFF follow `held`.
    held_run: u64,
}

/// With this many bits pending, `low` still has room for [`LONGEST_SHIFT`] more.
const DRAIN_AT: u32 = 32;
const LONGEST_SHIFT: u32 = 16;

/// For each state: `rangeTabLps`, then the next state after a 0 and after a 1 (9.3.4.3.2).
static STEPS: [[u8; 6]; 256] = {
    let mut steps = [[0; 6]; 256];
    let mut state = 0;
    while state < 256 {
        let (index, mps) = (if state < 126 { state / 2 } else { 62 }, state % 2);
        let [a, b, c, d] = RANGE_LPS[index];
        steps[state] = [a, b, c, d, 0, 0];
        steps[state][4 + mps] = (2 * (index + (index < 62) as usize) + mps) as u8;
        steps[state][5 - mps] = 2 * NEXT_STATE_LPS[index] + (mps as u8 ^ (index == 0) as u8);
        state += 1;
    }
    steps
};

/// By `range / 8`: how often it must double to reach 256. No context leaves less than 6.
const DOUBLINGS: [u8; 64] = {
    let mut doublings = [6; 64];
    let mut index = 1_usize;
    while index < 64 {
        doublings[index] = 5 - index.ilog2() as u8;
        index += 1;
    }
    doublings
};

/// Adapts `state`, and gives the part of `range` that stands for `bin`: where it starts, its
/// renormalised range, and the doublings that this took.
#[inline(always)]
pub(crate) fn split(range: u32, state: &mut u8, bin: bool) -> (u32, u32, u32) {
    let step = &STEPS[usize::from(*state)];
    let lps_range = u32::from(step[(range >> 6 & 3) as usize]);
    let mps_range = range - lps_range;
    let is_lps = u8::from(bin) != *state & 1;
    *state = step[4 + usize::from(bin)];
    let range = select(is_lps, lps_range, mps_range);
    let shift = u32::from(DOUBLINGS[(range >> 3 & 63) as usize]);
    (select(is_lps, mps_range, 0), range << shift, shift)
}

impl<W: Extend<u8>> Encoder<W> {
    /// Starts a codeword after what `sink` already holds.
    pub fn new(sink: W) -> Self {
        Self {
            sink,
            low: 0,
            range: 510,
            pending: 0,
            held: None,
            held_run: 0,
        }
    }

    /// Encodes `bin` with the context whose `2 * pStateIdx + valMps` is `state`.
    #[inline]
    pub fn decision(&mut self, state: &mut u8, bin: bool) {
        let (start, range, shift) = split(self.range, state, bin);
        self.narrow(start, range, shift);
    }

    /// Encodes a bypass bin.
    #[inline]
    pub fn bypass(&mut self, bin: bool) {
        self.short_bypass(bin.into(), 1);
    }

    /// Encodes the low `count` bits of `value` as bypass bins, most significant first.
    #[inline]
    pub fn bypass_bits(&mut self, value: u32, mut count: u32) {
        while count > LONGEST_SHIFT {
            count -= LONGEST_SHIFT;
            self.short_bypass(value.unbounded_shr(count), LONGEST_SHIFT);
        }
        self.short_bypass(value, count);
    }

    /// Encodes a terminating bin of 0.
    pub fn terminate_zero(&mut self) {
        let shift = u32::from(self.range - 2 < 256);
        self.narrow(0, (self.range - 2) << shift, shift);
    }

    /// Ends the codeword as slice data ends: a terminating bin of 1, the stop bit, and zeros up to
    /// a byte boundary.
    pub fn finish(mut self) -> W {
        self.narrow(self.range - 2, 256, 7);
        self.drain();
        // Of the nine bits, the first is written and the second becomes the stop bit.
        let length = (self.pending + 2).next_multiple_of(8);
        self.low = (self.low | 128) << (length - self.pending);
        self.pending = length;
        self.drain();
        self.release(0);
        self.sink
    }

    pub(super) fn align(&mut self) {
        self.range = 256;
    }

    /// Keeps the part of the interval that begins at `start`, and has `range` after `shift` doublings.
    #[inline(always)]
    fn narrow(&mut self, start: u32, range: u32, shift: u32) {
        self.range = range;
        self.advance((self.low + u64::from(start)) << shift, shift);
    }

    #[inline(always)]
    fn short_bypass(&mut self, value: u32, count: u32) {
        let bins = value & ((1 << count) - 1);
        self.advance((self.low << count) + u64::from(bins * self.range), count);
    }

    #[inline(always)]
    fn advance(&mut self, low: u64, shift: u32) {
        self.low = low;
        self.pending += shift;
        if self.pending >= DRAIN_AT {
            self.drain();
        }
    }

    #[cold]
    fn drain(&mut self) {
        while self.pending >= 8 {
            self.pending -= 8;
            let top = self.low >> (self.pending + 9);
            self.low -= top << (self.pending + 9);
            if top == 0xFF {
                self.held_run += 1;
            } else {
                self.release((top >> 8) as u8);
                self.held = Some(top as u8);
            }
        }
    }

    /// Writes the bytes that were held back.
    #[inline]
    fn release(&mut self, carry: u8) {
        if let Some(byte) = self.held {
            self.sink.extend([byte + carry]);
        }
        for _ in 0..core::mem::take(&mut self.held_run) {
            self.sink.extend([0xFF_u8.wrapping_add(carry)]);
        }
    }
}
