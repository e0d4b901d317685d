//! Whole streams against the digests and totals of other decoders.

use std::fs;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use hevc_residual::Backend;
use hevc_residual_stream::{
    CodingUnit, Digest, Picture, Prediction, ResidualBlock, Visitor, Walker, Wants,
};

use crate::support::{digest, fixture, fixtures, input, walk, walk_with};

#[derive(Default)]
pub struct Counting;

impl Visitor for Counting {
    fn wants(&self) -> Wants {
        Wants::LEVELS | Wants::BIN_COUNTS
    }
}

/// Checks every stream that the folder's `totals.tsv` lists.
fn check_folder(folder: &Path, backends: &[Backend]) {
    let totals = fs::read_to_string(folder.join("totals.tsv")).unwrap();
    assert!(totals.lines().count() > 1);
    for row in totals.lines().skip(1) {
        let (name, totals) = row.split_once('\t').unwrap();
        let totals: Vec<u64> = totals
            .split('\t')
            .map(|total| total.parse().unwrap())
            .collect();
        let stream = fs::read(folder.join(name)).unwrap();
        let expected = fs::read_to_string(folder.join(format!("{name}.tsv"))).unwrap();
        for &backend in backends {
            let walker = Walker::new().backend(backend);
            let label = format!("{name} on {}", backend.name());
            let found = walk_with::<Digest>(&walker, &stream);
            assert_eq!(found.faults, [], "{label}");
            assert_eq!(
                found.lines(),
                expected.lines().skip(1).collect::<Vec<_>>(),
                "{label}"
            );

            let counted = walk_with::<Counting>(&walker, &stream).clean().pictures;
            let columns: [fn(&Picture) -> u64; 5] = [
                |_| 1,
                |picture| picture.blocks,
                |picture| picture.nonzero,
                |picture| picture.bins.context_bins(),
                |picture| picture.bins.bypass_bins(),
            ];
            let sums = columns.map(|column| {
                counted
                    .iter()
                    .map(|(picture, _)| column(picture))
                    .sum::<u64>()
            });
            assert_eq!(sums[..], totals, "{label}");
        }
    }
    eprintln!(
        "checked {} streams on {backends:?}",
        totals.lines().count() - 1
    );
}

#[test]
fn every_coding_tool_gives_its_digest() {
    check_folder(&fixtures(), &Vec::from_iter(Backend::available()));
}

fn corpus() -> PathBuf {
    std::env::var_os("HEVC_RESIDUAL_CORPUS")
        .expect("HEVC_RESIDUAL_CORPUS is not set")
        .into()
}

/// Emulation is slow, so there the corpus is for the one tier that runs nowhere else.
fn corpus_backends() -> Vec<Backend> {
    match std::env::var("HEVC_RESIDUAL_CORPUS_BACKEND") {
        Ok(name) => vec![name.parse().unwrap()],
        Err(_) => Backend::available().collect(),
    }
}

#[test]
#[ignore = "needs HEVC_RESIDUAL_CORPUS"]
fn the_large_corpus_gives_its_digests() {
    check_folder(&corpus(), &corpus_backends());
}

/// Checks the streams of a folder that has no totals, and returns their number.
fn check_digests(folder: &Path, backends: &[Backend]) -> usize {
    let paths = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let streams: Vec<_> = paths
        .filter(|path| path.extension() == Some("265".as_ref()))
        .collect();
    for path in &streams {
        let expected = fs::read_to_string(path.with_added_extension("tsv")).unwrap();
        for &backend in backends {
            let found =
                walk_with::<Digest>(&Walker::new().backend(backend), &fs::read(path).unwrap());
            let expected: Vec<_> = expected.lines().skip(1).collect();
            assert_eq!(found.clean().lines(), expected, "{path:?} on {backend}");
        }
    }
    streams.len()
}

#[test]
fn random_syntax_gives_its_digests() {
    let backends = Vec::from_iter(Backend::available());
    assert!(check_digests(&fixtures().join("syntax"), &backends) >= 26);
}

#[test]
#[ignore = "needs HEVC_RESIDUAL_CORPUS"]
fn the_conformance_streams_give_their_digests() {
    assert!(check_digests(&corpus().join("conformance"), &corpus_backends()) >= 4);
}

