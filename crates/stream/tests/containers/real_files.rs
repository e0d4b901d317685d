//! Files from other muxers; `tests/fixtures/containers/make.sh` made them.

use std::fs;
use std::path::Path;

use hevc_residual_stream::{ErrorKind, Input, Role};

use crate::build::{Clip, checksums, fixture};
use crate::support::{assert_clean, assert_fault, read};

const REMUXED: [&str; 8] = [
    "weighted.mov",
    "weighted-faststart.mp4",
    "weighted-fragmented.mp4",
    "weighted-piped.mp4",
    "weighted-live.mkv",
    "weighted-zlib.mkv",
    "weighted.ts",
    "weighted.m2ts",
];

fn load(name: &str) -> Vec<u8> {
    fs::read(fixture("containers").join(name)).unwrap()
}

#[test]
fn remuxing_changes_nothing() {
    for name in REMUXED {
        println!("{name}");
        assert_clean(&load(name), &Clip::load("weighted").checksums);
    }
}

#[test]
fn a_photograph_with_alpha_and_a_thumbnail() {
    let bytes = load("alpha-thumbnail.heic");
    let input = Input::from_bytes(&bytes).unwrap();
    for role in [Role::Primary, Role::Alpha, Role::Thumbnail] {
        assert!(input.items().iter().any(|item| item.role == role), "{role}");
    }
    let outcome = read(Ok(input));
    assert_eq!((outcome.intact.len(), outcome.faults), (4, vec![]));
}

#[test]
fn what_is_not_hevc_is_named() {
    for (name, cause) in [
        ("jpeg.heic", "JPEG"),
        ("av1.mp4", "AV1"),
        ("h264.264", "H.264"),
        ("h264.mp4", "H.264"),
        ("h264.mkv", "H.264"),
        ("h264.ts", "H.264"),
        ("make.sh", "unrecognised format"),
    ] {
        assert_eq!(
            assert_fault(&load(name), cause, &[]).faults[0].kind(),
            ErrorKind::NotHevc
        );
    }
    assert_fault(&[], "empty", &[]);
    assert_eq!(
        assert_fault(&load("encrypted.mp4"), "encrypted", &[])
            .faults
            .len(),
        1
    );
}

#[test]
fn a_longer_download_never_gives_less() {
    let expected = Clip::load("weighted").checksums;
    for name in REMUXED {
        let (bytes, mut most) = (load(name), 0);

        for length in (1..bytes.len()).step_by(46) {
            let outcome = read(Input::from_bytes(&bytes[..length]));
            assert!(
                expected.starts_with(&outcome.intact),
                "{name} cut at {length}"
            );
            assert!(outcome.intact.len() >= most, "{name} cut at {length}");
            most = outcome.intact.len();
            // Nothing shows that such a file should have gone on.
            let between_fragments = bytes.get(length + 4..length + 8) == Some(b"moof");
            assert!(
                most == expected.len() || !outcome.faults.is_empty() || between_fragments,
                "{name} cut at {length}"
            );
        }
    }
}

#[test]
fn a_late_flipped_bit_spares_the_first_picture() {
    let clip = Clip::load("weighted");
    for name in [
        "weighted-faststart.mp4",
        "weighted-fragmented.mp4",
        "weighted-live.mkv",
        "weighted.ts",
    ] {
        let whole = load(name);
        for at in (whole.len() / 2..whole.len()).step_by(13) {
            let mut bytes = whole.clone();
            bytes[at] ^= 1 << (at % 8);
            let outcome = read(Input::from_bytes(&bytes));
            assert_eq!(
                outcome.intact.first(),
                clip.checksums.first(),
                "{name}, byte {at}"
            );
        }
    }
}

#[test]
fn files_from_the_wild_give_their_digests() {
    let Some(corpus) = std::env::var_os("HEVC_RESIDUAL_CORPUS") else {
        return eprintln!("skipped: HEVC_RESIDUAL_CORPUS is not set");
    };
    let mut count = 0;
    for entry in fs::read_dir(Path::new(&corpus).join("wild")).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_some_and(|extension| extension != "tsv") {
            let expected =
                checksums(&fs::read_to_string(path.with_added_extension("tsv")).unwrap());
            let outcome = read(Input::open(&path));
            assert_eq!(
                (outcome.faults, outcome.intact),
                (vec![], expected),
                "{}",
                path.display()
            );
            count += 1;
        }
    }
    assert!(count > 0);
}
