//! Planes, motion and bits, against other decoders' checksums and against each other.

use std::fs;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use hevc_residual::Backend;
use hevc_residual_stream::planes::{
    Array, Contents, Elements, Parts, Plane, Samples, Source, Video,
};
use hevc_residual_stream::{Event, Picture, Prediction, SliceType, Walker};

use crate::support::{fixture, fixtures, input, is_slice, join, nals, slices};

fn digested() -> Parts {
    Parts::RESIDUAL | Parts::UNITS | Parts::MOTION
}

fn read(walker: &Walker, stream: &[u8], wanted: Parts, mut each: impl FnMut(Picture, Contents)) {
    let report = |event| {
        if let Event::Picture(picture, contents) = event {
            each(picture, contents);
        }
        ControlFlow::Continue(())
    };
    walker.walk_contents(input(stream), wanted, report).unwrap();
}

fn all(walker: &Walker, stream: &[u8], wanted: Parts) -> Vec<(Picture, Contents)> {
    let mut pictures = Vec::new();
    read(walker, stream, wanted, |picture, contents| {
        pictures.push((picture, contents))
    });
    pictures
}

fn line(picture: &Picture, mut contents: Contents) -> String {
    assert!(!picture.damaged);
    let mut sums = vec![Array::crc32(&contents.take_samples(Samples::Residual))];
    sums.extend(
        Plane::DIGESTED
            .iter()
            .map(|&plane| Array::crc32(&contents.plane(plane))),
    );
    let start = format!("{}\t{}", picture.info.index, picture.info.poc);
    sums.iter()
        .fold(start, |line, sum| format!("{line}\t{sum:08x}"))
}

fn lines(walker: &Walker, stream: &[u8], wanted: Parts) -> Vec<String> {
    let mut lines = Vec::new();
    read(walker, stream, wanted, |picture, contents| {
        lines.push(line(&picture, contents))
    });
    lines
}

/// Each file below `root` that has checksums of its planes, with their lines.
fn expected(root: &Path) -> Vec<(PathBuf, Vec<String>)> {
    let folders = fs::read_dir(root)
        .unwrap()
        .filter_map(|it| fs::read_dir(it.unwrap().path()).ok());
    let files = folders.flatten().filter_map(|entry| {
        let path = entry.unwrap().path();
        let stream = path.to_str()?.strip_suffix(".planes.tsv")?.into();
        Some((
            stream,
            fs::read_to_string(&path)
                .unwrap()
                .lines()
                .skip(1)
                .map(String::from)
                .collect(),
        ))
    });
    let files: Vec<_> = files.collect();
    assert!(files.len() >= 40, "{} files", files.len());
    files
}

fn check_folder(root: &Path, backends: &[Backend], kinds: &[Parts]) {
    for (path, expected) in expected(root) {
        let stream = fs::read(&path).unwrap();
        for &backend in backends {
            for &wanted in kinds {
                let found = lines(&Walker::new().backend(backend), &stream, wanted);
                assert_eq!(found, expected, "{path:?} on {backend:?}, {wanted:?}");
            }
        }
    }
}

#[test]
fn every_fixture_gives_its_planes_digest() {
    // With coefficients, the samples come by the kernel's other call.
    let kinds = [digested(), digested() | Parts::LEVELS];
    check_folder(&fixtures(), &Vec::from_iter(Backend::variants()), &kinds);
}

#[test]
#[ignore = "needs HEVC_RESIDUAL_CORPUS"]
fn the_large_corpus_gives_its_planes_digests() {
    let backends = match std::env::var("HEVC_RESIDUAL_CORPUS_BACKEND") {
        Ok(name) => vec![name.parse().unwrap()],
        // The reference would take longer than all tiers together.
        Err(_) => Vec::from_iter(Backend::available().filter(|it| it.name() != "reference")),
    };
    check_folder(
        std::env::var_os("HEVC_RESIDUAL_CORPUS").unwrap().as_ref(),
        &backends,
        &[digested()],
    );
}

#[test]
fn any_picture_alone_has_the_planes_that_it_has_in_a_whole_walk() {
    for (path, expected) in expected(&fixtures()) {
        let stream = fs::read(&path).unwrap();
        let video = Video::new(Source::open(&path).unwrap(), |_| Ok(())).unwrap();
        for (index, expected) in expected.iter().enumerate().rev() {
            let mut parsed = video.parse(index, digested(), Backend::best()).unwrap();
            video
                .derive_motion(&mut parsed.visitor, Backend::best())
                .unwrap();
            assert_eq!(line(&parsed.picture, parsed.visitor), *expected, "{path:?}");
            let walker = Walker::new().pictures(index as u64..index as u64 + 1);
            assert_eq!(
                lines(&walker, &stream, digested()),
                std::slice::from_ref(expected),
                "{path:?}"
            );
        }
    }
}

#[test]
fn the_bits_add_up() {
    for (path, _) in expected(&fixtures()) {
        for (picture, contents) in all(
            &Walker::new(),
            &fs::read(&path).unwrap(),
            Plane::Bits.needs(),
        ) {
            let bits = picture.syntax_bits;
            let in_units: u64 = contents
                .units()
                .iter()
                .map(|unit| u64::from(unit.bits))
                .sum();
            assert_eq!(bits.total(), picture.bits, "{path:?}");
            assert_eq!(in_units + bits.headers + bits.sao, picture.bits, "{path:?}");
            let has = |kind| contents.units().iter().any(|unit| unit.prediction == kind);
            assert_eq!(bits.pcm > 0, has(Prediction::Pcm));
            assert!(bits.motion == 0 || picture.info.picture_type != SliceType::I);
            let Elements::F32(cells) = contents.plane(Plane::Bits).unwrap().elements else {
                panic!()
            };
            let in_cells: f64 = cells.into_iter().map(f64::from).sum();
            assert!((in_cells - in_units as f64).abs() < 1.0, "{path:?}");
        }
    }
    // The headers get what is left, so they show what any other part has missed.
    for name in ["random-access", "delta-qp", "444-8bit"] {
        for (picture, _) in all(&Walker::new(), &fixture(name), Parts::UNITS) {
            assert!(
                (32..200).contains(&picture.syntax_bits.headers),
                "{picture:?}"
            );
        }
    }
}