#[test]
fn threads_change_nothing() {
    let mut stream = fixture("random-access").repeat(12);
    for place in (5000..stream.len()).step_by(30_011) {
        stream[place] ^= 4;
    }
    let single = digest(&stream);
    assert!(single.faults.len() > 3 && single.pictures.len() > 50);
    for threads in [2, 3, 64, usize::MAX] {
        let parallel = walk_with::<Digest>(&Walker::new().threads(threads), &stream);
        assert_eq!(
            (parallel.lines(), &parallel.faults),
            (single.lines(), &single.faults)
        );
    }
}

#[test]
fn a_range_of_pictures_ignores_damage_outside_it() {
    let mut stream = fixture("random-access");
    let all = digest(&stream).clean();
    stream[all.pictures[0].0.info.offset as usize + 100] ^= 1;
    stream.truncate(stream.len() - 100);
    for threads in [1, 2] {
        let part = walk_with::<Digest>(&Walker::new().threads(threads).pictures(2..4), &stream);
        assert_eq!(part.clean().lines(), all.lines()[2..4]);
    }
}

#[test]
fn a_walk_stops_when_told_and_reads_only_a_little_ahead() {
    let stream = fixture("random-access").repeat(400);
    // Two threads hold 16 pieces and fill another, each of at most 64 small pictures.
    for (threads, most) in [(1, 16), (2, 17 * 64)] {
        let (mut started, mut reported) = (0, 0);
        let stop = |_| {
            reported += 1;
            ControlFlow::Break(())
        };
        Walker::new()
            .threads(threads)
            .walk(input(&stream), |_| started += 1, stop)
            .unwrap();
        assert!(
            reported == 1 && started <= most,
            "{started} started, {reported} reported"
        );
    }
}

#[test]
#[should_panic(expected = "panicked")]
fn a_panic_in_a_visitor_reaches_the_caller() {
    #[derive(Default)]
    struct Failing;
    impl Visitor for Failing {
        fn block(&mut self, _: &ResidualBlock<'_>) {
            panic!("the visitor panicked");
        }
    }
    walk_with::<Failing>(&Walker::new().threads(2), &fixture("random-access"));
}

#[derive(Default)]
struct Units {
    units: Vec<CodingUnit>,
    /// The QP of the luma blocks of the unit being read.
    block_qp: Option<i8>,
    bits: u64,
}

impl Visitor for Units {
    fn block(&mut self, block: &ResidualBlock<'_>) {
        self.bits += u64::from(block.bits);
        if block.block.component() == hevc_residual::Component::Luma {
            self.block_qp = Some(block.qp as i8 - 6 * (block.bit_depth as i8 - 8));
        }
    }

    fn coding_unit(&mut self, unit: &CodingUnit) {
        if let Some(qp) = self.block_qp.take() {
            assert_eq!(unit.qp, qp);
            assert!(matches!(
                unit.prediction,
                Prediction::Intra | Prediction::Inter
            ));
        }
        self.units.push(*unit);
    }
}

#[test]
fn coding_units_cover_each_picture_once() {
    for name in ["delta-qp", "main10", "pcm", "tiles-segments"] {
        for (picture, found) in walk::<Units>(&fixture(name)).clean().pictures {
            let columns = picture.info.width as usize / 8;
            let mut covered = vec![0; columns * picture.info.height as usize / 8];
            for unit in found.units {
                let cells = |start: u16| {
                    usize::from(start / 8)..usize::from(start / 8) + (1 << (unit.log2_size - 3))
                };
                for y in cells(unit.y) {
                    cells(unit.x).for_each(|x| covered[y * columns + x] += 1);
                }
            }
            assert!(covered.iter().all(|&count| count == 1), "{name}");
            assert!(found.bits == picture.residual_bits && found.bits < picture.bits);
        }
    }
}

#[test]
fn large_pictures_are_not_queued_up() {
    let sequence = crate::writer::Sequence {
        size: [16_384, 16_384],
        ..Default::default()
    };
    let stream = sequence.stream(&vec![sequence.slice(&Default::default()); 10]);
    let (started, mut first_report) = (std::cell::Cell::new(0), None);
    let report = |_| {
        first_report.get_or_insert(started.get());
        ControlFlow::Continue(())
    };
    Walker::new()
        .threads(8)
        .walk(input(&stream), |_| started.set(started.get() + 1), report)
        .unwrap();
    assert_eq!((first_report, started.get()), (Some(1), 10));
}
