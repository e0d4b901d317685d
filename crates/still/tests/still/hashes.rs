//! Pictures against the hashes that their encoders took, or that the reference software gives.

use std::fs;
use std::path::PathBuf;

use hevc_residual_still::{Backend, CodedPictures, Decoder, Input};

use crate::support::{backends, files, fixture, folder, intra_pictures, md5};

/// Checks each picture that has a hash, and counts them.
fn matching(paths: &[PathBuf], backend: Backend) -> usize {
    let count = |path: &PathBuf| {
        let pictures = intra_pictures(&Decoder::new().backend(backend), &fs::read(path).unwrap());
        let verdicts: Vec<_> = pictures.iter().filter_map(|it| it.matches_hash()).collect();
        assert!(
            !verdicts.contains(&false),
            "{path:?} on {backend}: {verdicts:?}"
        );
        verdicts.len()
    };
    paths.iter().map(count).sum()
}

#[test]
fn the_fixtures_match_their_hashes() {
    let paths = files(&fixture("hashed"), "265");
    for backend in backends() {
        assert_eq!(matching(&paths, backend), paths.len());
    }
}

#[test]
fn each_kind_of_hash_can_differ() {
    for path in files(&fixture("hashed"), "265") {
        let mut file = fs::read(&path).unwrap();
        // The hash comes last, before the byte with the stop bit.
        let last = file.len() - 2;
        file[last] ^= 0x10;
        let pictures = intra_pictures(&Decoder::new(), &file);
        assert_eq!(pictures[0].matches_hash(), Some(false), "{path:?}");
    }
}

#[test]
fn every_coding_tool_gives_the_samples_of_the_reference_software() {
    let table = fs::read_to_string(fixture("hashed/others.tsv")).unwrap();
    assert!(table.lines().count() > 60);
    for (name, expected) in table.lines().skip(1).map(|it| it.split_once('\t').unwrap()) {
        let file = fs::read(fixture(name)).unwrap();
        for backend in backends() {
            let pictures = intra_pictures(&Decoder::new().backend(backend), &file);
            assert_eq!(md5(&pictures), expected, "{name} on {backend}");
        }
    }
}

/// `tools/conformance` does the same on every backend, through the command line.
#[test]
#[ignore = "needs HEVC_RESIDUAL_CONFORMANCE"]
fn the_conformance_streams_match_their_hashes() {
    let paths = files(&folder("HEVC_RESIDUAL_CONFORMANCE"), "265");
    assert!(matching(&paths, backends()[0]) >= 221);
}

/// A second thread is used only for a large picture, and no fixture is one.
#[test]
#[ignore = "needs HEVC_RESIDUAL_CONFORMANCE"]
fn the_conformance_streams_are_the_same_on_two_threads_even_if_cut() {
    let mut large = 0;
    for path in files(&folder("HEVC_RESIDUAL_CONFORMANCE"), "265") {
        let file = fs::read(&path).unwrap();
        for length in [file.len(), file.len().min(3000)] {
            let mut pictures =
                CodedPictures::new(Input::from_bytes(&file[..length]).unwrap()).unwrap();
            let Some(Ok(first)) = pictures.next() else {
                continue;
            };
            large += usize::from(first.info().width * first.info().height >= 1 << 18);
            let [one, two] = [1, 2].map(|threads| {
                let samples = Decoder::new().threads(threads).samples(first.clone());
                samples.map(|it| (it.planes, it.faults))
            });
            assert!(one == two, "{path:?}, {length} bytes");
        }
    }
    assert!(large > 40, "{large}");
}
