//! Reads past inter partitions and their motion (7.3.8.6, 7.3.8.9).

use super::SliceParser;
use super::bins::{Bypass, unary};
use crate::{Error, SliceType, Visitor};

impl<V: Visitor> SliceParser<'_, V> {
    /// Reads `part_mode` (9.3.3.7) and returns the number of partitions; their shapes do not matter.
    #[inline(always)]
    pub(super) fn inter_partitions(&mut self, log2_size: u8) -> u8 {
        let (engine, contexts) = (&mut self.engine, &mut self.contexts.partition);
        if engine.decision(&mut contexts[0]) {
            return 1;
        }
        let stacked = engine.decision(&mut contexts[1]);
        if log2_size == self.slice.sizes.log2_min_cb {
            if log2_size > 3 && !stacked && !engine.decision(&mut contexts[2]) {
                return 4;
            }
        } else if self.slice.parameters.sps.asymmetric_partitions
            && !engine.decision(&mut contexts[3])
        {
            engine.bypass();
        }
        2
    }

    #[inline(always)]
    pub(super) fn merge_index(&mut self) {
        let candidates = self.slice.header.inter.merge_candidates;
        if candidates > 1 && self.engine.decision(&mut self.contexts.merge_index) {
            unary(candidates - 2, |_| self.engine.bypass());
        }
    }

    /// Reads the motion of a partition that is not merged. One of 8x4 or 4x8 is `small`.
    pub(super) fn motion(&mut self, depth: u8, small: bool) -> Result<(), Error> {
        let inter = self.slice.header.inter;
        let contexts = &mut self.contexts.inter_direction;
        if self.slice.header.slice_type == SliceType::P {
            self.motion_vector(inter.references[0], true)
        } else if !small && self.engine.decision(&mut contexts[usize::from(depth & 3)]) {
            self.motion_vector(inter.references[0], true)?;
            self.motion_vector(inter.references[1], !inter.mvd_l1_zero)
        } else {
            let list = self.engine.decision(&mut contexts[4]);
            self.motion_vector(inter.references[usize::from(list)], true)
        }
    }

    fn motion_vector(&mut self, references: u8, has_difference: bool) -> Result<(), Error> {
        let (engine, contexts) = (&mut self.engine, &mut self.contexts);
        unary(references - 1, |bin| {
            match contexts.reference_index.get_mut(bin) {
                Some(context) => engine.decision(context),
                None => engine.bypass(),
            }
        });
        if has_difference {
            // The components share their contexts, so it does not matter which is which.
            let mut nonzero = u32::from(engine.decision(&mut contexts.mvd_greater0));
            nonzero += u32::from(engine.decision(&mut contexts.mvd_greater0));
            if nonzero > 0 {
                let first = engine.decision(&mut contexts.mvd_greater1);
                let second = nonzero == 2 && engine.decision(&mut contexts.mvd_greater1);
                let mut bins = Bypass::new(engine);
                skip_difference(&mut bins, first, true)?;
                skip_difference(&mut bins, second, nonzero == 2)?;
            }
        }
        engine.decision(&mut contexts.mvp);
        Ok(())
    }
}

/// Reads past `abs_mvd_minus2`, a first-order Exp-Golomb code, and the sign, if they are there.
#[inline(always)]
fn skip_difference(
    bins: &mut Bypass<'_, '_>,
    has_magnitude: bool,
    has_sign: bool,
) -> Result<(), Error> {
    const TOO_LONG: u32 = 16;
    let prefix = bins.unary(TOO_LONG * u32::from(has_magnitude));
    if prefix == TOO_LONG {
        return Err(Error::damaged("a motion vector difference is out of range"));
    }
    bins.fixed(prefix + u32::from(has_magnitude) + u32::from(has_sign));
    Ok(())
}
