//! Binarisations that several syntax elements share (9.3.3).

use hevc_residual::Engine;

/// A truncated unary code: counts the 1 bins before a 0, up to `max`. `bin` gets `binIdx`.
#[inline(always)]
pub(super) fn unary(max: u8, mut bin: impl FnMut(usize) -> bool) -> u8 {
    let mut count = 0;
    while count < max && bin(count.into()) {
        count += 1;
    }
    count
}

/// Reads a run of bypass bins from a word, so that nothing branches on a single bin.
/// Dropping it takes the bins that were read from the engine.
pub(super) struct Bypass<'e, 'a> {
    engine: &'e mut Engine<'a>,
    /// The next bins, from the top; zeros follow them.
    word: u64,
    used: u32,
}

impl<'e, 'a> Bypass<'e, 'a> {
    const BINS: u32 = 32;

    #[inline(always)]
    pub(super) fn new(engine: &'e mut Engine<'a>) -> Self {
        let word = Self::peek(engine);
        Self {
            engine,
            word,
            used: 0,
        }
    }

    #[inline(always)]
    fn peek(engine: &Engine<'_>) -> u64 {
        u64::from(engine.clone().bypass_bits(Self::BINS)) << Self::BINS
    }

    /// Reads a code of at most 32 bins, whose length and value `code` finds in the word.
    #[inline(always)]
    fn read(&mut self, code: impl Fn(u64) -> (u32, u32)) -> u32 {
        let (mut length, mut value) = code(self.word);
        if self.used + length > Self::BINS {
            self.word = Self::advance(self.engine, self.used);
            self.used = 0;
            (length, value) = code(self.word);
        }
        self.word <<= length;
        self.used += length;
        value
    }

    #[cold]
    fn advance(engine: &mut Engine<'_>, used: u32) -> u64 {
        engine.bypass_bits(used);
        Self::peek(engine)
    }

    /// A truncated unary code, with a `max` below 32.
    #[inline(always)]
    pub(super) fn unary(&mut self, max: u32) -> u32 {
        self.read(|word| {
            let ones = word.leading_ones();
            ((ones + 1).min(max), ones.min(max))
        })
    }

    /// A fixed-length code of at most 32 bins.
    #[inline(always)]
    pub(super) fn fixed(&mut self, length: u32) -> u32 {
        self.read(|word| (length, (word >> Self::BINS >> (Self::BINS - length)) as u32))
    }
}

impl Drop for Bypass<'_, '_> {
    #[inline(always)]
    fn drop(&mut self) {
        self.engine.bypass_bits(self.used.min(Self::BINS));
    }
}
