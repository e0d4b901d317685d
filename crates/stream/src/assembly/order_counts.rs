//! Picture order counts (8.3.1), and the sequences within which they run.

use crate::nal::NalHeader;

#[derive(Default)]
pub(super) struct OrderCounts {
    /// The order count of `prevTid0Pic`, unless a sequence starts.
    anchor: Option<i32>,
    sequence: u64,
}

impl OrderCounts {
    pub(super) fn end_sequence(&mut self) {
        self.anchor = None;
    }

    /// The number of the sequence of the picture at `index`. This comes before its [`Self::count`].
    pub(super) fn sequence(&mut self, nal: NalHeader, index: u64) -> u64 {
        let restarts = nal.restarts_order() || (nal.is_random_access() && self.anchor.is_none());
        self.sequence += u64::from(restarts && index > 0);
        self.sequence
    }

    /// The count that ends in `lsb` and is nearest to the anchor's, the later in a tie.
    pub(super) fn count(&mut self, nal: NalHeader, lsb: u32, lsb_bits: u32) -> i32 {
        let period = 1 << lsb_bits;
        let poc = match self.anchor {
            Some(anchor) if !nal.restarts_order() => {
                let ahead = (lsb as i32).wrapping_sub(anchor) & (period - 1);
                anchor.wrapping_add(if ahead > period / 2 {
                    ahead - period
                } else {
                    ahead
                })
            }
            _ => lsb as i32,
        };
        if nal.anchors_order() {
            self.anchor = Some(poc);
        }
        poc
    }
}
