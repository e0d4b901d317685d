//! Random blocks and random bytes, through every backend.

use std::collections::HashSet;

use hevc_residual::{ContextStates, Error, Tools, encode::Encoder};
use rand::{RngExt, rngs::StdRng};

use crate::{
    lockstep::{Call, decode_everywhere},
    random,
};

const ALL_TOOLS: Tools = Tools::from_bits(0xFF);

fn calls(rng: &mut StdRng, count: usize, allowed: Tools) -> Vec<Call> {
    (0..count).map(|_| random::call(rng, allowed)).collect()
}

/// A codeword of random blocks, with its starting states.
pub fn stream(rng: &mut StdRng, count: usize) -> (Vec<u8>, ContextStates, Vec<Call>) {
    let (start, calls) = (random::states(rng), calls(rng, count, ALL_TOOLS));
    let (mut encoder, mut states) = (Encoder::new(Vec::new()), start);
    for call in &calls {
        random::encode(rng, &mut encoder, &mut states, call.block);
    }
    (encoder.finish(), start, calls)
}

#[test]
fn encoded_blocks_come_back_on_every_backend() {
    for seed in 0..400 {
        let rng = &mut random::seeded(seed);
        let (start, calls) = (random::states(rng), calls(rng, 30, ALL_TOOLS));
        let (mut encoder, mut states) = (Encoder::new(Vec::new()), start);
        let written: Vec<_> = (calls.iter())
            .map(|call| random::encode(rng, &mut encoder, &mut states, call.block))
            .collect();

        let outcome = decode_everywhere(&encoder.finish(), start, &calls);
        assert_eq!(outcome.ending, Ok(true), "seed {seed}");
        assert_eq!(outcome.states, states, "seed {seed}");
        for ((call, (flags, levels)), (residual, values)) in
            calls.iter().zip(&written).zip(&outcome.blocks)
        {
            let size = call.block.size();
            let nonzero = || (0..levels.len()).filter(|&index| levels[index] != 0);
            let groups = nonzero().fold(0, |mask, i| mask | 1 << (i / size / 4 * 8 + i % size / 4));
            let last = usize::from(residual.last_y) * size + usize::from(residual.last_x);
            assert_eq!(residual.flags, *flags);
            assert_eq!(usize::from(residual.nonzero), nonzero().count());
            assert_eq!(residual.coded_groups, groups);
            assert_ne!(levels[last], 0);
            if call.scaling.is_none() {
                assert_eq!(values, levels, "seed {seed}");
            }
        }
    }
}

#[test]
fn arbitrary_bytes_give_the_same_blocks_and_errors_on_every_backend() {
    let mut errors = HashSet::new();
    for seed in 0..3000 {
        let rng = &mut random::seeded(seed);
        // Runs of ones make long escape codes.
        let ones = random::pick(rng, &[0.0, 0.1, 0.7]);
        let data: Vec<u8> = (0..rng.random_range(0..300))
            .map(|_| rng.random::<u8>() | if rng.random_bool(ones) { 0xFF } else { 0 })
            .collect();
        let allowed = Tools::from_bits(random::pick(rng, &[0x07, 0x7F, 0xFF]));
        let outcome = decode_everywhere(&data, random::states(rng), &calls(rng, 20, allowed));
        errors.extend(outcome.ending.err());
    }
    let expected = [
        Error::EndOfData,
        Error::EscapeTooLong,
        Error::LevelOutOfRange,
        Error::OffsetOutOfRange,
    ];
    assert_eq!(errors, HashSet::from(expected));
}

#[test]
fn a_cut_codeword_keeps_its_whole_blocks_and_then_ends() {
    for seed in 0..100 {
        let rng = &mut random::seeded(seed);
        let (data, states, calls) = stream(rng, 6);
        let whole = decode_everywhere(&data, states, &calls);
        let cut = decode_everywhere(&data[..rng.random_range(0..data.len())], states, &calls);
        assert_eq!(cut.ending, Err(Error::EndOfData), "seed {seed}");
        assert_eq!(cut.blocks, whole.blocks[..cut.blocks.len()]);
    }
}
