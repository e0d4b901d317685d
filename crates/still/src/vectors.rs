//! What the vector stages share.

use fearless_simd::{i16x8, i16x16, i32x4, i64x2, prelude::*};

/// The first samples of a slice.
#[inline(always)]
pub(crate) fn load<S: Simd, V: SimdInt<S, Element = i16>>(simd: S, samples: &[u16]) -> V {
    V::from_slice(simd, bytemuck::cast_slice(&samples[..V::LEN]))
}

#[inline(always)]
pub(crate) fn store<S: Simd, V: SimdInt<S, Element = i16>>(vector: V, samples: &mut [u16]) {
    vector.store_slice(bytemuck::cast_slice_mut(&mut samples[..V::LEN]));
}

/// `array::from_fn`, which is always inlined. A call would lose the caller's instruction set.
#[inline(always)]
pub(crate) fn each<T: Copy, const N: usize>(mut make: impl FnMut(usize) -> T) -> [T; N] {
    let mut all = [make(0); N];
    for (index, value) in all.iter_mut().enumerate().skip(1) {
        *value = make(index);
    }
    all
}

/// `result[a][b] = rows[b][a]`, by interleaving lanes, then pairs of lanes, then fours.
#[inline(always)]
pub(crate) fn transpose<S: Simd>([a, b, c, d, e, f, g, h]: [i16x8<S>; 8]) -> [i16x8<S>; 8] {
    #[inline(always)]
    fn four_rows<S: Simd>(a: i16x8<S>, b: i16x8<S>, c: i16x8<S>, d: i16x8<S>) -> [i64x2<S>; 4] {
        let ((ab_low, ab_high), (cd_low, cd_high)) = (a.interleave(b), c.interleave(d));
        let low = ab_low
            .bitcast::<i32x4<S>>()
            .interleave(cd_low.bitcast::<i32x4<S>>());
        let high = ab_high
            .bitcast::<i32x4<S>>()
            .interleave(cd_high.bitcast::<i32x4<S>>());
        [
            low.0.bitcast(),
            low.1.bitcast(),
            high.0.bitcast(),
            high.1.bitcast(),
        ]
    }
    let (upper, lower) = (four_rows(a, b, c, d), four_rows(e, f, g, h));
    each(
        #[inline(always)]
        |column| match upper[column / 2].interleave(lower[column / 2]) {
            (even, _) if column % 2 == 0 => even.bitcast(),
            (_, odd) => odd.bitcast(),
        },
    )
}

/// One value in the low eight lanes, and another in the high eight.
#[inline(always)]
pub(crate) fn halves<S: Simd>(simd: S, [low, high]: [i16; 2]) -> i16x16<S> {
    i16x8::splat(simd, low).combine(i16x8::splat(simd, high))
}

/// The two bytes of lane number `lane`, as an index for a byte shuffle.
pub(crate) const fn lane_bytes(lane: usize) -> i16 {
    (0x0100 + 0x0202 * lane) as i16
}

/// In each half, `result[i] = values[lanes[i]]`. `lanes` holds [`lane_bytes`].
#[inline(always)]
pub(crate) fn pick<S: Simd>(values: i16x16<S>, lanes: i16x16<S>) -> i16x16<S> {
    values.swizzle_dyn_within_blocks(lanes.to_bytes())
}

/// `Clip1`.
#[inline(always)]
pub(crate) fn clip<S: Simd>(values: i16x16<S>, bit_depth: u8) -> i16x16<S> {
    values.max(0).min((1 << bit_depth) - 1)
}
