//! Inter partitions and their coded motion (7.3.8.6, 7.3.8.9).
//!
//! Unless the visitor wants the layout, the values go nowhere, and the compiler drops them.

use super::bins::{Bypass, unary};
use super::state::SliceParser;
use super::visitor::{Visitor, Wants};
use crate::terms::{CodedMotion, CodedVector, Error, PartMode, PredictionUnit, SliceType};

impl<V: Visitor> SliceParser<'_, V> {
    /// `part_mode` (9.3.3.7).
    #[inline(always)]
    pub(super) fn inter_partition(&mut self, log2_size: u8) -> PartMode {
        let (engine, contexts) = (&mut self.engine, &mut self.contexts.partition);
        if engine.decision(&mut contexts[0]) {
            return PartMode::Whole;
        }
        let stacked = engine.decision(&mut contexts[1]);
        if log2_size == self.slice.sizes.log2_min_cb {
            if log2_size > 3 && !stacked && !engine.decision(&mut contexts[2]) {
                return PartMode::Quarters;
            }
        } else if self.slice.parameters.sps.asymmetric_partitions
            && !engine.decision(&mut contexts[3])
        {
            return match (stacked, engine.bypass()) {
                (true, false) => PartMode::Top,
                (true, true) => PartMode::Bottom,
                (false, false) => PartMode::Left,
                (false, true) => PartMode::Right,
            };
        }
        if stacked {
            PartMode::Stacked
        } else {
            PartMode::SideBySide
        }
    }

    #[inline(always)]
    pub(super) fn skipped_unit(&mut self, x: u32, y: u32, log2_size: u8) {
        let motion = CodedMotion::Merge(self.merge_index());
        self.announce([x, y], log2_size, PartMode::Whole, 0, motion);
    }

    /// Returns whether the last unit is merged.
    #[inline(always)]
    pub(super) fn prediction_units(
        &mut self,
        x: u32,
        y: u32,
        log2_size: u8,
        partition: PartMode,
    ) -> Result<bool, Error> {
        let mut merged = false;
        for index in 0..partition.count() {
            merged = self.engine.decision(&mut self.contexts.merge);
            let motion = if merged {
                CodedMotion::Merge(self.merge_index())
            } else {
                let depth = self.slice.sizes.log2_ctb - log2_size;
                let small = log2_size == 3 && partition != PartMode::Whole;
                let mut vectors = [None; 2];
                self.explicit_motion(depth, small, &mut vectors)?;
                CodedMotion::Explicit(vectors)
            };
            self.announce([x, y], log2_size, partition, index, motion);
        }
        Ok(merged)
    }

    #[inline(always)]
    fn announce(
        &mut self,
        [x, y]: [u32; 2],
        log2_unit_size: u8,
        partition: PartMode,
        index: u8,
        motion: CodedMotion,
    ) {
        if self.picture.visitor.wants().contains(Wants::LAYOUT)
            && let Some([left, top, width, height]) =
                partition.partitions(log2_unit_size).nth(index.into())
        {
            self.layout.partition = partition;
            self.picture.visitor.prediction_unit(&PredictionUnit {
                x: (self.ctb.origin[0] + x) as u16 + u16::from(left),
                y: (self.ctb.origin[1] + y) as u16 + u16::from(top),
                width,
                height,
                partition,
                index,
                log2_unit_size,
                motion,
            });
        }
    }

    #[inline(always)]
    fn merge_index(&mut self) -> u8 {
        let candidates = self.slice.header.inter.merge_candidates;
        if candidates > 1 && self.engine.decision(&mut self.contexts.merge_index) {
            1 + unary(candidates - 2, |_| self.engine.bypass())
        } else {
            0
        }
    }

    /// Reads the motion of a partition that is not merged. One of 8x4 or 4x8 is `small`.
    fn explicit_motion(
        &mut self,
        depth: u8,
        small: bool,
        vectors: &mut [Option<CodedVector>; 2],
    ) -> Result<(), Error> {
        let inter = self.slice.header.inter;
        let contexts = &mut self.contexts.inter_direction;
        if self.slice.header.slice_type == SliceType::P {
            self.motion_vector(inter.references[0], true, &mut vectors[0])
        } else if !small && self.engine.decision(&mut contexts[usize::from(depth & 3)]) {
            self.motion_vector(inter.references[0], true, &mut vectors[0])?;
            self.motion_vector(inter.references[1], !inter.mvd_l1_zero, &mut vectors[1])
        } else {
            let list = usize::from(self.engine.decision(&mut contexts[4]));
            self.motion_vector(inter.references[list], true, &mut vectors[list])
        }
    }

    fn motion_vector(
        &mut self,
        references: u8,
        has_difference: bool,
        vector: &mut Option<CodedVector>,
    ) -> Result<(), Error> {
        let (engine, contexts) = (&mut self.engine, &mut self.contexts);
        let reference = unary(references - 1, |bin| {
            match contexts.reference_index.get_mut(bin) {
                Some(context) => engine.decision(context),
                None => engine.bypass(),
            }
        });
        let mut difference = [0; 2];
        if has_difference {
            // The components share their contexts, so the nonzero ones are read in turn, and only
            // then told apart.
            let has_x = engine.decision(&mut contexts.mvd_greater0);
            let has_y = engine.decision(&mut contexts.mvd_greater0);
            if has_x | has_y {
                let both = has_x & has_y;
                let first = engine.decision(&mut contexts.mvd_greater1);
                let second = both && engine.decision(&mut contexts.mvd_greater1);
                let mut bins = Bypass::new(engine);
                let first = component(&mut bins, first, true)?;
                let second = component(&mut bins, second, both)?;
                difference = if has_x { [first, second] } else { [0, first] };
            }
        }
        let second_predictor = engine.decision(&mut contexts.mvp);
        if self.picture.visitor.wants().contains(Wants::LAYOUT) {
            *vector = Some(CodedVector {
                reference,
                second_predictor,
                difference,
            });
        }
        Ok(())
    }
}

/// Reads `abs_mvd_minus2`, a first-order Exp-Golomb code, and the sign, if they are there.
#[inline(always)]
fn component(bins: &mut Bypass<'_, '_>, above_one: bool, nonzero: bool) -> Result<i16, Error> {
    const TOO_LONG: u32 = 16;
    let prefix = bins.unary(TOO_LONG * u32::from(above_one));
    if prefix == TOO_LONG {
        return Err(Error::damaged("a motion vector difference is out of range"));
    }
    let suffix_length = prefix + u32::from(above_one);
    let suffix_and_sign = bins.fixed(suffix_length + u32::from(nonzero));
    let magnitude = ((u32::from(nonzero) << suffix_length) + (suffix_and_sign >> 1)) as i16;
    // Vectors are sums modulo 2^16 (8.5.3.2.1).
    Ok(if suffix_and_sign & 1 == 1 {
        magnitude.wrapping_neg()
    } else {
        magnitude
    })
}
