//! Encoder, reference and every tier on the same seeded input, in all 36 variants.

use hevc_residual::draft::{ContextStates, Contexts, Init, Variant};
use hevc_residual::encode::Encoder;
use hevc_residual::{Backend, Block, Component, Engine, Error, Scan, Tools};
use rand::prelude::*;

use crate::{decode_everywhere, round_trip};

pub fn random_block(rng: &mut StdRng) -> Block {
    let log2_size = rng.random_range(2..=5);
    let component = [Component::Luma, Component::Cb, Component::Cr][rng.random_range(0..3)];
    let scans = if log2_size <= 3 { 3 } else { 1 };
    let scan = [Scan::Diagonal, Scan::Horizontal, Scan::Vertical][rng.random_range(0..scans)];
    Block::new(log2_size, component, scan, Tools::NONE).unwrap()
}

/// From one level to all, and from ones to the ends of the range.
pub fn random_levels(rng: &mut StdRng, block: Block) -> Vec<i16> {
    let mut levels = vec![0; block.area()];
    let [width, height] =
        [(); 2].map(|()| rng.random_range(1..=2 * block.size()).min(block.size()));
    let bits = [0, 1, 2, 4, 7, 15][rng.random_range(0..6)];
    for _ in 0..1 << rng.random_range(0..=2 * block.log2_size() + 1) {
        let bits = rng.random_range(0..=bits);
        let magnitude = if bits == 15 {
            32768
        } else {
            rng.random_range(1..=1 << bits)
        };
        let level: i32 = if rng.random() {
            -magnitude
        } else {
            magnitude.min(32767)
        };
        levels[block.size() * rng.random_range(0..height) + rng.random_range(0..width)] =
            level as i16;
    }
    levels
}

fn random_states(rng: &mut StdRng, variant: Variant) -> ContextStates {
    let mut states = ContextStates::new(variant, Init::Flat);
    states.banks = states
        .banks
        .map(|banks| banks.map(|_| rng.random_range(0..126)));
    states
}

#[test]
fn round_trips() {
    let rng = &mut StdRng::seed_from_u64(1);
    for variant in Variant::all() {
        let states = random_states(rng, variant);
        let blocks: Vec<_> = (0..300)
            .map(|_| {
                let block = random_block(rng);
                (block, random_levels(rng, block))
            })
            .collect();
        round_trip(states, &blocks);
    }
}

#[test]
fn arbitrary_bytes_give_the_same_blocks_and_errors() {
    let rng = &mut StdRng::seed_from_u64(2);
    let mut errors = Vec::new();
    for variant in Variant::all().chain([Variant::PROPOSED; 12]) {
        for _ in 0..100 {
            // Runs of ones reach the long escapes.
            let ones = rng.random_range(0.0..1.0);
            let mut bytes: Vec<u8> = (0..rng.random_range(2..200))
                .map(|_| {
                    if rng.random_bool(ones) {
                        255
                    } else {
                        rng.random()
                    }
                })
                .collect();
            bytes[0] = bytes[0].min(254);
            let blocks: Vec<_> = (0..12).map(|_| random_block(rng)).collect();
            errors.extend(
                decode_everywhere(&bytes, random_states(rng, variant), &blocks)
                    .ending
                    .err(),
            );
        }
    }
    for error in [Error::EndOfData, Error::EscapeTooLong] {
        assert!(errors.contains(&error), "{error:?} was never met");
    }
}

/// A 4x4 block of one level, whose remainder is the escape value and then an Exp-Golomb code.
fn escaped_level(negative: bool, order: u32, suffix: u32) -> Vec<u8> {
    let mut encoder = Encoder::new(Vec::new());
    // The position (0, 0), then both greater-than flags; each context is fresh and flat.
    for bin in [false, false, true, true] {
        encoder.decision(&mut 1, bin);
    }
    encoder.bypass(negative);
    encoder.bypass_bits(u32::MAX - 1, 8 + order + 1);
    encoder.bypass_bits(suffix, order);
    encoder.finish()
}

#[test]
fn the_ends_of_the_range_and_the_longest_escapes() {
    let block = Block::new(2, Component::Luma, Scan::Diagonal, Tools::NONE).unwrap();
    // The magnitude is 3 + 8 + (1 << order) - 1 + suffix.
    for (bytes, expected) in [
        (escaped_level(false, 14, 16373), Ok(32767)),
        (escaped_level(false, 14, 16374), Err(Error::LevelOutOfRange)),
        (escaped_level(true, 14, 16374), Ok(-32768)),
        (escaped_level(true, 14, 16375), Err(Error::LevelOutOfRange)),
        (escaped_level(true, 15, 0), Err(Error::EscapeTooLong)),
        (escaped_level(false, 22, 0), Err(Error::EscapeTooLong)),
    ] {
        let states = ContextStates::new(Variant::PROPOSED, Init::Flat);
        let level = |length: usize| {
            let outcome = decode_everywhere(&bytes[..length], states, &[block]);
            outcome.ending.map(|_| outcome.blocks[0].1[0])
        };
        assert_eq!(
            (level(2), level(bytes.len())),
            (Err(Error::EndOfData), expected)
        );
        assert!(
            (3..bytes.len())
                .map(level)
                .all(|cut| cut == expected || cut == Err(Error::EndOfData))
        );
    }
}

#[test]
fn impossible_requests_are_refused() {
    let block =
        |log2_size, tools| Block::new(log2_size, Component::Luma, Scan::Diagonal, tools).unwrap();
    let start = ContextStates::new(Variant::PROPOSED, Init::Flat);
    let (mut states, mut encoder) = (start, Encoder::new(Vec::new()));
    for log2_size in 2..=5 {
        let result = encoder.draft_block(&mut states, block(log2_size, Tools::NONE), &[0; 1024]);
        assert_eq!(result, Err(Error::EmptyBlock));
    }
    let extended = block(2, Tools::NONE).with_extended_precision(16).unwrap();
    for (block, error) in [
        (block(2, Tools::SIGN_HIDING), Error::InvalidTools),
        (extended, Error::InvalidTools),
        (block(3, Tools::NONE), Error::BufferTooSmall),
    ] {
        assert_eq!(
            encoder.draft_block(&mut states, block, &[1; 16]),
            Err(error)
        );
        for backend in Backend::variants() {
            let mut contexts = Contexts::new(Variant::PROPOSED, Init::Flat);
            let result = backend.decode_draft(
                &mut Engine::new(&[0; 64]).unwrap(),
                &mut contexts,
                block,
                &mut [0; 16],
            );
            assert_eq!(result, Err(error));
        }
    }
    assert_eq!(
        (encoder.finish(), states),
        (round_trip(start, &[]).0, start)
    );

    states.banks[1].greater2[17] = 128;
    assert!(Contexts::from_states(&states).is_err());
}
