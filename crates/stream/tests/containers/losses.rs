//! Cuts and flips at seeded places lose no picture in silence, except where the manual says that
//! the file cannot show it. `HEVC_RESIDUAL_TRIALS` sets how many of each a file gets.

use std::collections::BTreeSet;

use hevc_residual_stream::{CodedPictures, Input};

use crate::build::{Clip, position};
use crate::real_files::{REMUXED, load};
use crate::support::read;

/// The same numbers below `bound` on every run.
fn seeded(bound: usize) -> impl Iterator<Item = usize> {
    let trials = std::env::var("HEVC_RESIDUAL_TRIALS").map_or(1000, |text| text.parse().unwrap());
    let next = |state: &u64| {
        Some(
            state
                .wrapping_mul(6_364_136_223_846_793_005)
                .wrapping_add(1),
        )
    };
    let states = std::iter::successors(Some(265), next).skip(1);
    let numbers = states.map(move |state| (state >> 33) as usize % bound);
    BTreeSet::from_iter(numbers.take(trials)).into_iter()
}

fn files() -> impl Iterator<Item = (&'static str, Vec<u8>)> {
    let names = REMUXED.into_iter().chain(["alpha-thumbnail.heic"]);
    names.map(|name| (name, load(name)))
}

fn is_silent_loss(bytes: &[u8], whole: &[u64]) -> bool {
    // Most faults show in the headers, which are quick to read.
    let numbers = Input::from_bytes(bytes)
        .and_then(CodedPictures::new)
        .and_then(|pictures| {
            pictures
                .map(|picture| Ok(picture?.info().index))
                .collect::<Result<Vec<_>, _>>()
        });
    numbers.is_ok_and(|numbers| numbers != whole)
        && read(Input::from_bytes(bytes)).faults.is_empty()
}

/// Whether a file that is cut here is a whole, shorter file.
fn is_clean_end(name: &str, bytes: &[u8], at: usize) -> bool {
    let next = |skip: usize, text: &[u8]| {
        bytes[at..]
            .get(skip..)
            .is_some_and(|it| it.starts_with(text))
    };
    // A start of zeros is taken for padding.
    let start = at
        - bytes[..at]
            .iter()
            .rev()
            .take(3)
            .take_while(|&&byte| byte == 0)
            .count();
    let starts = |skip: usize, text: &[u8]| {
        (start..=at).any(|it| {
            bytes[it..]
                .get(skip..)
                .is_some_and(|it| it.starts_with(text))
        })
    };
    match name {
        "weighted-fragmented.mp4" | "weighted-piped.mp4" => starts(4, b"moof"),
        "weighted-live.mkv" => next(0, b"\x1f\x43\xb6\x75"),
        "weighted.ts" => at.is_multiple_of(188),
        "weighted.m2ts" => at % 192 <= 4,
        "weighted.vob" | "weighted.mpg" => starts(0, b"\0\0\x01"),
        _ => false,
    }
}

#[test]
fn no_cut_is_silent() {
    let mut silent = Vec::new();
    for (name, bytes) in files() {
        let whole = read(Input::from_bytes(&bytes)).numbers;
        assert!(whole.len() >= 4);
        let cuts = seeded(bytes.len()).filter(|&at| !is_clean_end(name, &bytes, at));
        silent.extend(
            cuts.filter(|&at| is_silent_loss(&bytes[..at], &whole))
                .map(|at| (name, at)),
        );
    }
    assert_eq!(silent, []);
}

/// Whether a flip here makes a picture into something that is lawfully skipped.
fn relabels(name: &str, bytes: &[u8], at: usize) -> bool {
    // With no delimiters, a slice whose start code or header is changed is another kind of unit.
    let around = &bytes[at.saturating_sub(4)..bytes.len().min(at + 3)];
    name == "weighted.mpg" && around.windows(3).any(|three| three == [0, 0, 1])
}

#[test]
fn no_flip_is_silent() {
    let clip = Clip::load("weighted");
    let mut silent = Vec::new();
    for (name, bytes) in files() {
        let whole = read(Input::from_bytes(&bytes)).numbers;
        // Flips deep inside slices are the walker's tests' business.
        let stored_whole = clip
            .slices
            .iter()
            .filter(|slice| bytes.windows(slice.len()).any(|it| it == *slice));
        let insides: Vec<_> = stored_whole
            .map(|slice| position(&bytes, slice) + 8..position(&bytes, slice) + slice.len())
            .collect();
        let places: Vec<_> = (0..bytes.len())
            .filter(|at| !insides.iter().any(|inside| inside.contains(at)))
            .collect();
        for choice in seeded(places.len() * 9) {
            let (at, bits) = (
                places[choice / 9],
                [1, 2, 4, 8, 16, 32, 64, 128, 255][choice % 9],
            );
            let mut flipped = bytes.clone();
            flipped[at] ^= bits;
            if !relabels(name, &bytes, at) && is_silent_loss(&flipped, &whole) {
                silent.push((name, at, bits));
            }
        }
    }
    assert_eq!(silent, []);
}
