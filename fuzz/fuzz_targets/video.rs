//! Random access, planes and motion. The walk in decoding order is the oracle: a `Video` that is
//! read in another order, and a walk that starts in the middle, must give the same pictures.

#![no_main]

use std::ops::ControlFlow;

use hevc_residual::Backend;
// For the `main` of a replay.
use hevc_residual_fuzz as _;
use hevc_residual_stream::planes::{Array, Contents, Elements, Parts, Plane, Samples};
use hevc_residual_stream::planes::{Source, Video};
use hevc_residual_stream::{ErrorKind, Event, Input, Picture, Walker};
use libfuzzer_sys::{Corpus, fuzz_target};

/// A few bytes may lawfully ask for more, which takes long and reaches nothing new.
const MOST_SAMPLES: u64 = 1 << 20;

#[derive(Debug, PartialEq)]
struct Arrays {
    picture: Picture,
    planes: Vec<Array>,
    energy: Vec<i64>,
    columns: Vec<(&'static str, Elements)>,
}

impl Arrays {
    fn new(picture: Picture, mut contents: Contents) -> Self {
        let mut planes = Vec::from_iter(Plane::ALL.iter().filter_map(|&it| contents.plane(it)));
        for &kind in Samples::ALL {
            planes.extend(contents.take_samples(kind));
        }
        let columns = [contents.block_columns(), contents.unit_columns()];
        Self {
            picture,
            planes,
            energy: contents.take_energy(),
            columns: columns.map(Result::unwrap).concat(),
        }
    }
}

/// Motion, and those other parts whose bits are set.
fn parts(bits: usize) -> Parts {
    let others = [
        Parts::UNITS,
        Parts::BLOCKS,
        Parts::ENERGY,
        Parts::LEVELS,
        Parts::SCALED | Parts::RESIDUAL,
    ];
    let chosen = (0..).zip(others).filter(|(bit, _)| bits >> bit & 1 == 1);
    chosen.fold(Parts::MOTION, |all, (_, part)| all | part)
}

fn walk(file: &[u8], start: u64, parts: Parts) -> Vec<Arrays> {
    let mut walked = Vec::new();
    let report = |event| {
        if let Event::Picture(picture, contents) = event {
            walked.push(Arrays::new(picture, contents));
        }
        ControlFlow::Continue(())
    };
    let walker = Walker::new().threads(1).display_indices(true);
    let walker = walker.pictures(start..u64::MAX);
    // What came before a fault that ends the walk is all that a `Video` has, too.
    let _ = Input::from_bytes(file).and_then(|input| walker.walk_contents(input, parts, report));
    walked
}

fn check_random_access(video: &Video, walked: &[Arrays], parts: Parts, seed: usize) {
    let mut positions = Vec::from_iter(0..video.pictures().len());
    positions.sort_by_key(|&it| ((it ^ seed) as u32).wrapping_mul(0x9e37_79b9));
    let mut found = 0;
    for position in positions {
        let index = video.picture(position).unwrap().index;
        let expected = walked.iter().find(|it| it.picture.info.index == index);
        match video.parse(position, parts, Backend::best()) {
            Ok(mut parsed) => {
                (video.derive_motion(&mut parsed.visitor, Backend::best())).unwrap();
                assert_same(&Arrays::new(parsed.picture, parsed.visitor), expected);
                found += 1;
            }
            Err(error) => assert!(error.kind() == ErrorKind::Limit && expected.is_none()),
        }
        assert!(video.references(position).is_some());
    }
    assert_eq!(found, walked.len());
}

#[track_caller]
fn assert_same(found: &Arrays, expected: Option<&Arrays>) {
    assert_eq!(Some(&found.picture), expected.map(|it| &it.picture));
    assert!(Some(found) == expected, "{:?}", found.picture.info);
}

fuzz_target!(|file: &[u8]| -> Corpus {
    // The length makes the choices, so that any ordinary file is an input as it is.
    let (seed, parts) = (file.len(), parts(file.len()));
    let Ok(video) = Video::new(Source::from_bytes(file.to_vec()), |_| Ok(())) else {
        assert!(walk(file, 0, Parts::NOTHING).is_empty());
        return Corpus::Keep;
    };
    let areas = (video.pictures()).map(|it| u64::from(it.width) * u64::from(it.height));
    if areas.sum::<u64>() > MOST_SAMPLES {
        return Corpus::Reject;
    }
    let walked = walk(file, 0, parts);
    check_random_access(&video, &walked, parts, seed);
    if let Some(skipped) = seed.checked_rem(walked.len()) {
        let rest = walk(file, walked[skipped].picture.info.index, parts);
        assert_eq!(rest.len(), walked.len() - skipped);
        for (found, expected) in rest.iter().zip(&walked[skipped..]) {
            assert_same(found, Some(expected));
        }
    }
    Corpus::Keep
});
