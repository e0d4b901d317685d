//! Too little memory is a message and exit code 1, and output is not gathered before it is written.

use std::fs;

use tempfile::NamedTempFile;

use crate::build::Clip;
use crate::build::heif::{Image, file};
use crate::support::{Run, run_after};
use crate::writer::{Sequence, Slice};

fn run_within(megabytes: usize, input: &[u8], arguments: &[&str]) -> Run {
    let path = NamedTempFile::new().unwrap();
    fs::write(&path, input).unwrap();
    let arguments = [arguments, &[path.path().to_str().unwrap()]].concat();
    run_after(&format!("ulimit -v {}", megabytes << 10), &arguments)
}

/// A damaged picture, with bytes enough to be allowed its planes.
fn picture(side: u32) -> Vec<u8> {
    let sequence = Sequence {
        size: [side; 2],
        ..Sequence::default()
    };
    let stream = sequence.stream(&[sequence.slice(&Slice::default())]);
    [stream, vec![0xff; 1 << 15]].concat()
}

#[test]
fn a_plane_that_finds_no_memory_is_a_message() {
    // Planes of samples are made in the parse, and planes of cells after it.
    run_within(48, &picture(23_168), &["digest", "--planes"]).assert_fails(1, "out of memory");
    let arguments = ["dump", "--planes", "--threads=1", "-o-"];
    run_within(40, &picture(23_168), &arguments).assert_fails(1, "picture 0: out of memory");
}

#[test]
fn a_map_that_finds_no_memory_is_a_message() {
    for (megabytes, show) in [(48, "motion"), (60, "bits"), (60, "qp"), (160, "residual")] {
        for pictures in ["--picture=0", "--pictures=.."] {
            let arguments = ["map", "--bare", "-o-", "--show", show, pictures];
            let run = run_within(megabytes, &picture(4096), &arguments);
            run.assert_fails(1, "out of memory");
            assert!(run.stdout.is_empty());
        }
    }
}

#[test]
fn a_list_of_many_placements_is_written_as_it_goes() {
    let tile = Image::coded(1, &Clip::load("weighted"), 0);
    let grid = |id| Image::grid(id, 64, &[1; 64 * 64], (64 * 64, 64 * 64));
    let images = Vec::from_iter((2..32).map(grid).chain([tile]));
    let run = run_within(64, &file(&images), &["list", "--json"]);
    assert_eq!((run.code, &*run.stderr), (0, ""));
    let items = &run.json()[0]["items"];
    assert_eq!(items[30]["grid"]["tiles"].as_array().unwrap().len(), 4096);
    assert!(items[30]["placements"].as_array().unwrap().len() > 1000);
}
