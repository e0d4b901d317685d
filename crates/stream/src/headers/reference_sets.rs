//! Reference picture sets, short-term (7.3.7, 7.4.8) and long-term (7.3.6.1, 7.4.7.1).

use crate::nal::Bits;
use crate::terms::Error;

/// The most pictures that a decoder keeps (A.4.2).
pub(super) const MAX_REFERENCES: u32 = 16;

/// How a header names another picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Name {
    /// By its order count less the current picture's.
    ShortTerm(i32),
    /// By the low part of its order count and, if that is ambiguous, `DeltaPocMsbCycleLt`.
    LongTerm { lsb: u16, cycles: Option<u32> },
}

/// A picture that the decoder must keep.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Member {
    pub(crate) name: Name,
    /// Whether the current picture may refer to it.
    pub(crate) used: bool,
}

/// Reads a slice header's sets: earlier pictures, later ones, then long-term ones.
pub(super) fn members(
    bits: &mut Bits<'_>,
    sets: &[ReferenceSet],
    candidates: Option<&[(u16, bool)]>,
    poc_bits: u32,
) -> Result<Vec<Member>, Error> {
    let mut members = if bits.flag()? {
        sets[bits.index("short_term_ref_pic_set_idx", sets.len() as u32)? as usize].members()
    } else {
        ReferenceSet::parse(bits, sets, true)?.members()
    };
    let Some(candidates) = candidates else {
        return Ok(members);
    };
    let count = candidates.len() as u32;
    let chosen = if count > 0 {
        bits.up_to("num_long_term_sps", count)?
    } else {
        0
    };
    let explicit = bits.up_to("num_long_term_pics", MAX_REFERENCES)?;
    let mut sum = 0u32;
    for index in 0..chosen + explicit {
        let (lsb, used) = if index < chosen {
            candidates[bits.index("lt_idx_sps", count)? as usize]
        } else {
            (bits.fixed(poc_bits)? as u16, bits.flag()?)
        };
        if index == chosen {
            sum = 0;
        }
        let step = bits.flag()?.then(|| bits.unsigned()).transpose()?;
        sum = sum.wrapping_add(step.unwrap_or(0));
        let cycles = step.map(|_| sum);
        members.push(Member {
            name: Name::LongTerm { lsb, cycles },
            used,
        });
    }
    Ok(members)
}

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

    fn members(&self) -> Vec<Member> {
        let member = |reference: &Reference| Member {
            name: Name::ShortTerm(reference.delta_poc),
            used: reference.used,
        };
        self.0.iter().map(member).collect()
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
