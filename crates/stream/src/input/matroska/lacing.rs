//! Several frames in one block.

use std::collections::VecDeque;

use super::ebml;
use crate::input::span::Span;

/// Reads the lacing (section 10.3) of a block that lacks its last `missing` bytes.
pub(super) fn frame_sizes(block: &mut Span, flags: u8, missing: u64) -> Option<VecDeque<u64>> {
    const XIPH: u8 = 1;
    const FIXED: u8 = 2;
    let lacing = flags >> 1 & 3;
    let all_but_last = if lacing == 0 { 0 } else { block.u8().ok()? };
    let mut sizes: VecDeque<u64> = VecDeque::new();
    for _ in 0..all_but_last {
        sizes.push_back(match (lacing, sizes.back()) {
            (XIPH, _) => {
                let mut size = 0;
                loop {
                    let byte = block.u8().ok()?;
                    size += u64::from(byte);
                    if byte != 255 {
                        break size;
                    }
                }
            }
            (FIXED, _) => (block.len() + missing) / (u64::from(all_but_last) + 1),
            (_, None) => ebml::variable_integer(block)?.0,
            (_, Some(previous)) => {
                let (biased, bits) = ebml::variable_integer(block)?;
                previous
                    .checked_add(biased)?
                    .checked_sub((1 << (bits - 1)) - 1)?
            }
        });
    }
    let last = sizes
        .iter()
        .try_fold(block.len() + missing, |left, &size| left.checked_sub(size))?;
    sizes.push_back(last);
    Some(sizes)
}
