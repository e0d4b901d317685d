//! Each operation of each tier against its scalar twin.

use core::array::from_fn;

use rand::prelude::*;

use super::{Feed, ScanTables, portable, scalar};
use crate::standard::scan_order;

/// Defines a test that runs its body on every tier of this CPU, with the tier's instructions.
macro_rules! tier_test {
    ($name:ident, |$tier:ident| $body:block) => {
        #[test]
        fn $name() {
            use $crate::arch::{Takes, Routine, Tier, Tuned, with_tier};
            struct Check;
            impl Takes<'_, '_> for Check {
                type Input = ();
            }

            impl Routine for Check {
                type Output = ();

                #[inline(always)]
                fn run<T: Tier>($tier: T, (): &mut ()) $body
            }
            for tuned in Tuned::variants() {
                std::println!("on {tuned:?}");
                with_tier!(tuned, |tier| tier.entry::<Check>())(&mut ());
            }
        }
    };
}
pub(crate) use tier_test;

#[cfg(feature = "drafts")]
mod lanes;
#[cfg(feature = "transform")]
mod steps;

/// Words of every magnitude, with many at the ends of the range.
fn random_words(rng: &mut StdRng) -> [i16; 16] {
    from_fn(|_| match rng.random_range(0..20) {
        16 | 17 => i16::MIN,
        18 | 19 => i16::MAX,
        shift => rng.random::<i16>() >> shift,
    })
}

tier_test!(byte_operations, |tier| {
    let rng = &mut StdRng::seed_from_u64(1);
    for _ in 0..2000 {
        let (a, b): ([u8; 16], [u8; 16]) = rng.random();
        let (x, y) = (tier.bytes(a), tier.bytes(b));
        assert_eq!(tier.byte_lanes(x), a);
        assert_eq!(
            tier.byte_lanes(tier.add_bytes(x, y)),
            from_fn(|i| a[i].wrapping_add(b[i]))
        );
        assert_eq!(
            tier.byte_lanes(tier.and_bytes(x, y)),
            from_fn(|i| a[i] & b[i])
        );
        let repeated = tier.repeat_bytes(u128::from_le_bytes(a) as u64);
        assert_eq!(tier.byte_lanes(repeated), from_fn(|i| a[i / 2]));
        assert_eq!(tier.word_lanes(tier.widen(x)), a.map(i16::from));
    }
});

tier_test!(word_operations, |tier| {
    let rng = &mut StdRng::seed_from_u64(2);
    for _ in 0..2000 {
        let (a, b) = (random_words(rng), random_words(rng));
        let (x, y) = (tier.words(a), tier.words(b));
        assert_eq!(tier.word_lanes(x), a);
        assert_eq!(
            tier.word_lanes(tier.sub(x, y)),
            from_fn(|i| a[i].wrapping_sub(b[i]))
        );
        assert_eq!(tier.word_lanes(tier.xor(x, y)), from_fn(|i| a[i] ^ b[i]));
        assert_eq!(
            tier.word_lanes(tier.mul(x, y)),
            from_fn(|i| a[i].wrapping_mul(b[i]))
        );
        for shift in 0..=19 {
            let scaled = |i: usize| (i64::from(a[i]) * i64::from(b[i]) + (1 << shift) / 2) >> shift;
            let expected = from_fn(|i| scaled(i).clamp(-32768, 32767) as i16);
            assert_eq!(tier.word_lanes(tier.scale(x, y, shift)), expected);
        }
    }
});

