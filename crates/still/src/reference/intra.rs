//! Intra prediction (8.4.4.2).

use super::clip;
use crate::intra::{ANGLES, DC, DIAGONAL, HORIZONTAL, PLANAR, VERTICAL, inverse};
use crate::stages::{Neighbours, Prediction, STRIDE, WINDOW};

/// `p[x][y]` where `x` or `y` is -1, in the order of the substitution: upwards, and then to the right.
struct Border {
    size: i32,
    samples: [i32; 4 * 32 + 1],
}

impl Border {
    fn left(&self, y: i32) -> i32 {
        self.samples[(2 * self.size - 1 - y) as usize]
    }

    fn above(&self, x: i32) -> i32 {
        self.samples[(2 * self.size + 1 + x) as usize]
    }
}

pub(super) fn predict(window: &mut [u16; WINDOW], block: Prediction) {
    let border = &filtered(substituted(window, block), block);
    let size = border.size;
    let sum: i32 = (0..size).map(|at| border.above(at) + border.left(at)).sum();
    let mean = (sum + size) >> (block.log2_size + 1);
    for y in 0..size {
        for x in 0..size {
            let value = match block.mode {
                PLANAR => planar(border, x, y, block),
                DC => dc(border, x, y, mean, block),
                DIAGONAL.. => angular(x, y, |x| border.above(x), |y| border.left(y), block),
                _ => angular(y, x, |y| border.left(y), |x| border.above(x), block),
            };
            window[(y as usize + 1) * STRIDE + x as usize + 1] = clip(value, block.bit_depth);
        }
    }
}

/// 8.4.4.2.2.
fn substituted(window: &[u16; WINDOW], block: Prediction) -> Border {
    let (size, neighbours) = (1 << block.log2_size, block.neighbours);
    let sample = |index: i32| {
        let (x, y) = (
            (index - 2 * size - 1).max(-1),
            (2 * size - 1 - index).max(-1),
        );
        let is_available = match (x, y) {
            (-1, -1) => neighbours.has(Neighbours::CORNER),
            (-1, _) if y < size => neighbours.has(Neighbours::LEFT),
            (-1, _) => y - size < neighbours.below_left.into(),
            _ if x < size => neighbours.has(Neighbours::ABOVE),
            _ => x - size < neighbours.above_right.into(),
        };
        is_available.then(|| i32::from(window[(y + 1) as usize * STRIDE + (x + 1) as usize]))
    };
    let mut border = Border {
        size,
        samples: [0; _],
    };
    let mut latest = (0..=4 * size)
        .find_map(sample)
        .unwrap_or(1 << (block.bit_depth - 1));
    for index in 0..=4 * size {
        latest = sample(index).unwrap_or(latest);
        border.samples[index as usize] = latest;
    }
    border
}

/// 8.4.4.2.3.
fn filtered(border: Border, block: Prediction) -> Border {
    let distance = block
        .mode
        .abs_diff(VERTICAL)
        .min(block.mode.abs_diff(HORIZONTAL));
    let is_filtered = match border.size {
        _ if block.mode == DC || !block.has(Prediction::SMOOTHING) => false,
        4 => false,
        8 => distance > 7,
        16 => distance > 1,
        _ => distance > 0,
    };
    if !is_filtered {
        return border;
    }
    let (corner, threshold) = (border.left(-1), 1 << (block.bit_depth - 5));
    let is_bilinear = block.has(Prediction::STRONG_SMOOTHING)
        && border.size == 32
        && (corner + border.above(63) - 2 * border.above(31)).abs() < threshold
        && (corner + border.left(63) - 2 * border.left(31)).abs() < threshold;
    let (before, mut samples) = (&border.samples, border.samples);
    for index in 1..4 * border.size as usize {
        samples[index] = if is_bilinear {
            let (end, steps) = (
                before[if index < 64 { 0 } else { 128 }],
                index.abs_diff(64) as i32,
            );
            ((64 - steps) * corner + steps * end + 32) >> 6
        } else {
            (before[index - 1] + 2 * before[index] + before[index + 1] + 2) >> 2
        };
    }
    Border { samples, ..border }
}

/// 8.4.4.2.4.
fn planar(border: &Border, x: i32, y: i32, block: Prediction) -> i32 {
    let size = border.size;
    let across = (size - 1 - x) * border.left(y) + (x + 1) * border.above(size);
    let down = (size - 1 - y) * border.above(x) + (y + 1) * border.left(size);
    (across + down + size) >> (block.log2_size + 1)
}

/// 8.4.4.2.5.
fn dc(border: &Border, x: i32, y: i32, mean: i32, block: Prediction) -> i32 {
    match (x, y) {
        _ if border.size == 32 || !block.has(Prediction::DC_EDGES) => mean,
        (0, 0) => (border.left(0) + 2 * mean + border.above(0) + 2) >> 2,
        (_, 0) => (border.above(x) + 3 * mean + 2) >> 2,
        (0, _) => (border.left(y) + 3 * mean + 2) >> 2,
        _ => mean,
    }
}

/// 8.4.4.2.6, for the sample that lies `along` the `main` side and `away` from it.
fn angular(
    along: i32,
    away: i32,
    main: impl Fn(i32) -> i32,
    other: impl Fn(i32) -> i32,
    block: Prediction,
) -> i32 {
    let angle = ANGLES[usize::from(block.mode)];
    if angle == 0 && along == 0 && block.log2_size < 5 && block.has(Prediction::STRAIGHT_EDGE) {
        return main(0) + ((other(away) - other(-1)) >> 1);
    }
    let reference = |place: i32| match place {
        0.. => main(place - 1),
        _ => other(-1 + ((-place * inverse(angle) as i32 + 128) >> 8)),
    };
    let shift = (away + 1) * i32::from(angle);
    let (place, fraction) = (along + (shift >> 5) + 1, shift & 31);
    match fraction {
        0 => reference(place),
        _ => ((32 - fraction) * reference(place) + fraction * reference(place + 1) + 16) >> 5,
    }
}
