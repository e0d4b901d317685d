//! The proposals' counts of contexts and bins, observed on the decoder rather than read from a table.

use hevc_residual::draft::{ContextStates, Init, Last, Level, Small, Variant};
use hevc_residual::{Block, Component, Scan, Tools};
use rand::prelude::*;

use crate::differential::{random_block, random_levels};
use crate::round_trip;

const LAST_X: usize = 0;
const SMALL: usize = 3;
const LARGE: usize = 4;
const GREATER1: usize = 5;
const GREATER2: usize = 6;

/// How many contexts of each bank some block changes, in luma and in chroma.
fn contexts_reached(variant: Variant) -> [[usize; 7]; 2] {
    let rng = &mut StdRng::seed_from_u64(3);
    let start = ContextStates::new(variant, Init::Flat);
    let mut reached = [[0_u32; 7]; 2];
    for _ in 0..3000 {
        let block = random_block(rng);
        let blocks = [(block, random_levels(rng, block))];
        let after = round_trip(start, &blocks).1.states;
        for (masks, banks) in reached.iter_mut().zip(after.banks) {
            let banks: [&[u8]; 7] = [
                &banks.last_x,
                &banks.last_y,
                &banks.group,
                &banks.small,
                &banks.large,
                &banks.greater1,
                &banks.greater2,
            ];
            for (mask, bank) in masks.iter_mut().zip(banks) {
                *mask |= bank.iter().rfold(0, |mask, &state| {
                    mask << 1 | u32::from(state != start.banks[0].group[0])
                });
            }
        }
    }
    let reached = reached.map(|masks| masks.map(|mask| mask.count_ones() as usize));
    let declared = variant.bank_sizes().map(|sizes| {
        [
            sizes.last,
            sizes.last,
            sizes.group,
            sizes.small,
            sizes.large,
            sizes.greater1,
            sizes.greater2,
        ]
    });
    assert_eq!(reached, declared, "{variant}");
    reached
}

#[test]
fn contexts() {
    let [wd4, hm5, proposed] =
        [Variant::WD4, Variant::HM5, Variant::PROPOSED].map(contexts_reached);
    let total = |reached: [[usize; 7]; 2], bank: usize| reached[0][bank] + reached[1][bank];
    assert_eq!((wd4[0][LAST_X], proposed[0][LAST_X]), (19, 23));
    assert_eq!((total(wd4, LARGE), total(proposed, LARGE)), (26, 11));
    assert_eq!(total(proposed, SMALL), total(hm5, SMALL) + 7);
    assert_eq!(total(proposed, SMALL), total(wd4, SMALL) - 18);
    let levels = |reached| total(reached, GREATER1) + total(reached, GREATER2);
    assert_eq!((levels(hm5), levels(proposed)), (56, 42));

    // The switches are independent.
    let mixed = contexts_reached(Variant {
        small: Small::Unified,
        level: Level::Simplified,
        ..Variant::WD4
    });
    assert_eq!(
        (total(mixed, SMALL), total(mixed, LARGE), levels(mixed)),
        (44, 26, 42)
    );
}

/// The most context-coded bins and the most bins of any coordinate, for each block size.
fn longest_codes(last: Last) -> [(u64, u64); 4] {
    let states = ContextStates::new(
        Variant {
            last,
            ..Variant::HM5
        },
        Init::Flat,
    );
    [2, 3, 4, 5].map(|log2_size| {
        let block = Block::new(log2_size, Component::Luma, Scan::Diagonal, Tools::NONE).unwrap();
        (0..block.size()).fold((0, 0), |(coded, all), value| {
            // On the main diagonal, both coordinates have the same code.
            let mut levels = vec![0; block.area()];
            levels[value * block.size() + value] = 1;
            let blocks = [(block, levels)];
            let bins = round_trip(states, &blocks).1.bins;
            (
                coded.max(bins.last / 2),
                all.max((bins.last + bins.last_bypass) / 2),
            )
        })
    })
}

#[test]
fn longest_last_position_codes() {
    assert_eq!(
        longest_codes(Last::Wd4),
        [(3, 3), (4, 6), (8, 11), (16, 20)]
    );
    // The proposal gives 5 context-coded bins as the worst case; at 32x32 it is 6.
    assert_eq!(longest_codes(Last::Msb), [(3, 3), (4, 5), (5, 7), (6, 9)]);
    assert_eq!(longest_codes(Last::Wd5), [(3, 3), (5, 6), (7, 9), (9, 12)]);
}
