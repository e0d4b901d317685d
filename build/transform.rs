//! The weights of the inverse transforms, laid out as `src/transform` multiplies by them.

use crate::standard::{DST, dct};

/// Two frequencies' weights at each of four samples.
type Lane = [i16; 8];

/// `basis(frequency, sample)`.
type Basis<'a> = &'a dyn Fn(usize, usize) -> i16;

/// For the vertical pass, where a lane is four columns of one row.
fn row_lane(basis: Basis, pair: [usize; 2], row: usize) -> Lane {
    std::array::from_fn(|index| basis(pair[index % 2], row))
}

/// For the horizontal pass, where a lane is the four columns from `first` on.
fn column_lane(basis: Basis, pair: [usize; 2], first: usize) -> Lane {
    std::array::from_fn(|index| basis(pair[index % 2], first + index / 2))
}

/// `transform::large::Slot`: a pair of an octet's frequencies, and the half of the block.
#[rustfmt::skip]
const SLOTS: [([usize; 2], usize); 10] = [
    ([0, 4], 0), ([2, 6], 0), ([1, 5], 0), ([1, 5], 1), ([3, 7], 0), ([3, 7], 1),
    ([0, 2], 0), ([0, 2], 1), ([1, 3], 0), ([1, 3], 1),
];

/// By octet, slot and one of the `samples`.
fn large(size: usize, lane: fn(Basis, [usize; 2], usize) -> Lane, samples: &[usize]) -> Vec<Lane> {
    let mut lanes = Vec::new();
    for octet in 0..size / 8 {
        for (pair, half) in SLOTS {
            let pair = pair.map(|frequency| 8 * octet + frequency);
            let at = |sample| lane(&|k, x| dct(size, k, x), pair, half * size / 2 + sample);
            lanes.extend(samples.iter().map(at));
        }
    }
    lanes
}

/// For each pair, the lanes of `rows` and then twice that of the first four columns.
fn small(basis: Basis, pairs: &[[usize; 2]], rows: [usize; 4]) -> Vec<Lane> {
    let lanes = |&pair: &[usize; 2]| {
        let vertical = rows.map(|row| row_lane(basis, pair, row));
        vertical.into_iter().chain([column_lane(basis, pair, 0); 2])
    };
    pairs.iter().flat_map(lanes).collect()
}

/// Each table with its name.
pub fn tables() -> [(&'static str, Vec<Lane>); 6] {
    let four = |basis: Basis| small(basis, &[[0, 1], [2, 3]], [0, 2, 1, 3]);
    let eighths = [[0, 2], [1, 3], [4, 6], [5, 7]];
    [
        (
            "FOUR",
            [four(&|k, x| dct(4, k, x)), four(&|k, x| DST[k][x])].concat(),
        ),
        ("EIGHT", small(&|k, x| dct(8, k, x), &eighths, [0, 1, 2, 3])),
        ("VERTICAL_16", large(16, row_lane, &[0, 1, 2, 3])),
        (
            "VERTICAL_32",
            large(32, row_lane, &[0, 1, 2, 3, 4, 5, 6, 7]),
        ),
        // A 256-bit vector is two rows, which share their columns.
        ("HORIZONTAL_16", large(16, column_lane, &[0, 0])),
        ("HORIZONTAL_32", large(32, column_lane, &[0, 0, 4, 4])),
    ]
}
