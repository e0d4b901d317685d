//! Reads the data in words, without ever touching a byte outside it.

use super::rarely;

#[derive(Clone, Debug)]
pub(crate) struct Feed<'a> {
    pub(super) data: &'a [u8],
    /// The position of the first bit that is not yet in the look-ahead.
    pub(super) position: u64,
    /// The data's last eight bytes, so that reading at the end needs neither a loop nor a call.
    tail: u64,
}

impl<'a> Feed<'a> {
    #[inline]
    pub(super) fn new(data: &'a [u8]) -> Self {
        let tail = match data.last_chunk() {
            Some(&bytes) => u64::from_be_bytes(bytes),
            None => short_tail(data),
        };
        Self {
            data,
            position: 0,
            tail,
        }
    }

    /// At least 57 bits from `position` on, at the top of a word. Zeros follow the data.
    #[inline(always)]
    pub(super) fn peek(&self) -> u64 {
        let (start, length) = (self.position / 8, self.data.len() as u64);
        let word = if start + 8 <= length {
            let bytes = &self.data[start as usize..start as usize + 8];
            bytemuck::pod_read_unaligned::<u64>(bytes).to_be()
        } else {
            rarely();
            let missing = (start + 8 - length).min(8) as u32;
            self.tail.unbounded_shl(8 * missing)
        };
        word << (self.position % 8)
    }
}

#[cold]
fn short_tail(data: &[u8]) -> u64 {
    data.iter()
        .fold(0, |word, &byte| word << 8 | u64::from(byte))
}
