//! Binarisations that several syntax elements share (9.3.3).

use hevc_residual::Engine;

use crate::Error;

/// A truncated unary code: counts the 1 bins before a 0, up to `max`. `bin` gets `binIdx`.
#[inline(always)]
pub(super) fn unary(max: u8, mut bin: impl FnMut(usize) -> bool) -> u8 {
    let mut count = 0;
    while count < max && bin(count.into()) {
        count += 1;
    }
    count
}

/// An Exp-Golomb code in bypass bins (9.3.3.5). No element outside the residuals needs over 16 bits.
#[inline]
pub(super) fn exp_golomb(engine: &mut Engine<'_>, order: u32) -> Result<u32, Error> {
    let length = order + u32::from(unary(17, |_| engine.bypass()));
    if length > 16 {
        return Err(Error::damaged(
            "a motion vector or QP difference is out of range",
        ));
    }
    Ok((1 << length) - (1 << order) + engine.bypass_bits(length))
}
