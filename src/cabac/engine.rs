//! The arithmetic decoder at rest, and its hand-over to and from a host.

use crate::arch::scalar::POINT;
use crate::arch::{Feed, opaque, rarely, settled};
use crate::terms::{EngineState, Error};

/// The arithmetic decoder (9.3.4.3) over slice data whose emulation prevention is removed.
///
/// The data needs no padding, and no byte outside it is read. Zeros follow its end, so the bin
/// methods cannot fail: ask [`is_exhausted`](Self::is_exhausted) now and then.
#[derive(Clone, Debug)]
pub struct Engine<'a> {
    pub(super) range: u64,
    pub(super) headroom: u64,
    pub(super) feed: Feed<'a>,
}

impl<'a> Engine<'a> {
    /// Starts decoding at the first byte of `data` (9.3.2.5).
    ///
    /// # Errors
    /// [`Error::EndOfData`] for fewer than two bytes, or [`Error::OffsetOutOfRange`].
    #[inline]
    pub fn new(data: &'a [u8]) -> Result<Self, Error> {
        let &first = data.first_chunk().ok_or(Error::EndOfData)?;
        let state = EngineState {
            range: 510,
            offset: u16::from_be_bytes(first) >> 7,
            bit_position: 9,
        };
        Self::resume(data, state)
    }

    /// Goes on from the state of another engine over the same data, such as a host's own.
    ///
    /// # Errors
    /// [`Error::InvalidEngineState`], [`Error::EndOfData`] or [`Error::OffsetOutOfRange`].
    #[inline]
    pub fn resume(data: &'a [u8], state: EngineState) -> Result<Self, Error> {
        state.check(data)?;
        Ok(Self::at(data, state))
    }

    /// An engine over any data, that waits for [`restore`](Self::restore). Until then it is exhausted.
    #[inline]
    pub fn waiting(data: &'a [u8]) -> Self {
        let state = EngineState {
            range: 510,
            offset: 0,
            bit_position: 8 * data.len() as u64 + 9,
        };
        Self::at(data, state)
    }

    /// [`resume`](Self::resume) on the same data: the cheapest way for a host to hand over its own
    /// engine before each block. It checks the position only to the byte; a block that then reads
    /// beyond the data fails as usual.
    ///
    /// # Errors
    /// The same, which change nothing.
    #[inline(always)]
    pub fn restore(&mut self, state: EngineState) -> Result<(), Error> {
        // Left to itself, the compiler works in 16 bits and then widens everything again.
        let (range, offset) = (opaque(state.range.into()), opaque(state.offset.into()));
        // Three branches that are never taken are fewer instructions than one on all three tests.
        if range.wrapping_sub(256) > 510 - 256 {
            return Err(refusal(Error::InvalidEngineState));
        }
        if state.bit_position / 8 > self.feed.data.len() as u64 {
            return Err(refusal(Error::EndOfData));
        }
        if offset >= range {
            return Err(refusal(Error::OffsetOutOfRange));
        }
        self.set(range, offset, state.bit_position);
        Ok(())
    }

    /// Goes on from a state that an engine gave, which may lie beyond the data.
    #[inline]
    pub(crate) fn at(data: &'a [u8], state: EngineState) -> Self {
        let mut engine = Self {
            range: 0,
            headroom: 0,
            feed: Feed { data, position: 0 },
        };
        engine.set(state.range.into(), state.offset.into(), state.bit_position);
        engine
    }

    /// The look-ahead is left empty, because every block begins with a refill.
    #[inline(always)]
    fn set(&mut self, range: u64, offset: u64, position: u64) {
        self.range = range << POINT;
        // `range - 1 - offset`, and the sentinel just below it.
        self.headroom = opaque(2 * (range - offset) - 1) << (POINT - 1);
        self.feed.position = position;
    }

    /// The state from which [`resume`](Self::resume), or a host's own engine, can go on.
    #[inline]
    pub fn state(&self) -> EngineState {
        let range = (self.range >> POINT) as u16;
        let headroom = (self.headroom >> POINT) as u16;
        EngineState {
            range,
            offset: range.wrapping_sub(headroom + 1),
            bit_position: self.bit_position(),
        }
    }

    /// How many bits have been read, as the standard counts them: 9 at the start.
    ///
    /// After a terminating bin of 1 the last bit read is the 1 that ends the codeword, so PCM
    /// samples or the next substream begin at byte `bit_position().div_ceil(8)`.
    #[inline]
    pub fn bit_position(&self) -> u64 {
        // The look-ahead lies between the sentinel and the point.
        let sentinel = u64::from(self.headroom.trailing_zeros());
        opaque(sentinel.wrapping_sub(u64::from(POINT - 1))).wrapping_add(self.feed.position)
    }

    /// Whether bits beyond the end of the data were needed.
    #[inline]
    pub fn is_exhausted(&self) -> bool {
        // Nearly always the look-ahead has not reached the end either, which is quicker to tell.
        let length = 8 * self.feed.data.len() as u64;
        self.feed.position > length && self.bit_position() > length
    }

    pub(crate) fn data(&self) -> &'a [u8] {
        self.feed.data
    }
}

/// `error`, on a rare path that the compiler cannot merge with another.
#[inline(always)]
fn refusal(error: Error) -> Error {
    rarely();
    settled(error as u32);
    error
}
