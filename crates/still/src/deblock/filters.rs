//! The deblocking filter's arithmetic in vectors. `crate::reference::deblock` has it line by line.
//!
//! A *line* is the eight samples that cross an edge: p3 to p0, then q0 to q3. A vector holds the same
//! sample of 16 lines. The standard decides once for each four lines, from their first and their last.
//! Here both filters are computed for all lines, and masks choose between them.

use fearless_simd::{i16x8, i16x16, mask16x16, prelude::*};

use super::{ChromaEdge, Direction, LumaEdge};
use crate::vectors::{clip, each, halves, lane_bytes, load, pick, store, transpose};

/// Eight lines, as a vector for each sample of a line.
#[inline(always)]
fn load_lines<S: Simd>(
    simd: S,
    samples: &[u16],
    stride: usize,
    direction: Direction,
) -> [i16x8<S>; 8] {
    let samples = &samples[..7 * stride + 8];
    let rows = each(
        #[inline(always)]
        |row| load(simd, &samples[row * stride..]),
    );
    match direction {
        Direction::Vertical => transpose(rows),
        Direction::Horizontal => rows,
    }
}

/// Only the `DEPTH` samples on either side of the edge have changed.
#[inline(always)]
fn store_lines<S: Simd, const DEPTH: usize>(
    lines: [i16x8<S>; 8],
    samples: &mut [u16],
    stride: usize,
    direction: Direction,
) {
    let samples = &mut samples[..7 * stride + 8];
    match direction {
        Direction::Vertical => {
            for (y, row) in transpose(lines).into_iter().enumerate() {
                store(row, &mut samples[y * stride..]);
            }
        }
        Direction::Horizontal => {
            for y in 4 - DEPTH..4 + DEPTH {
                store(lines[y], &mut samples[y * stride..]);
            }
        }
    }
}

#[inline(always)]
fn combine<S: Simd>(low: [i16x8<S>; 8], high: [i16x8<S>; 8]) -> [i16x16<S>; 8] {
    each(
        #[inline(always)]
        |index| low[index].combine(high[index]),
    )
}

#[inline(always)]
fn split<S: Simd>(lines: [i16x16<S>; 8]) -> [[i16x8<S>; 8]; 2] {
    [
        each(
            #[inline(always)]
            |index| lines[index].split().0,
        ),
        each(
            #[inline(always)]
            |index| lines[index].split().1,
        ),
    ]
}

/// `Clip3(-limit, limit, value)`.
#[inline(always)]
fn within<S: Simd>(value: i16x16<S>, limit: i16x16<S>) -> i16x16<S> {
    value.max(-limit).min(limit)
}

/// In each four lanes, the value of the first and that of the last.
#[inline(always)]
fn ends<S: Simd>(simd: S, values: i16x16<S>) -> (i16x16<S>, i16x16<S>) {
    let first = i16x16::from_fn(simd, |lane| lane_bytes(lane & 4));
    let last = i16x16::from_fn(simd, |lane| lane_bytes(lane & 4 | 3));
    (pick(values, first), pick(values, last))
}

#[inline(always)]
pub(crate) fn filter_luma<S: Simd>(simd: S, samples: &mut [u16], stride: usize, edge: &LumaEdge) {
    match edge.direction {
        Direction::Vertical => luma_in(simd, samples, stride, edge, Direction::Vertical),
        Direction::Horizontal => luma_in(simd, samples, stride, edge, Direction::Horizontal),
    }
}

/// `direction` is a constant in each copy.
#[inline(always)]
fn luma_in<S: Simd>(
    simd: S,
    samples: &mut [u16],
    stride: usize,
    edge: &LumaEdge,
    direction: Direction,
) {
    let second = if direction == Direction::Vertical {
        8 * stride
    } else {
        8
    };
    let lines = combine(
        load_lines(simd, samples, stride, direction),
        load_lines(simd, &samples[second..], stride, direction),
    );
    if let Some(lines) = luma_lines(simd, lines, edge) {
        let [low, high] = split(lines);
        store_lines::<S, 3>(low, samples, stride, direction);
        store_lines::<S, 3>(high, &mut samples[second..], stride, direction);
    }
}

