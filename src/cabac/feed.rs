//! Reads the data in words, without ever touching a byte outside it.

use super::rarely;

#[derive(Clone, Debug)]
pub(crate) struct Feed<'a> {
    pub(super) data: &'a [u8],
    /// The position of the first bit that is not yet in the look-ahead.
    pub(super) position: u64,
}

impl Feed<'_> {
    /// Gives `headroom` with a full look-ahead. Zeros follow the data.
    #[inline(always)]
    pub(super) fn refill(&mut self, headroom: u64) -> u64 {
        let start = self.position / 8;
        if start + 8 > self.data.len() as u64 {
            return self.refill_rarely(headroom);
        }
        let bytes = &self.data[start as usize..start as usize + 8];
        self.append(headroom, bytemuck::pod_read_unaligned::<u64>(bytes).to_be())
    }

    /// The same at any position.
    #[inline(always)]
    fn refill_anywhere(&mut self, headroom: u64) -> u64 {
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
    #[cfg(not(x86_tiers))]
    #[inline(always)]
    pub(super) fn refill_rarely(&mut self, headroom: u64) -> u64 {
        #[inline(never)]
        fn refill(feed: &mut Feed, headroom: u64) -> u64 {
            feed.refill_anywhere(headroom)
        }
        rarely();
        refill(self, headroom)
    }

    /// On x86-64 that call has to save registers itself. Otherwise the compiler keeps the range on the
    /// stack for its sake, between all bins. Inlined instead, these refills are a third of the code.
    #[cfg(x86_tiers)]
    #[inline(always)]
    #[allow(unsafe_code)]
    pub(super) fn refill_rarely(&mut self, headroom: u64) -> u64 {
        // Of the two conventions, this one has the fewer registers to save.
        extern "win64" fn refill(feed: &mut Feed, headroom: u64) -> u64 {
            feed.refill_anywhere(headroom)
        }
        rarely();
        let refilled;
        // SAFETY: it is a call by the function's convention, with an aligned stack and the 32 bytes
        // that the callee may use. All that the callee may change is saved or named as an output.
        unsafe {
            core::arch::asm!(
                "push r8", "push r9", "push r10", "push r11",
                "sub rsp, 32", "call rax", "add rsp, 32",
                "pop r11", "pop r10", "pop r9", "pop r8",
                inout("rax") refill as extern "win64" fn(&mut Feed, u64) -> u64 => refilled,
                inout("rcx") core::ptr::from_mut(self) => _,
                inout("rdx") headroom => _,
                out("xmm0") _, out("xmm1") _, out("xmm2") _, out("xmm3") _, out("xmm4") _, out("xmm5") _,
            );
        }
        refilled
    }
}
