//! A `Video` reads little of a file's samples when it opens, and still has what a walk has.

use std::ops::ControlFlow;

use hevc_residual::Backend;
use hevc_residual_stream::planes::{Parts, Source, Video};
use hevc_residual_stream::{Event, Input, Walker};

use crate::build::mp4::{Movie, fragments};
use crate::build::{Clip, with_length};

const DELIMITER: [u8; 3] = [0x46, 1, 0x50];
const FILLER: [u8; 5] = [0x4c, 1, 0xff, 0xff, 0x80];

/// Long enough that most of it is skimmed.
fn long_clip() -> Clip {
    let mut clip = Clip::load("random-access");
    let repeats = 200_000 / clip.slices.concat().len() + 1;
    clip.slices = vec![clip.slices; repeats].concat();
    clip
}

fn movie(clip: &Clip, sample: impl Fn(&[u8]) -> Vec<u8>) -> Vec<u8> {
    let mut movie = Movie::new(clip, 4);
    movie.chunks = vec![(1, clip.slices.iter().map(|it| sample(it)).collect())];
    movie.file()
}

/// Returns each picture's size.
#[track_caller]
fn assert_as_walked(file: Vec<u8>) -> Vec<u64> {
    let mut walked = Vec::new();
    let report = |event| {
        if let Event::Picture(picture, _) = event {
            walked.push(picture);
        }
        ControlFlow::Continue(())
    };
    let (walker, input) = (
        Walker::new().display_indices(true),
        Input::from_bytes(&file),
    );
    (walker.walk_contents(input.unwrap(), Parts::NOTHING, report)).unwrap();
    let video = Video::new(Source::from_bytes(file), |_| Ok(())).unwrap();
    assert_eq!(video.pictures().len(), walked.len());
    for (position, expected) in walked.iter().enumerate() {
        let parsed = video.parse(position, Parts::NOTHING, Backend::best());
        assert_eq!(parsed.unwrap().picture, *expected);
    }
    walked.iter().map(|picture| picture.info.size).collect()
}

#[test]
fn every_framing_gives_the_same_pictures_and_sizes() {
    let clip = long_clip();
    let sizes = |extra| Vec::from_iter(clip.slices.iter().map(|it| (it.len() + extra) as u64));
    assert_eq!(assert_as_walked(Movie::new(&clip, 2).file()), sizes(0));
    assert_eq!(assert_as_walked(fragments(&clip).concat()), sizes(0));
    type Framing = fn([&[u8]; 3]) -> Vec<u8>;
    let framings: [Framing; 3] = [
        |units| units.map(|unit| with_length(unit, 4)).concat(),
        |units| with_length(&units.join(&[0, 0, 1][..]), 4),
        |units| units.map(|unit| [&[0, 0, 0, 1], unit].concat()).concat(),
    ];
    for frame in framings {
        let file = movie(&clip, |slice| frame([&DELIMITER, slice, &FILLER]));
        assert_eq!(assert_as_walked(file), sizes(8));
    }
}

#[test]
fn damage_costs_the_pictures_that_it_costs_a_walk() {
    let mut file = Movie::new(&long_clip(), 4).file();
    for at in (100_000..190_000).step_by(9_000) {
        file[at..at + 2_000].fill(0xa5);
    }
    assert!(assert_as_walked(file).len() > 20);
}
