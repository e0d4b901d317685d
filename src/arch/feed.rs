//! Reads the data in words, without ever touching a byte outside it.

use super::scalar;

#[derive(Clone, Debug)]
pub(crate) struct Feed<'a> {
    pub(crate) data: &'a [u8],
    /// The position of the first bit that is not yet in the look-ahead.
    pub(crate) position: u64,
}

impl Feed<'_> {
    /// Gives `headroom` with a full look-ahead. Zeros follow the data.
    #[inline(always)]
    pub(crate) fn refill(&mut self, headroom: u64) -> u64 {
        let start = self.position / 8;
        if start + 8 > self.data.len() as u64 {
            return self.refill_rarely(headroom);
        }
        let bytes = &self.data[start as usize..start as usize + 8];
        self.append(headroom, bytemuck::pod_read_unaligned::<u64>(bytes).to_be())
    }

    /// `word` is the eight bytes from the one that holds `position`.
    #[inline(always)]
    fn append(&mut self, headroom: u64, word: u64) -> u64 {
        let sentinel = headroom.trailing_zeros();
        // The first new bit takes the sentinel's place: `>> (63 - sentinel)`.
        let fresh = (!word << (self.position % 8)).wrapping_shr(!sentinel);
        self.position += u64::from(sentinel);
        headroom & headroom.wrapping_sub(1) | fresh | 1
    }

    /// A refill for the data's last bytes, and for the many places that seldom need one.
    #[inline(always)]
    pub(crate) fn refill_rarely(&mut self, headroom: u64) -> u64 {
        scalar::refill_rarely(self, headroom)
    }

    /// A refill at any position.
    #[inline(always)]
    pub(super) fn refill_anywhere(&mut self, headroom: u64) -> u64 {
        let start = usize::try_from(self.position / 8).ok();
        let rest = start
            .and_then(|start| self.data.get(start..))
            .unwrap_or_default();
        let word = match rest.first_chunk() {
            Some(&bytes) => u64::from_be_bytes(bytes),
            None => (rest.iter().rev()).fold(0, |word, &byte| word >> 8 | u64::from(byte) << 56),
        };
        self.append(headroom, word)
    }
}
