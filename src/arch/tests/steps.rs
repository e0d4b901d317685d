//! The transforms' steps, a pair and a leaf at a time. A row's values are all equal here, so a tier's
//! own order of the columns does not matter; `tests/kernel/transform.rs` covers that.

use core::array::from_fn;

use bytemuck::{Pod, cast};
use rand::prelude::*;

use super::random_words;
use crate::arch::portable::strip::{Adder, Saturating};
use crate::arch::steps::{
    Horizontal, Pair, Pass, Picture, Sink, Transforms, Vertical, four_point, leaves_at, rows_of,
};
use crate::standard::dct;

struct Square<S, const N: usize>([[S; N]; N], u32);

trait Sample: Pod + Into<i64> {
    const SINK: Sink;
    const DEPTHS: &[u32];
}

impl Sample for u8 {
    const SINK: Sink = Sink::Bytes;
    const DEPTHS: &[u32] = &[8];
}

impl Sample for u16 {
    const SINK: Sink = Sink::Words;
    const DEPTHS: &[u32] = &[8, 10, 15];
}

impl Sample for i16 {
    const SINK: Sink = Sink::Residual;
    const DEPTHS: &[u32] = &[8, 15];
}

impl<S: Sample, const N: usize> Picture for Square<S, N> {
    const SIDE: usize = N;
    const SINK: Sink = S::SINK;
    type Sample = S;

    fn bit_depth(&self) -> u32 {
        self.1
    }

    fn row(&mut self, y: usize) -> &mut [S] {
        &mut self.0[y]
    }
}

impl<S: Sample, const N: usize> Square<S, N> {
    fn random(rng: &mut StdRng, bit_depth: u32) -> Self {
        let mut square = Self([[S::zeroed(); N]; N], bit_depth);
        rng.fill(bytemuck::cast_slice_mut::<S, u8>(
            square.0.as_flattened_mut(),
        ));
        square
    }

    /// What the sample at (x, y) becomes with this sum of the second pass.
    fn after(&self, x: usize, y: usize, sum: i64) -> i64 {
        let (residual, max) = (narrowed(sum, 20 - self.1), self.max().into());
        match S::SINK {
            Sink::Residual => residual,
            _ => (self.0[y][x].into().min(max) + residual).clamp(0, max),
        }
    }
}

fn narrowed(sum: i64, shift: u32) -> i64 {
    ((sum + (1 << shift >> 1)) >> shift).clamp(-32768, 32767)
}

/// Every pair of a pass, each with every one of its leaves.
fn pairs(size: usize, stages: usize) -> impl Iterator<Item = (Pair, usize)> {
    (1..=stages).flat_map(move |stage| {
        let pairs =
            (0..size >> stage).map(move |index| Pair::new(stage, index / 2, index % 2 == 1));
        pairs.flat_map(move |pair| (0..leaves_at(stage, stages)).map(move |leaf| (pair, leaf)))
    })
}

const FIRST: Pair = Pair::new(1, 0, false);

/// The first pair's sum, plus and minus twice that of `pair`: once by each kind of butterfly.
fn weigh<P: Pass>(pass: P, pair: Pair, leaf: usize, offset: usize) -> P::Samples {
    let even = pass.accumulate(pass.start(true), pass.input(FIRST), FIRST, leaf, offset);
    let odd = pass.accumulate(pass.start(false), pass.input(pair), pair, leaf, offset);
    pass.narrow(pass.butterfly(even, odd)[leaf % 2], odd)
}

/// The scalar twin of [`weigh`].
fn weighed(
    size: usize,
    input: impl Fn(usize) -> i16,
    (pair, leaf): (Pair, usize),
    sample: usize,
) -> [i64; 2] {
    let product = |k| i64::from(input(k)) * i64::from(dct(size, k, sample));
    let [even, odd]: [i64; 2] =
        [FIRST, pair].map(|pair| pair.frequencies().map(product).iter().sum());
    let even = [even + odd, even - odd][leaf % 2];
    [even + odd, even - odd]
}

fn check_vertical<V: Vertical>(pass: V, size: usize, values: &[i16]) {
    let leaf_length = size >> V::STAGES;
    for (pair, leaf) in pairs(size, V::STAGES) {
        let mut column = [[0; 8]; 18];
        for offset in (0..leaf_length).step_by(V::LINES) {
            pass.store(
                weigh(pass, pair, leaf, offset),
                leaf_length * leaf + offset,
                &mut column,
            );
        }
        for (line, found) in column
            .iter()
            .enumerate()
            .skip(leaf_length * leaf)
            .take(leaf_length)
        {
            let sums = weighed(size, |k| values[k], (pair, leaf), rows_of(line, size)[0]);
            assert_eq!(found.map(i64::from), from_fn(|i| narrowed(sums[i / 4], 7)));
        }
    }
}