#[test]
fn a_qp_is_coded_exactly_in_units_that_hold_a_block() {
    for (_, contents) in all(&Walker::new(), &fixture("delta-qp"), Plane::Bits.needs()) {
        for unit in contents.units() {
            let holds = contents.blocks().iter().any(|row| {
                let shift = u8::from(row.block.component() as u8 > 0);
                let inside = |a: u16, b: u16| (a << shift) >> unit.log2_size == b >> unit.log2_size;
                inside(row.x, unit.x) && inside(row.y, unit.y)
            });
            assert_eq!(unit.layout.has_residual, holds);
        }
    }
}

#[test]
fn every_vector_that_a_lost_or_damaged_picture_changes_is_marked() {
    let (mut changed, mut unmarked) = (0, 0);
    for name in [
        "random-access",
        "low-delay-p",
        "weighted",
        "x265-hrd",
        "tiles-slices",
    ] {
        let intact = all(&Walker::new(), &fixture(name), Parts::MOTION);
        assert!(
            intact
                .iter()
                .flat_map(|it| it.1.motion().unwrap())
                .all(|it| !it.uncertain)
        );
        for (place, index) in slices(&nals(name)) {
            for is_lost in [false, true] {
                let mut units = nals(name);
                assert!(is_slice(&units[place]));
                let length = units[place].len();
                units[place].truncate(if is_lost { 3 } else { length * 2 / 3 });
                for (picture, contents) in all(&Walker::new(), &join(&units), Parts::MOTION) {
                    let Some((_, truth)) =
                        intact.iter().find(|it| it.0.info.poc == picture.info.poc)
                    else {
                        continue;
                    };
                    for (found, truth) in contents
                        .motion()
                        .unwrap()
                        .iter()
                        .zip(truth.motion().unwrap())
                    {
                        let is_right =
                            (found.vectors, found.distances) == (truth.vectors, truth.distances);
                        assert!(is_right || found.uncertain, "{name} without {index}");
                        changed += u32::from(!is_right && !picture.damaged);
                        unmarked +=
                            u32::from(!found.uncertain && picture.info.index > index as u64);
                    }
                }
            }
        }
    }
    assert!(changed > 0 && unmarked > 0, "{changed} {unmarked}");
}

#[test]
fn display_indices_rank_by_sequence_and_order_count_whatever_the_range() {
    let stream = fixture("random-access").repeat(5);
    let walker = Walker::new().display_indices(true);
    let infos = |walker: &Walker| {
        Vec::from_iter(
            all(walker, &stream, Parts::NOTHING)
                .iter()
                .map(|it| it.0.info),
        )
    };
    let whole = infos(&walker);
    let video = Video::new(Source::from_bytes(stream.clone()), |_| Ok(())).unwrap();
    assert!(video.pictures().eq(&whole));
    let length = whole.len() as u64 / 5;
    assert!(!whole.is_sorted_by_key(|info| info.display_index));
    for info in &whole {
        let earlier = whole[..length as usize]
            .iter()
            .filter(|it| it.poc < info.poc)
            .count() as u64;
        assert_eq!(
            info.display_index,
            Some(info.index / length * length + earlier)
        );
        assert_eq!(
            infos(&walker.clone().pictures(info.index..info.index + 1)),
            [*info]
        );
    }
}

#[test]
fn display_order_agrees_with_the_containers_times() {
    for name in [
        "weighted.ts",
        "weighted.mov",
        "weighted-zlib.mkv",
        "weighted-fragmented.mp4",
    ] {
        let source = Source::open(fixtures().join("containers").join(name)).unwrap();
        let video = Video::new(source, |_| Ok(())).unwrap();
        let mut shown = Vec::from_iter(video.pictures());
        shown.sort_by_key(|info| info.display_index);
        assert!(
            shown.is_sorted_by(|a, b| a.time().unwrap() < b.time().unwrap()),
            "{name}"
        );
        let last = video
            .parse(shown.len() - 1, Parts::NOTHING, Backend::best())
            .unwrap();
        assert!(last.faults.is_empty() && last.picture.bits > 0, "{name}");
    }
}

#[test]
fn energy_is_the_luma_residuals_squares() {
    for (path, _) in expected(&fixtures()) {
        let stream = fs::read(&path).unwrap();
        let alone = all(&Walker::new(), &stream, Parts::ENERGY);
        let residuals = all(&Walker::new(), &stream, Parts::RESIDUAL);
        for ((picture, mut found), (_, mut truth)) in alone.into_iter().zip(residuals) {
            let luma = match truth.take_samples(Samples::Residual).remove(0).elements {
                Elements::I16(samples) => samples.into_iter().map(i32::from).collect(),
                Elements::I32(samples) => samples,
                _ => panic!(),
            };
            let width = picture.info.width as usize;
            let mut sums = vec![0; luma.len() / 16];
            for (at, sample) in luma.into_iter().enumerate() {
                sums[at / width / 4 * (width / 4) + at % width / 4] += i64::from(sample).pow(2);
            }
            assert!(found.take_energy() == sums, "{path:?}");
        }
    }
}
