//! The edges of the syntax.

use hevc_residual::{
    Block, BlockFlags, Component, ContextStates, Error, InitType, Scan, Tools, encode::Encoder,
};

use rand::RngExt;

use crate::{
    lockstep::{Call, Outcome, decode_everywhere, survive_any_contexts},
    random,
};

fn luma(log2_size: u8, tools: Tools) -> Block {
    Block::new(log2_size, Component::Luma, Scan::Diagonal, tools).unwrap()
}

fn start() -> ContextStates {
    ContextStates::new(InitType::Zero, 26)
}

/// Encodes `levels` as a `written` block, and decodes them as `call` describes.
fn recode(written: Block, levels: &[i32], states: ContextStates, call: Call) -> Outcome {
    let mut encoder = Encoder::new(Vec::new());
    (encoder.block(&mut { states }, written, BlockFlags::default(), levels)).unwrap();
    decode_everywhere(&encoder.finish(), states, &[call])
}

fn values(levels: &[i32], states: ContextStates, call: Call) -> Vec<i32> {
    let mut outcome = recode(call.block, levels, states, call);
    assert_eq!(outcome.ending, Ok(true));
    outcome.blocks.remove(0).1
}

#[test]
fn the_largest_levels_at_every_range_and_rice_parameter() {
    let plain = luma(2, Tools::PERSISTENT_RICE);
    let extended = (8..=16).map(|depth| plain.with_extended_precision(depth).unwrap());
    for block in extended.chain([plain]) {
        for rice in 0..=21 {
            let mut states = start();
            states.rice_statistics = [4 * rice; 4];
            let limit = 1 << block.log2_range();
            for level in [-limit, limit - 1, limit / 2 + 4, limit / 2 + 5, 1] {
                let levels = [level; 16];
                assert_eq!(values(&levels, states, Call::levels(block)), levels);
            }
        }
    }
}

#[test]
fn every_level_of_a_lone_coefficient() {
    let block = luma(2, Tools::NONE);
    for level in (-32768..32768).filter(|&level| level != 0) {
        let mut levels = [0; 16];
        levels[0] = level;
        assert_eq!(values(&levels, start(), Call::levels(block)), levels);
    }
}

/// With a Rice parameter of 10, the 22-bit and the 15-bit codes of these levels are the same, so
/// the encoder can write levels that the decoder must refuse.
#[test]
fn only_a_negative_level_may_reach_32768() {
    let mut states = start();
    states.rice_statistics = [40; 4];
    for tools in [Tools::NONE, Tools::SIGN_HIDING] {
        let block = luma(2, tools | Tools::PERSISTENT_RICE);
        let written = block.with_extended_precision(16).unwrap();
        for (dc, other, expected) in [
            (-32768, 1, Ok(true)),
            (-32768, 3, Ok(true)),
            (32767, 1, Ok(true)),
            (32768, 2, Err(Error::LevelOutOfRange)),
            (-32769, 2, Err(Error::LevelOutOfRange)),
            (2, -32768, Ok(true)),
            (2, 32768, Err(Error::LevelOutOfRange)),
        ] {
            let mut levels = [0; 16];
            (levels[0], levels[15]) = (dc, other);
            let outcome = recode(written, &levels, states, Call::levels(block));
            assert_eq!(outcome.ending, expected, "{dc} and {other} with {tools:?}");
        }
    }
}

#[test]
fn scaling_saturates_at_the_highest_qp_and_factor() {
    for log2_size in 2..=5 {
        for bit_depth in 8..=16 {
            let plain = luma(log2_size, Tools::NONE);
            for block in [plain, plain.with_extended_precision(bit_depth).unwrap()] {
                let limit = 1 << block.log2_range();
                let cycle = |four: [i32; 4]| four.repeat(block.area() / 4);
                for matrix in [None, Some(([255; 64], 255))] {
                    let call = Call {
                        block,
                        scaling: Some((51 + 6 * (bit_depth - 8), bit_depth)),
                        matrix,
                    };
                    assert_eq!(
                        values(&cycle([-limit, limit - 1, 100, -100]), start(), call),
                        cycle([-limit, limit - 1, limit - 1, -limit])
                    );
                }
            }
        }
    }
}

#[test]
fn scaling_by_hand() {
    // 8.6.3 at QP 25, 8 bits, 16x16: (level * m * 45 * 16 + 64) >> 7.
    let mut levels = vec![0; 256];
    (levels[0], levels[1], levels[2], levels[33]) = (3, -3, 1, -1);
    let call = Call {
        block: luma(4, Tools::NONE),
        scaling: Some((25, 8)),
        matrix: Some((std::array::from_fn(|i| 20 + i as u8), 7)),
    };
    let scaled = values(&levels, start(), call);
    assert_eq!([0, 1, 2, 33].map(|i| scaled[i]), [118, -337, 118, -157]);
}

#[test]
fn streams_of_all_zeros_and_all_ones() {
    let mut decoded = 0;
    for seed in 0..200 {
        let rng = &mut random::seeded(seed);
        let tools = Tools::from_bits(0xFF);
        let calls: Vec<_> = (0..20).map(|_| random::call(rng, tools)).collect();
        let states = random::states(rng);
        let zeros = decode_everywhere(&[0; 4000], states, &calls);
        // Zeros are the likely bin or a bypass 0 every time, so no code can be too long.
        assert!(
            matches!(zeros.ending, Ok(false) | Err(Error::EndOfData)),
            "{:?}",
            zeros.ending
        );
        assert_eq!(zeros.blocks.len() == calls.len(), zeros.ending.is_ok());
        decoded += zeros.blocks.len();

        // 509 is the highest offset that may start a codeword.
        let mut ones = [0xFF; 4000];
        let refused = decode_everywhere(&ones, states, &calls);
        assert_eq!(refused.ending, Err(Error::OffsetOutOfRange));
        ones[0] = 0xFE;
        assert_ne!(decode_everywhere(&ones, states, &calls).ending, Ok(true));
    }
    assert!(decoded > 3000, "{decoded}");
}

#[test]
fn overwritten_contexts_do_no_harm_on_any_variant() {
    let mut decoded = 0;
    for seed in 0..300 {
        let rng = &mut random::seeded(seed);
        let allowed = Tools::from_bits(random::pick(rng, &[7, 0xFF]));
        let calls: Vec<_> = (0..20).map(|_| random::call(rng, allowed)).collect();
        let sparse = random::pick(rng, &[0xFF, 0x81, 0x01, 0x00]);
        let noise: Vec<u8> = (0..rng.random_range(1..999))
            .map(|_| rng.random::<u8>() & sparse)
            .collect();
        let data: Vec<u8> = (0..3000).map(|_| rng.random::<u8>() & 0xFE).collect();
        decoded += survive_any_contexts(&data, &noise, &calls);
    }
    assert!(decoded > 3000, "{decoded}");
}

/// The worst case that `docs/safety.md` states.
#[test]
fn the_costliest_block_stays_within_the_stated_bound() {
    let block = luma(5, Tools::NONE);
    let counts = recode(block, &[-32768; 1024], start(), Call::levels(block)).counts;
    assert_eq!(counts.context_bins(), 18 + 62 + 1023 + 64 * 9);
    assert!(counts.bypass_bins() <= 6 + 1024 * 33);
}