/// The decisions of 8.7.2.5.3 and 8.7.2.5.6, and the filters of 8.7.2.5.7. `None` if nothing changes.
#[inline(always)]
fn luma_lines<S: Simd>(simd: S, lines: [i16x16<S>; 8], edge: &LumaEdge) -> Option<[i16x16<S>; 8]> {
    let [p3, p2, p1, p0, q0, q1, q2, q3] = lines;
    let (beta, tc) = (halves(simd, edge.beta), halves(simd, edge.tc));
    let (p_first, p_last) = ends(simd, (p2 - p1 - p1 + p0).abs());
    let (q_first, q_last) = ends(simd, (q2 - q1 - q1 + q0).abs());
    let (p_bend, q_bend) = (p_first + p_last, q_first + q_last);
    let is_filtered = (p_bend + q_bend).simd_lt(beta);
    if is_filtered.all_false() {
        return None;
    }
    let is_flat = ((p3 - p0).abs() + (q0 - q3).abs()).simd_lt(beta >> 3)
        & (p0 - q0).abs().simd_lt((tc * 5 + 1) >> 1);
    let (first_is_flat, last_is_flat) = ends(simd, is_flat.to_vector());
    let is_strong = is_filtered
        & mask16x16::from_vector(first_is_flat & last_is_flat)
        & ((p_first + q_first).max(p_last + q_last) << 1).simd_lt(beta >> 2);
    let step = ((q0 - p0) * 9 - (q1 - p1) * 3 + 8) >> 4;
    let is_weak = is_filtered & !is_strong & step.abs().simd_lt(tc * 10);
    let (step, smooth) = (within(step, tc), (beta + (beta >> 1)) >> 3);

    let choice = Choice {
        tc,
        smooth,
        is_strong,
        is_weak,
        bit_depth: edge.bit_depth,
    };
    let p = choice.side(
        simd,
        [p0, p1, p2, p3],
        [q0, q1],
        (step, p_bend),
        edge.keeps[0],
    );
    let q = choice.side(
        simd,
        [q0, q1, q2, q3],
        [p0, p1],
        (-step, q_bend),
        edge.keeps[1],
    );
    Some([p3, p[2], p[1], p[0], q[0], q[1], q[2], q3])
}

/// Which filter each line gets.
struct Choice<S: Simd> {
    tc: i16x16<S>,
    /// The weak filter changes a side's second sample too if the side bends less than this.
    smooth: i16x16<S>,
    is_strong: mask16x16<S>,
    is_weak: mask16x16<S>,
    bit_depth: u8,
}

impl<S: Simd> Choice<S> {
    /// The three samples of one side, from the edge outwards. The side is written as P here.
    ///
    /// Each filter changes a sample by at most some limit, so a limit of 0 turns it off.
    #[inline(always)]
    fn side(
        &self,
        simd: S,
        [p0, p1, p2, p3]: [i16x16<S>; 4],
        [q0, q1]: [i16x16<S>; 2],
        (step, bend): (i16x16<S>, i16x16<S>),
        keeps: [bool; 2],
    ) -> [i16x16<S>; 3] {
        let may_change = halves(simd, [i16::from(keeps[0]) - 1, i16::from(keeps[1]) - 1]);
        let strong = (self.tc << 1) & self.is_strong.to_vector() & may_change;
        let weak = self.is_weak.to_vector() & may_change;
        let second = (self.tc >> 1) & weak & bend.simd_lt(self.smooth).to_vector();
        let three = p1 + p0 + q0;
        let four = p2 + three + 2;
        [
            clip(p0 + (step & weak), self.bit_depth)
                + within(((four + three + q1 + 2) >> 3) - p0, strong),
            clip(
                p1 + within((((p2 + p0 + 1) >> 1) - p1 + step) >> 1, second),
                self.bit_depth,
            ) + within((four >> 2) - p1, strong),
            p2 + within(((((p3 + p2 + 1) << 1) + four) >> 3) - p2, strong),
        ]
    }
}

#[inline(always)]
pub(crate) fn filter_chroma<S: Simd>(
    simd: S,
    planes: [&mut [u16]; 2],
    stride: usize,
    edge: &ChromaEdge,
) {
    match edge.direction {
        Direction::Vertical => chroma_in(simd, planes, stride, edge, Direction::Vertical),
        Direction::Horizontal => chroma_in(simd, planes, stride, edge, Direction::Horizontal),
    }
}

/// 8.7.2.5.8, with Cb in the low lanes and Cr in the high ones.
#[inline(always)]
fn chroma_in<S: Simd>(
    simd: S,
    [cb, cr]: [&mut [u16]; 2],
    stride: usize,
    edge: &ChromaEdge,
    direction: Direction,
) {
    let mut lines = combine(
        load_lines(simd, cb, stride, direction),
        load_lines(simd, cr, stride, direction),
    );
    let [_, _, p1, p0, q0, q1, _, _] = lines;
    let tc = quarters(simd, edge.tc);
    let step = within((((q0 - p0) << 2) + p1 - q1 + 4) >> 3, tc);
    let [p_may_change, q_may_change] = edge
        .keeps
        .map(|side| side.map(|keeps| i16::from(keeps) - 1));
    lines[3] = clip(
        p0 + (step & quarters(simd, [p_may_change; 2])),
        edge.bit_depth,
    );
    lines[4] = clip(
        q0 - (step & quarters(simd, [q_may_change; 2])),
        edge.bit_depth,
    );
    let [low, high] = split(lines);
    store_lines::<S, 1>(low, cb, stride, direction);
    store_lines::<S, 1>(high, cr, stride, direction);
}

/// Each value in four lanes.
#[inline(always)]
fn quarters<S: Simd>(simd: S, [[a, b], [c, d]]: [[i16; 2]; 2]) -> i16x16<S> {
    let values = i16x16::block_splat([a, b, c, d, 0, 0, 0, 0].simd_into(simd));
    pick(values, i16x16::from_fn(simd, |lane| lane_bytes(lane / 4)))
}
