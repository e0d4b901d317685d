//! Context derivation alone, for `unified` and `reduced`: scalar logic, look-up tables, and vector logic on
//! each tier. Each method gets its input in the form that suits it, and all must agree before they are timed.

use std::hint::black_box;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use hevc_residual::draft::derivation::{self, Maps};
use hevc_residual::{Backend, Block, Component, Scan, Tools};
use rand::prelude::*;

const BLOCKS: usize = 64;

fn tiers() -> impl Iterator<Item = Backend> {
    Backend::available().filter(|backend| backend.name() != "reference")
}

fn luma(log2_size: u8, scan: Scan) -> Block {
    Block::new(log2_size, Component::Luma, scan, Tools::NONE).unwrap()
}

/// Checks that `derive` gives `expected` when read through `read`, then times it.
fn time<I, O>(
    group: &mut criterion::BenchmarkGroup<'_, criterion::measurement::WallTime>,
    name: &str,
    (inputs, expected): (&[I], &[Vec<u8>]),
    mut out: O,
    derive: impl Fn(&I, &mut O),
    read: impl Fn(&O) -> Vec<u8>,
) {
    for (input, expected) in inputs.iter().zip(expected) {
        derive(input, &mut out);
        assert_eq!(&read(&out), expected, "{name}");
    }
    group.bench_function(name, |bencher| {
        bencher.iter(|| {
            inputs
                .iter()
                .for_each(|input| derive(black_box(input), black_box(&mut out)))
        });
    });
}

fn unified_context(position: u8) -> u8 {
    let cell = (position >> 2 & 12) | (position >> 1 & 3);
    11 + cell.min(10) + 3 * u8::from(cell == 7) - 3 * u8::from(cell == 12)
}

/// The 64 contexts of an 8x8 block, in scan order.
fn unified(criterion: &mut Criterion) {
    let mut scans = [std::array::from_fn::<u8, 64, _>(|index| index as u8); 3];
    scans[0].sort_by_key(|position| (position / 8 + position % 8, position % 8));
    scans[2].sort_by_key(|position| position % 8);
    let rows = scans.map(|scan| scan.map(unified_context));
    let by_position = scans[1].map(unified_context);
    let blocks: Vec<_> = (0..BLOCKS)
        .map(|index| {
            luma(
                3,
                [Scan::Diagonal, Scan::Horizontal, Scan::Vertical][index % 3],
            )
        })
        .collect();
    let expected: Vec<_> = blocks
        .iter()
        .map(|block| rows[block.scan() as usize].to_vec())
        .collect();
    let (case, read) = ((&blocks[..], &expected[..]), |out: &[u8; 64]| out.to_vec());

    let group = &mut criterion.benchmark_group("unified 8x8");
    group.throughput(Throughput::Elements(64 * BLOCKS as u64));
    // A position at a time, as a bin loop would ask; otherwise the compiler makes vector logic of it.
    let each = |block: &Block| {
        scans[block.scan() as usize]
            .iter()
            .map(|&position| black_box(position))
    };
    let scalar = |block: &Block, out: &mut [u8; 64]| {
        out.iter_mut()
            .zip(each(block))
            .for_each(|(context, position)| *context = unified_context(position));
    };
    let table = |block: &Block, out: &mut [u8; 64]| {
        out.iter_mut()
            .zip(each(block))
            .for_each(|(context, position)| *context = by_position[position as usize % 64]);
    };
    time(group, "scalar logic", case, [0; 64], scalar, read);
    time(group, "table by position", case, [0; 64], table, read);
    time(
        group,
        "table of rows",
        case,
        [0; 64],
        |block, out| *out = rows[block.scan() as usize],
        read,
    );
    for tier in tiers() {
        let vector = |&block: &Block, out: &mut [u8; 64]| derivation::unified(tier, block, out);
        time(
            group,
            &format!("vector {}", tier.name()),
            case,
            [0; 64],
            vector,
            read,
        );
    }
}

/// Significance by row, with column `x` in bit `x`, and two empty rows below the block.
type Rows = [u64; 34];

fn skips_below(x: usize, y: usize) -> bool {
    matches!((x % 4, y % 4), (0, 0) | (3, 2))
}

