//! Short-term reference picture sets (7.3.7, 7.4.8). Slice headers depend on their sizes.

use crate::Error;
use crate::nal::Bits;

/// The most pictures that a decoder keeps (A.4.2).
pub(super) const MAX_REFERENCES: u32 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Reference {
    delta_poc: i32,
    used: bool,
}

/// Earlier pictures, then later ones; in each part the nearest comes first.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct ReferenceSet(Vec<Reference>);

impl ReferenceSet {
    /// Reads the set that follows `earlier`, the sets of the SPS so far.
    pub(super) fn parse(
        bits: &mut Bits<'_>,
        earlier: &[Self],
        in_slice_header: bool,
    ) -> Result<Self, Error> {
        let set = if !earlier.is_empty() && bits.flag()? {
            let last = earlier.len() as u32 - 1;
            let back = if in_slice_header {
                bits.up_to("delta_idx_minus1", last)?
            } else {
                0
            };
            earlier[(last - back) as usize].predict(bits)?
        } else {
            Self::explicit(bits)?
        };
        bits.check(
            "the number of references",
            set.0.len() as i64,
            0..=MAX_REFERENCES.into(),
        )?;
        Ok(set)
    }

    /// How many of the pictures the current one may refer to.
    pub(super) fn used(&self) -> u32 {
        self.0
            .iter()
            .map(|reference| u32::from(reference.used))
            .sum()
    }

    fn explicit(bits: &mut Bits<'_>) -> Result<Self, Error> {
        let before = bits.up_to("num_negative_pics", MAX_REFERENCES)?;
        let after = bits.up_to("num_positive_pics", MAX_REFERENCES)?;
        let mut references = Vec::new();
        for (count, sign) in [(before, -1), (after, 1)] {
            let mut delta_poc = 0;
            for _ in 0..count {
                delta_poc += sign * (bits.up_to("delta_poc_minus1", 0x7fff)? + 1);
                references.push(Reference {
                    delta_poc,
                    used: bits.flag()?,
                });
            }
        }
        Ok(Self(references))
    }

    /// Reads a set made of this one's pictures and its owner, all moved by one distance.
    fn predict(&self, bits: &mut Bits<'_>) -> Result<Self, Error> {
        let sign = if bits.flag()? { -1 } else { 1 };
        let distance = sign * (bits.up_to("abs_delta_rps_minus1", 0x7fff)? + 1);
        let mut references = Vec::new();
        for source in self
            .0
            .iter()
            .map(|reference| reference.delta_poc)
            .chain([0])
        {
            let used = bits.flag()?;
            let kept = used || bits.flag()?;
            let delta_poc = source + distance;
            if kept && delta_poc != 0 {
                references.push(Reference { delta_poc, used });
            }
        }
        // The order that equations 7-61 and 7-62 produce.
        references.sort_by_key(|reference| (reference.delta_poc > 0, reference.delta_poc.abs()));
        Ok(Self(references))
    }
}
