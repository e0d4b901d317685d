//! Planar and DC prediction (8.4.4.2.4, 8.4.4.2.5).

use fearless_simd::prelude::*;

use super::border::{Border, CORNER};
use super::{Prediction, STRIDE};
use crate::vectors::load;

/// `((N-1-x) * left[y] + (x+1) * above[N] + (N-1-y) * above[x] + (y+1) * left[N] + N) / (2 * N)`.
/// The sum needs all 16 bits, so it is shifted as unsigned.
#[inline(always)]
pub(super) fn planar<S: Simd, V: SimdInt<S, Element = i16>, const N: usize>(
    simd: S,
    border: &Border,
    samples: &mut [u16],
) {
    let (size, width) = (N as i16, N.min(V::LEN));
    let [below_left, above_right] =
        [CORNER - 1 - N, CORNER + 1 + N].map(|at| border[at].cast_signed());
    for start in (0..N).step_by(width) {
        let above: V = load(simd, &border[CORNER + 1 + start..]);
        let right_weights = V::from_fn(simd, |lane| (start + lane + 1) as i16);
        let left_weights = V::splat(simd, size) - right_weights;
        // All terms but the first. From one row to the next they grow by `left[N] - above[x]`.
        let mut rest = right_weights * above_right + above * size + size;
        let growth = V::splat(simd, below_left) - above;
        for y in 0..N {
            rest += growth;
            let sums = rest + left_weights * border[CORNER - 1 - y].cast_signed();
            let row = sums.cast_unsigned() >> (N.ilog2() + 1);
            samples[y * STRIDE + start..][..width].copy_from_slice(&row.as_slice()[..width]);
        }
    }
}

/// These loops have constant lengths, and the compiler turns them into vectors.
#[inline(always)]
pub(super) fn dc<const N: usize>(border: &Border, samples: &mut [u16], block: Prediction) {
    let (left, above) = (&border[CORNER - N..CORNER], &border[CORNER + 1..][..N]);
    let sum: u16 = left
        .iter()
        .zip(above)
        .map(|(left, above)| left + above)
        .sum();
    let mean = (sum + N as u16) >> (N.ilog2() + 1);
    for y in 0..N {
        samples[y * STRIDE..][..N].fill(mean);
    }
    if N < 32 && block.has(Prediction::DC_EDGES) {
        for step in 0..N {
            samples[step] = (above[step] + 3 * mean + 2) >> 2;
        }
        for step in 1..N {
            samples[step * STRIDE] = (left[N - 1 - step] + 3 * mean + 2) >> 2;
        }
        samples[0] = (left[N - 1] + 2 * mean + above[0] + 2) >> 2;
    }
}