fn check_horizontal<H: Horizontal, S: Sample, const N: usize>(
    pass: H,
    values: &[i16],
    before: &Square<S, N>,
) {
    for (pair, leaf) in pairs(N, H::STAGES) {
        // A 32x32 block has the even pairs of the first stage only in a last group on its own.
        if N == 32 && pair.stage() == 1 && pair.parity() == 0 && pair.group() > 0 {
            continue;
        }
        let mut after = Square(before.0, before.1);
        for pass in (0..N / H::ROWS).map(|index| pass.at(index)) {
            pass.put([weigh(pass, pair, leaf, 0); 2], &mut after);
        }
        for (y, i) in (0..N).flat_map(|y| (0..N >> H::STAGES).map(move |i| (y, i))) {
            let x = N / 2 * leaf + i;
            for (x, sum) in
                [x, N - 1 - x]
                    .into_iter()
                    .zip(weighed(N, |_| values[y], (pair, leaf), x))
            {
                assert_eq!(
                    after.0[y][x].into(),
                    before.after(x, y, sum),
                    "at ({x}, {y})"
                );
            }
        }
    }
}

fn check_passes<S: Sample, const N: usize, const WIDTH: usize>(
    tier: impl Transforms,
    rng: &mut StdRng,
) {
    let values = [random_words(rng), random_words(rng)].concat();
    let block = from_fn(|at| values[at / N % N]);
    check_vertical(
        tier.vertical::<N, WIDTH>(&block, WIDTH - 1, WIDTH),
        N,
        &values,
    );
    let line = |line| from_fn(|i| values[rows_of(line % (N / 2), N)[i / 4]]);
    let columns = [from_fn(line); 8];
    for &depth in S::DEPTHS {
        let pass = tier.horizontal::<Square<S, N>, N, WIDTH>(&columns, depth);
        check_horizontal(pass, &values, &Square::<S, N>::random(rng, depth));
    }
}

fn check_four<S: Sample>(tier: impl Transforms, rng: &mut StdRng) {
    for &depth in S::DEPTHS {
        let (block, is_dst, before) = (
            random_words(rng),
            rng.random(),
            Square::<S, 4>::random(rng, depth),
        );
        let mut after = Square(before.0, depth);
        tier.four(&block, is_dst, &mut after);
        let pass = |at, input: &dyn Fn(usize) -> i64| {
            (0..4)
                .map(|k| input(k) * i64::from(four_point(is_dst, k, at)))
                .sum()
        };
        for (x, y) in (0..16).map(|at| (at % 4, at / 4)) {
            let sum = pass(x, &|column| {
                narrowed(pass(y, &|row| block[4 * row + column].into()), 7)
            });
            assert_eq!(after.0[y][x].into(), before.after(x, y, sum));
        }
    }
}

fn check_all<S: Sample>(tier: impl Transforms, rng: &mut StdRng) {
    for _ in 0..3 {
        check_passes::<S, 8, 2>(tier, rng);
        check_passes::<S, 16, 4>(tier, rng);
        check_passes::<S, 32, 8>(tier, rng);
    }
    for _ in 0..300 {
        check_four::<S>(tier, rng);
    }
}

tier_test!(each_step_of_the_transforms, |tier| {
    let rng = &mut StdRng::seed_from_u64(1);
    check_all::<u8>(tier.transforms(), rng);
    check_all::<u16>(tier.transforms(), rng);
    check_all::<i16>(tier.transforms(), rng);
});

#[test]
fn any_residual_is_added_and_clipped() {
    let rng = &mut StdRng::seed_from_u64(2);
    for max in (0..2000).map(|round| i16::MAX >> (round % 8)) {
        let (residual, bytes, words): (_, [u8; 16], [u16; 8]) =
            (random_words(rng), rng.random(), rng.random());
        let add =
            |i: usize, old: i32, max: i32| (old.min(max) + i32::from(residual[i])).clamp(0, max);
        let sums = Saturating
            .add_to_bytes(cast(bytes), cast(residual))
            .to_array();
        assert_eq!(
            sums.map(i32::from),
            from_fn(|i| add(i, bytes[i].into(), 255))
        );
        let sums = Saturating
            .add_to_words(cast(words), cast::<_, [_; 2]>(residual)[0], max)
            .to_array();
        assert_eq!(
            sums.map(i32::from),
            from_fn(|i| add(i, words[i].into(), max.into()))
        );
    }
}
