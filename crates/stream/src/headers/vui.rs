//! Video usability information (E.2), which lies before the SPS's extensions.

use crate::nal::Bits;
use crate::terms::{Error, Nclx};

const EXTENDED_ASPECT_RATIO: u32 = 255;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum VuiSyntax {
    Standard,
    /// As early encoders wrote it, without the default display window.
    Draft,
}

/// What we use of the VUI. It comes before the two syntaxes part.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Usability {
    pub(crate) nclx: Nclx,
    /// `field_seq_flag`.
    pub(crate) is_field_sequence: bool,
}

impl Usability {
    const UNSTATED: Self = Self {
        nclx: Nclx::UNSPECIFIED,
        is_field_sequence: false,
    };

    /// From an SPS that has been read up to `strong_intra_smoothing_enabled_flag`.
    pub(super) fn peek(mut bits: Bits<'_>) -> Self {
        let is_present = bits.skip(1).and_then(|()| bits.flag()) == Ok(true);
        let read = is_present.then(|| Self::read(&mut bits));
        read.and_then(Result::ok).unwrap_or(Self::UNSTATED)
    }

    fn read(bits: &mut Bits<'_>) -> Result<Self, Error> {
        if bits.flag()? && bits.fixed(8)? == EXTENDED_ASPECT_RATIO {
            bits.skip(32)?;
        }
        bits.skip_optional(1)?; // overscan
        let mut nclx = Nclx::UNSPECIFIED;
        if bits.skip_optional(3)? {
            nclx.full_range = bits.flag()?;
            if bits.flag()? {
                for code in [&mut nclx.primaries, &mut nclx.transfer, &mut nclx.matrix] {
                    *code = bits.fixed(8)? as u16;
                }
            }
        }
        if bits.flag()? {
            bits.skip_codes(2)?; // chroma sample locations
        }
        bits.skip(1)?; // neutral chroma
        Ok(Self {
            nclx,
            is_field_sequence: bits.flag()?,
        })
    }
}

pub(super) fn skip_vui(
    bits: &mut Bits<'_>,
    sub_layers: u32,
    syntax: VuiSyntax,
) -> Result<(), Error> {
    Usability::read(bits)?;
    bits.skip(1)?; // frame or field information
    if syntax == VuiSyntax::Standard && bits.flag()? {
        bits.skip_codes(4)?; // default display window
    }
    let has_timing = bits.skip_optional(64)?;
    if has_timing {
        if bits.flag()? {
            bits.skip_codes(1)?; // ticks for each step of the picture order count
        }
        if bits.flag()? {
            skip_hrd(bits, sub_layers)?;
        }
    }
    if bits.skip_optional(3)? {
        bits.skip_codes(5)?; // bitstream restrictions
    }
    Ok(())
}

/// `hrd_parameters()` with its common information (E.2.2).
fn skip_hrd(bits: &mut Bits<'_>, sub_layers: u32) -> Result<(), Error> {
    let models = u32::from(bits.flag()?) + u32::from(bits.flag()?); // NAL and VCL
    let mut sub_picture = false;
    if models > 0 {
        sub_picture = bits.skip_optional(8 + 5 + 1 + 5)?;
        bits.skip(if sub_picture { 3 * 4 } else { 2 * 4 })?; // scales
        bits.skip(3 * 5)?; // lengths of delays
    }
    for _ in 0..sub_layers {
        let fixed_rate = bits.flag()? || bits.flag()?; // in general, or within the sequence
        if fixed_rate {
            bits.skip_codes(1)?;
        }
        let low_delay = !fixed_rate && bits.flag()?;
        let buffers = if low_delay {
            1
        } else {
            bits.up_to("cpb_cnt_minus1", 31u32)? + 1
        };
        for _ in 0..models * buffers {
            bits.skip_codes(if sub_picture { 4 } else { 2 })?;
            bits.skip(1)?;
        }
    }
    Ok(())
}
