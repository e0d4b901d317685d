//! The deblocking filter's decisions and arithmetic (8.7.2.5).

use std::array;

use super::clip;
use crate::stages::{ChromaEdge, Direction, LumaEdge};

/// The samples that cross an edge: those of P and those of Q, each from the edge outwards.
type Line = [[i32; 4]; 2];

struct Lines<'a> {
    samples: &'a mut [u16],
    stride: usize,
    direction: Direction,
}

impl Lines<'_> {
    fn index(&self, line: usize, side: usize, depth: usize) -> usize {
        let across = [3 - depth, 4 + depth][side];
        match self.direction {
            Direction::Vertical => line * self.stride + across,
            Direction::Horizontal => across * self.stride + line,
        }
    }

    fn get(&self, line: usize) -> Line {
        [0, 1]
            .map(|side| array::from_fn(|depth| self.samples[self.index(line, side, depth)].into()))
    }

    fn set(&mut self, line: usize, values: Line, keeps: [bool; 2], bit_depth: u8) {
        for side in (0..2).filter(|&side| !keeps[side]) {
            for (depth, &value) in values[side].iter().enumerate() {
                self.samples[self.index(line, side, depth)] = clip(value, bit_depth);
            }
        }
    }
}

/// 8.7.2.5.3 and 8.7.2.5.6.
pub(super) fn luma(samples: &mut [u16], stride: usize, edge: &LumaEdge) {
    let mut lines = Lines {
        samples,
        stride,
        direction: edge.direction,
    };
    for start in [0, 4, 8, 12] {
        let cell = start / 8;
        let (beta, tc) = (i32::from(edge.beta[cell]), i32::from(edge.tc[cell]));
        let ends = [lines.get(start), lines.get(start + 3)];
        let bend = |side: [i32; 4]| (side[2] - 2 * side[1] + side[0]).abs();
        let bends = [0, 1].map(|side| bend(ends[0][side]) + bend(ends[1][side]));
        if bends[0] + bends[1] >= beta {
            continue;
        }
        let is_strong = ends.into_iter().all(|[p, q]| {
            2 * (bend(p) + bend(q)) < beta >> 2
                && (p[3] - p[0]).abs() + (q[0] - q[3]).abs() < beta >> 3
                && (p[0] - q[0]).abs() < (5 * tc + 1) >> 1
        });
        let is_smooth = bends.map(|bend| bend < (beta + (beta >> 1)) >> 3);
        for line in start..start + 4 {
            let [p, q] = lines.get(line);
            let values = if is_strong {
                [strong(p, q, tc), strong(q, p, tc)]
            } else {
                weak([p, q], tc, is_smooth)
            };
            lines.set(
                line,
                values,
                edge.keeps.map(|side| side[cell]),
                edge.bit_depth,
            );
        }
    }
}

/// 8.7.2.5.7 with `dE` equal to 2, for the side `p`.
fn strong(p: [i32; 4], q: [i32; 4], tc: i32) -> [i32; 4] {
    let filtered = [
        (p[2] + 2 * p[1] + 2 * p[0] + 2 * q[0] + q[1] + 4) >> 3,
        (p[2] + p[1] + p[0] + q[0] + 2) >> 2,
        (2 * p[3] + 3 * p[2] + p[1] + p[0] + q[0] + 4) >> 3,
        p[3],
    ];
    array::from_fn(|depth| filtered[depth].clamp(p[depth] - 2 * tc, p[depth] + 2 * tc))
}

/// 8.7.2.5.7 with `dE` equal to 1.
fn weak(mut line @ [p, q]: Line, tc: i32, is_smooth: [bool; 2]) -> Line {
    let step = (9 * (q[0] - p[0]) - 3 * (q[1] - p[1]) + 8) >> 4;
    if step.abs() >= 10 * tc {
        return line;
    }
    let step = step.clamp(-tc, tc);
    for ((side, step), is_smooth) in line.iter_mut().zip([step, -step]).zip(is_smooth) {
        if is_smooth {
            let second = (((side[2] + side[0] + 1) >> 1) - side[1] + step) >> 1;
            side[1] += second.clamp(-(tc >> 1), tc >> 1);
        }
        side[0] += step;
    }
    line
}

/// 8.7.2.5.8.
pub(super) fn chroma(planes: [&mut [u16]; 2], stride: usize, edge: &ChromaEdge) {
    for (samples, tc) in planes.into_iter().zip(edge.tc) {
        let mut lines = Lines {
            samples,
            stride,
            direction: edge.direction,
        };
        for line in 0..8 {
            let ([mut p, mut q], tc) = (lines.get(line), i32::from(tc[line / 4]));
            let step = ((4 * (q[0] - p[0]) + p[1] - q[1] + 4) >> 3).clamp(-tc, tc);
            p[0] += step;
            q[0] -= step;
            lines.set(
                line,
                [p, q],
                edge.keeps.map(|side| side[line / 4]),
                edge.bit_depth,
            );
        }
    }
}