tier_test!(spread_and_place_with_every_mask, |tier| {
    let rng = &mut StdRng::seed_from_u64(3);
    for mask in 0..=u16::MAX {
        let spread = from_fn(|i| -((mask >> (15 - i) & 1) as i16));
        assert_eq!(tier.word_lanes(tier.spread(mask)), spread);
    }
    for scan in 0..3 {
        let order = scan_order(2, scan);
        for mask in 0..=u16::MAX {
            let (levels, mut expected): ([i16; 16], _) = (rng.random(), [0; 16]);
            let positions = (0..16).rev().filter(|position| mask >> position & 1 == 1);
            for (position, level) in positions.zip(levels) {
                let (x, y) = order[position];
                expected[usize::from(4 * y + x)] = level;
            }
            let placed = tier.place(tier.words(levels), mask, ScanTables::new(scan));
            assert_eq!(tier.word_lanes(placed), expected);

            let (greater1, negative) = rng.random();
            let mut expected = [0; 16];
            let positions = (0..16).filter(|position| mask >> position & 1 == 1);
            for (rank, (x, y)) in positions.map(|position| order[position]).enumerate() {
                let bit = |mask: u32| (mask >> rank & 1) as i16;
                expected[usize::from(4 * y + x)] = (1 + bit(greater1)) * (1 - 2 * bit(negative));
            }
            if let Some(placed) = tier.deposit(mask, greater1, negative, ScanTables::new(scan)) {
                assert_eq!(tier.word_lanes(placed), expected);
            }
        }
    }
});

/// `decide_in_every_state_and_range` checks `choose` against the reference, for every valid input.
#[test]
fn the_choice_equals_the_plain_expression_for_any_slot() {
    let mut rng = StdRng::seed_from_u64(0);
    for _ in 0..200_000 {
        let range = rng.random_range(256..=510) << scalar::POINT;
        let (headroom, column) = (rng.random_range(0..range), scalar::column(range));
        // In a word that the kernel made, the three bits below the slot are 0.
        let word = rng.random::<u64>() & !(7 << 21);
        assert_eq!(
            scalar::choose(range, headroom, word, column),
            portable::scalar::choose(range, headroom, word, column)
        );
    }
}

tier_test!(ones_are_counted_in_every_mask, |tier| {
    for mask in 0..=u16::MAX {
        assert_eq!(tier.count_ones(mask), mask.count_ones());
    }
});

tier_test!(bits_are_taken_from_the_top, |tier| {
    let rng = &mut StdRng::seed_from_u64(5);
    for _ in 0..2000 {
        let (window, count) = (rng.random(), rng.random_range(1..64));
        let (rest, bits) = tier.take_bits(window, count);
        assert_eq!(
            (rest >> count, bits),
            (window << count >> count, window >> (64 - count))
        );
    }
});

tier_test!(bits_are_deposited_in_order, |tier| {
    let rng = &mut StdRng::seed_from_u64(4);
    for _ in 0..2000 {
        let (bits, mask): (u32, u32) = rng.random();
        let places = (0..32).filter(|place| mask >> place & 1 == 1);
        let expected = places
            .enumerate()
            .map(|(rank, place)| (bits >> rank & 1) << place);
        assert_eq!(tier.deposit_bits(bits, mask), expected.sum());
    }
});

tier_test!(renormalisation_and_division_for_every_range, |tier| {
    let rng = &mut StdRng::seed_from_u64(5);
    for range in (1..512).map(|range| range << scalar::POINT) {
        assert_eq!(
            tier.renormalisation(range),
            portable::scalar::renormalisation(range)
        );
        for count in (1..=32).filter(|_| range >> 63 == 1) {
            for headroom in [0, range - 1, rng.random_range(0..range)] {
                let (dividend, divisor) = (u128::from(headroom) << count, u128::from(range));
                let expected = ((dividend / divisor) as u64, (dividend % divisor) as u64);
                assert!(
                    tier.divide(headroom, count, range)
                        .is_none_or(|found| found == expected)
                );
            }
        }
    }
});

#[test]
fn the_rare_refill_is_the_plain_one_at_every_position() {
    let rng = &mut StdRng::seed_from_u64(9);
    let bytes: [u8; 32] = rng.random();
    for (length, position) in (0..20).flat_map(|length| (0..200).map(move |at| (length, at))) {
        for sentinel in 0..=scalar::POINT {
            let headroom = (rng.random::<u64>() | 1) << sentinel;
            let mut plain = Feed {
                data: &bytes[..length],
                position,
            };
            let mut tuned = plain.clone();
            assert_eq!(
                (tuned.refill_rarely(headroom), tuned.position),
                (plain.refill_anywhere(headroom), plain.position)
            );
        }
    }
}