fn reduced_context(x: usize, y: usize, count: u64) -> u8 {
    match x + y {
        0 => 0,
        distance => 1 + 3 * u8::from(distance >= 8) + (count.min(4) as u8).div_ceil(2),
    }
}

fn reduced_scalar(rows: &Rows, out: &mut [u8; 1024]) {
    for (position, context) in out.iter_mut().enumerate() {
        let (x, y) = (position % 32, position / 32);
        let at = |right: usize, down: usize| rows[y + down] >> (x + right) & 1;
        let below = if skips_below(x, y) { 0 } else { at(0, 1) };
        *context = reduced_context(x, y, at(1, 0) + at(2, 0) + at(1, 1) + at(0, 2) + below);
    }
}

/// The 1024 contexts of a 32x32 block whose significance is known, as in an encoder.
fn reduced(criterion: &mut Criterion) {
    let rng = &mut StdRng::seed_from_u64(1);
    let block = luma(5, Scan::Diagonal);
    let levels: Vec<[i16; 1024]> = (0..BLOCKS)
        .map(|_| std::array::from_fn(|_| rng.random_bool(0.3).into()))
        .collect();
    let row = |row: &[i16]| row.iter().rfold(0, |bits, &level| bits << 1 | level as u64);
    let rows: Vec<Rows> = levels
        .iter()
        .map(|levels| std::array::from_fn(|y| levels.chunks(32).nth(y).map_or(0, row)))
        .collect();
    let maps: Vec<Maps> = levels
        .iter()
        .map(|levels| derivation::maps(block, levels))
        .collect();
    let expected: Vec<_> = rows
        .iter()
        .map(|rows| {
            let mut contexts = [0; 1024];
            reduced_scalar(rows, &mut contexts);
            contexts.to_vec()
        })
        .collect();

    // A position's kind chooses a table of 32 contexts, and its five neighbours the entry.
    let samples = [(0, 0), (1, 0), (4, 0), (9, 0), (8, 0)];
    let tables = samples.map(|(x, y)| {
        let counted = if skips_below(x, y) { 0b11011 } else { 0b11111 };
        std::array::from_fn::<u8, 32, _>(|five| {
            reduced_context(x, y, (five & counted).count_ones().into())
        })
    });
    let kinds: [u8; 1024] = std::array::from_fn(|position| {
        let (x, y) = (position % 32, position / 32);
        if position == 0 {
            0
        } else {
            1 + 2 * u8::from(x + y >= 8) + u8::from(skips_below(x, y))
        }
    });
    let table = |rows: &Rows, out: &mut [u8; 1024]| {
        for (position, context) in out.iter_mut().enumerate() {
            let (x, y) = (position % 32, position / 32);
            let five = (rows[y] >> (x + 1) & 3)
                | (rows[y + 1] >> x & 3) << 2
                | (rows[y + 2] >> x & 1) << 4;
            *context = tables[usize::from(kinds[position])][five as usize];
        }
    };

    let group = &mut criterion.benchmark_group("reduced 32x32");
    group.throughput(Throughput::Elements(1024 * BLOCKS as u64));
    time(
        group,
        "scalar logic",
        (&rows, &expected),
        [0; 1024],
        reduced_scalar,
        |out| out.to_vec(),
    );
    time(
        group,
        "table by neighbours",
        (&rows, &expected),
        [0; 1024],
        table,
        |out| out.to_vec(),
    );
    for tier in tiers() {
        let vector = |maps: &Maps, out: &mut Maps| derivation::reduced(tier, block, maps, out);
        let nibble = |out: &Maps, x: usize, y: usize| {
            (out[x / 4 + y / 4][x / 4] >> (16 * (y % 4) + 4 * (x % 4))) as u8 & 15
        };
        let read = |out: &Maps| {
            (0..1024)
                .map(|position| nibble(out, position % 32, position / 32))
                .collect()
        };
        time(
            group,
            &format!("vector {}", tier.name()),
            (&maps, &expected),
            Maps::default(),
            vector,
            read,
        );
    }
}

criterion_group!(benches, unified, reduced);
criterion_main!(benches);
