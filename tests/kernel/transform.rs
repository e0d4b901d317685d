//! The inverse transforms of every backend against the reference, and values worked out by hand.

use hevc_residual::{
    Backend, BlockFlags, BlockSpec, Component, Contexts, Engine, Error, InitType, Prediction,
    Prepared, Scan, Setup, Target, TargetSample, Tools, Workspace,
};
use rand::{RngExt, rngs::StdRng};

use crate::{
    pictures::{Case, transform_everywhere},
    random::{self, pick},
};

fn coefficients(rng: &mut StdRng, size: usize) -> (u64, Vec<i32>) {
    let side = size / 4;
    let (width, height) = (rng.random_range(1..=side), rng.random_range(1..=side));
    let (density, bits) = (
        pick(rng, &[0.0, 0.1, 1.0]),
        pick(rng, &[3, 8, 12, 15, 22, 30]),
    );
    let extreme = rng.random_ratio(1, 4);
    let mut values = vec![0; size * size];
    for (index, value) in values.iter_mut().enumerate() {
        if index == 0 || rng.random_bool(density) {
            let (lowest, highest) = (-1 << bits, (1 << bits) - 1);
            *value = match extreme {
                true => pick(rng, &[lowest, highest]),
                false => rng.random_range(lowest..=highest),
            };
        }
    }
    let corner = (0..height).fold(0, |groups, _| groups << 8 | ((1 << width) - 1));
    let anything = rng.random();
    (
        pick(rng, &[corner, corner, corner & anything, anything, 1]),
        values,
    )
}

pub fn cases(rng: &mut StdRng) -> Vec<Case> {
    let log2_size = rng.random_range(2..=5);
    let case = |component| {
        let (coded_groups, coefficients) = coefficients(rng, 1 << log2_size);
        let luma_weight = if component == Component::Luma {
            0
        } else {
            rng.random_range(-8..=8)
        };
        let tools = Tools::from_bits(pick(rng, &[0, 0, 0, 0xFD]));
        Case {
            spec: random::spec(rng, log2_size, component, 0).with_luma_weight(luma_weight),
            flags: random::flags(rng, tools),
            coded_groups,
            coefficients,
        }
    };
    [Component::Luma, Component::Cb].map(case).into()
}

#[test]
fn every_backend_gives_the_reference_samples_for_any_coefficients_and_facts() {
    for seed in 0..600 {
        let rng = &mut random::seeded(seed);
        let (setup, mut cases) = (random::setup(rng), cases(rng));
        if !setup.cross_component_prediction {
            cases[1].spec = cases[1].spec.with_luma_weight(0);
        }
        let outcomes = transform_everywhere(&setup, &cases, rng.random());
        assert!(outcomes.iter().all(Result::is_ok), "seed {seed}");
    }
}

/// One coefficient at a time reaches every weight of every table on its own.
#[test]
fn every_box_of_groups_with_its_last_frequencies() {
    for log2_size in 2..=5 {
        let size = 1_usize << log2_size;
        for (x, y) in (0..size).flat_map(|k| [(k, k), (k, size - 1 - k), (k, k * 5 % size)]) {
            let mut case = lone(log2_size, Prediction::Inter, 0);
            case.coefficients[y * size + x] = 30_000;
            case.coded_groups = 1 << (8 * (y / 4) + x / 4);
            let outcomes = transform_everywhere(&Setup::default(), &[case], 0);
            assert!(
                outcomes[0]
                    .as_ref()
                    .unwrap()
                    .iter()
                    .any(|&sample| sample != 0)
            );
        }
    }
}

fn lone(log2_size: u8, prediction: Prediction, value: i32) -> Case {
    let mut coefficients = vec![0; 1 << (2 * log2_size)];
    coefficients[0] = value;
    Case {
        spec: BlockSpec::new(log2_size, Component::Luma, Scan::Diagonal, prediction, 0).unwrap(),
        flags: BlockFlags::default(),
        coded_groups: 1,
        coefficients,
    }
}

fn residual(setup: &Setup, cases: &[Case]) -> Vec<i32> {
    transform_everywhere(setup, cases, 1)
        .pop()
        .unwrap()
        .unwrap()
}

#[test]
fn transforms_by_hand() {
    let plain = Setup::default();
    // (64 * ((64 * 1000 + 64) >> 7) + 2048) >> 12
    for log2_size in 2..=5 {
        let samples = residual(&plain, &[lone(log2_size, Prediction::Inter, 1000)]);
        assert_eq!(samples, vec![8; 1 << (2 * log2_size)]);
    }
    // The DST's first row is 29, 55, 74, 84, and (29 * 10000 + 64) >> 7 is 2266.
    let samples = residual(&plain, &[lone(2, Prediction::Intra, 10_000)]);
    assert_eq!(samples[..4], [16, 30, 41, 46]);

    // Unclipped, the first column's (64 + 83 + 64 + 36) * 32767 >> 7 would give 988.
    let mut case = lone(2, Prediction::Inter, 0);
    case.coefficients = [32767, 0, 0, 0].repeat(4);
    assert_eq!(residual(&plain, &[case])[0], 512);
}

