//! The arithmetic encoder (9.3.5).

use crate::reference::rules::{lps_range, transition};

/// Writes one arithmetic codeword, without emulation prevention, to a sink of bytes such as a
/// `Vec<u8>`.
#[derive(Clone, Debug)]
pub struct Encoder<W> {
    sink: W,
    low: u16,
    range: u16,
    /// Bits whose value waits for a possible carry.
    outstanding: u64,
    /// The first bit is only ever a carry of zero, and is left out.
    at_first_bit: bool,
    /// The bits of the unfinished byte, below a leading one.
    partial: u16,
}

impl<W: Extend<u8>> Encoder<W> {
    /// Starts a codeword after what `sink` already holds.
    pub fn new(sink: W) -> Self {
        Self {
            sink,
            low: 0,
            range: 510,
            outstanding: 0,
            at_first_bit: true,
            partial: 1,
        }
    }

    /// Encodes `bin` with the context whose `2 * pStateIdx + valMps` is `state`.
    pub fn decision(&mut self, state: &mut u8, bin: bool) {
        let lps_range = lps_range(*state, self.range);
        self.range -= lps_range;
        if bin != (*state & 1 == 1) {
            self.low += self.range;
            self.range = lps_range;
        }
        *state = transition(*state, bin);
        self.renormalise();
    }

    /// Encodes a bypass bin.
    pub fn bypass(&mut self, bin: bool) {
        self.low = 2 * self.low + if bin { self.range } else { 0 };
        self.release_top_bit();
    }

    /// Encodes the low `count` bits of `value` as bypass bins, most significant first.
    pub fn bypass_bits(&mut self, value: u32, count: u32) {
        for bit in (0..count).rev() {
            self.bypass(value.unbounded_shr(bit) & 1 == 1);
        }
    }

    /// Encodes a terminating bin of 0.
    pub fn terminate_zero(&mut self) {
        self.range -= 2;
        self.renormalise();
    }

    /// Ends the codeword as slice data ends: a terminating bin of 1, the stop bit, and zeros up to
    /// a byte boundary.
    pub fn finish(mut self) -> W {
        self.low += self.range - 2;
        self.range = 2;
        self.renormalise();
        self.put_bit(self.low & 512 != 0);
        self.write_bit(self.low & 256 != 0);
        self.write_bit(true);
        while self.partial != 1 {
            self.write_bit(false);
        }
        self.sink
    }

    pub(super) fn align(&mut self) {
        self.range = 256;
    }

    fn renormalise(&mut self) {
        while self.range < 256 {
            self.range <<= 1;
            self.low <<= 1;
            self.release_top_bit();
        }
    }

    /// Brings a doubled `low` back to ten bits.
    fn release_top_bit(&mut self) {
        if self.low >= 1024 {
            self.low -= 1024;
            self.put_bit(true);
        } else if self.low < 512 {
            self.put_bit(false);
        } else {
            self.low -= 512;
            self.outstanding += 1;
        }
    }

    fn put_bit(&mut self, bit: bool) {
        if !core::mem::take(&mut self.at_first_bit) {
            self.write_bit(bit);
        }
        for _ in 0..core::mem::take(&mut self.outstanding) {
            self.write_bit(!bit);
        }
    }

    fn write_bit(&mut self, bit: bool) {
        self.partial = self.partial << 1 | u16::from(bit);
        if self.partial >= 256 {
            self.sink.extend([self.partial as u8]);
            self.partial = 1;
        }
    }
}
