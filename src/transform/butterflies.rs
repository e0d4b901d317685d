//! One pass of the DCT, written once for every size, both directions and all tiers.
//!
//! [`crate::arch::steps`] works through 8 points, and explains the words. In general:
//!
//! ```text
//! stage 1:  sample[i], sample[N - 1 - i] = even[i] +- the sum at i over k = 1, 3, 5, ...
//! stage 2:  even[i], even[N / 2 + i] = fourths[i] +- the sum at i over k = 2, 6, 10, ...
//! stage 3:  fourths[i], fourths[N / 4 + i] = eighths[i] +- the sum at i over k = 4, 12, 20, ...
//! ```
//!
//! Nothing is transposed: a tier's vectors hold some columns, or some samples of a leaf.
//!
//! The input ends after `GROUPS` groups of four frequencies. A group of the next stage covers two of
//! this one's, so the last may be left over. Its even pair is then added here, and not in a deeper stage.

use crate::arch::steps::{Pair, Pass, leaves_at};

/// The inputs that a pass has packed, by pair. A vertical pass uses them at every offset in a leaf.
pub(super) struct Packed<P: Pass>([Option<P::Input>; Pair::COUNT]);

impl<P: Pass> Packed<P> {
    #[inline(always)]
    pub(super) fn new() -> Self {
        Self([None; Pair::COUNT])
    }

    #[inline(always)]
    fn input(&mut self, pass: P, pair: Pair) -> P::Input {
        let known = &mut self.0[pair.number()];
        match *known {
            Some(input) => input,
            None => *known.insert(pass.input(pair)),
        }
    }
}

/// The samples of each leaf from `OFFSET` on. A pass with fewer than four leaves repeats them.
#[inline(always)]
pub(super) fn leaves<P: Pass, const GROUPS: usize, const OFFSET: usize>(
    pass: P,
    packed: &mut Packed<P>,
) -> [P::Samples; 4] {
    let mut even = [pass.start(true); 4];
    unrolled!(STAGE in [3, 2] {
        if const { STAGE <= P::STAGES && GROUPS >> (STAGE - 1) > 0 } {
            let odd;
            (even, odd) = stage::<P, GROUPS, OFFSET, STAGE>(pass, packed, even);
            let count = leaves_at(STAGE, P::STAGES);
            unrolled!(LEAF in [0, 1] {
                if const { LEAF < leaves_at(STAGE, P::STAGES) } {
                    [even[LEAF], even[count + LEAF]] = pass.butterfly(even[LEAF], odd[LEAF]);
                }
            });
        }
    });
    let (even, odd) = stage::<P, GROUPS, OFFSET, 1>(pass, packed, even);
    let mut samples = [pass.narrow(even[0], odd[0]); 4];
    unrolled!(LEAF in [1, 2, 3] {
        if const { LEAF < leaves_at(1, P::STAGES) } {
            samples[LEAF] = pass.narrow(even[LEAF], odd[LEAF]);
        }
    });
    samples
}

/// The even and the odd sums of a stage's leaves. `even` is what the deeper stages have made.
#[inline(always)]
fn stage<P: Pass, const GROUPS: usize, const OFFSET: usize, const STAGE: usize>(
    pass: P,
    packed: &mut Packed<P>,
    mut even: [P::Sum; 4],
) -> ([P::Sum; 4], [P::Sum; 4]) {
    let mut odd = [pass.start(false); 4];
    unrolled!(GROUP in [0, 1, 2, 3, 4, 5, 6, 7] {
        if const { GROUP < GROUPS >> (STAGE - 1) } {
            // `GROUP | 1` is their count only for the last of an odd number of groups.
            if const { STAGE == P::STAGES || GROUP | 1 == GROUPS >> (STAGE - 1) } {
                accumulate::<P, OFFSET, STAGE, GROUP, false>(pass, packed, &mut even);
            }
            accumulate::<P, OFFSET, STAGE, GROUP, true>(pass, packed, &mut odd);
        }
    });
    (even, odd)
}

#[inline(always)]
fn accumulate<
    P: Pass,
    const OFFSET: usize,
    const STAGE: usize,
    const GROUP: usize,
    const IS_ODD: bool,
>(
    pass: P,
    packed: &mut Packed<P>,
    sums: &mut [P::Sum; 4],
) {
    let pair = const { Pair::new(STAGE, GROUP, IS_ODD) };
    let input = packed.input(pass, pair);
    unrolled!(LEAF in [0, 1, 2, 3] {
        if const { LEAF < leaves_at(STAGE, P::STAGES) } {
            sums[LEAF] = pass.accumulate(sums[LEAF], input, pair, LEAF, OFFSET);
        }
    });
}