#[test]
fn skipped_transforms_by_hand() {
    let mut setup = Setup::default();
    let mut case = lone(2, Prediction::Horizontal, 100);
    case.flags.transform_skip = true;
    // ((100 << 7) + 2048) >> 12
    assert_eq!(residual(&setup, &[case.clone()])[..5], [3, 0, 0, 0, 0]);
    setup.tools = Tools::IMPLICIT_RDPCM;
    assert_eq!(residual(&setup, &[case.clone()])[..5], [3, 3, 3, 3, 0]);
    setup.transform_skip_rotation = true;
    case.spec = case.spec.with_transquant_bypass(true);
    assert_eq!(residual(&setup, &[case.clone()])[14..], [0, 100]);

    // An uncoded chroma block: (-4 * ((100 << 10) >> 8)) >> 3.
    (setup.cross_component_prediction, setup.bit_depths) = (true, [8, 10]);
    let chroma = BlockSpec::new(2, Component::Cr, Scan::Diagonal, Prediction::Intra, 0).unwrap();
    let chroma = Case {
        spec: chroma.with_luma_weight(-4),
        flags: BlockFlags::default(),
        coded_groups: 0,
        coefficients: Vec::new(),
    };
    assert_eq!(residual(&setup, &[case, chroma])[14..], [0, -200]);
}

fn refusal<S: TargetSample + PartialEq>(
    setup: &Setup,
    case: &Case,
    samples: &mut [S],
    stride: usize,
) -> Option<Error> {
    let before = samples.to_vec();
    let result = Prepared::new(Backend::best(), setup).unwrap().transform(
        case.spec,
        case.flags,
        case.coded_groups,
        &case.coefficients,
        Target::new(samples, stride),
        &mut Workspace::default(),
    );
    assert_eq!(result.is_err(), samples == before);
    result.err()
}

#[test]
fn a_block_needs_exactly_its_rows() {
    for log2_size in 2..=5 {
        let (case, size) = (lone(log2_size, Prediction::Inter, 4000), 1 << log2_size);
        for stride in [size, size + 1, 3 * size] {
            let needed = stride * (size - 1) + size;
            for length in [0, size - 1, needed - 1, needed, needed + 1, stride * size] {
                assert_eq!(
                    refusal(&Setup::default(), &case, &mut vec![0_u8; length], stride),
                    (length < needed).then_some(Error::BufferTooSmall),
                    "{size} {stride} {length}"
                );
            }
        }
    }
}

#[test]
fn bytes_take_the_8_bit_component_of_unequal_depths() {
    let mut setup = Setup::default();
    setup.bit_depths = [8, 10];
    let prepared = Prepared::new(Backend::best(), &setup).unwrap();
    let first_row = |component| {
        let spec = BlockSpec::new(2, component, Scan::Diagonal, Prediction::Inter, 26)?;
        let mut engine = Engine::new(&[0xa8, 0xfa, 0x58])?;
        let (mut contexts, mut picture) = (Contexts::new(InitType::Zero, 26), [128_u8; 16]);
        let (target, workspace) = (Target::new(&mut picture, 4), &mut Workspace::default());
        prepared.reconstruct(&mut engine, &mut contexts, spec, target, workspace)?;
        Ok(*picture.first_chunk().unwrap())
    };
    assert_eq!(first_row(Component::Luma), Ok([133, 136, 139, 142]));
    assert_eq!(first_row(Component::Cb), Err(Error::InvalidBitDepth));
}

#[test]
fn what_does_not_fit_is_refused_and_left_alone() {
    let (mut setup, mut case) = (Setup::default(), lone(3, Prediction::Inter, 1000));
    assert_eq!(refusal(&setup, &case, &mut [0_u8; 78], 10), None);
    assert_eq!(
        refusal(&setup, &case, &mut [0_u8; 77], 10),
        Some(Error::BufferTooSmall)
    );
    assert_eq!(
        refusal(&setup, &case, &mut [0_i32; 99], 7),
        Some(Error::InvalidStride)
    );
    for stride in [usize::MAX, usize::MAX / 7, usize::MAX / 7 + 1] {
        assert_eq!(
            refusal(&setup, &case, &mut [0_u16; 99], stride),
            Some(Error::BufferTooSmall)
        );
    }
    setup.bit_depths = [9, 8];
    assert_eq!(
        refusal(&setup, &case, &mut [0_u8; 64], 8),
        Some(Error::InvalidBitDepth)
    );
    case.coefficients.pop();
    assert_eq!(
        refusal(&setup, &case, &mut [0_i16; 64], 8),
        Some(Error::BufferTooSmall)
    );

    // No luma block has come before.
    setup.cross_component_prediction = true;
    let chroma = BlockSpec::new(2, Component::Cb, Scan::Diagonal, Prediction::Intra, 0).unwrap();
    case.spec = chroma.with_luma_weight(1);
    assert_eq!(
        refusal(&setup, &case, &mut [0_i16; 64], 8),
        Some(Error::InvalidLumaWeight)
    );
}
