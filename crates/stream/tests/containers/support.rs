use std::ops::ControlFlow;

use hevc_residual_stream::{Digest, Error, Event, Input, Walker};

#[derive(Debug, Default, PartialEq)]
pub struct Outcome {
    /// The checksums of the pictures that are not damaged, and their numbers.
    pub intact: Vec<String>,
    pub numbers: Vec<u64>,
    pub faults: Vec<Error>,
}

pub fn read(input: Result<Input<'_, impl std::io::Read>, Error>) -> Outcome {
    let mut outcome = Outcome::default();
    let report = |event: Event<Digest>| {
        match event {
            Event::Damage(error) => outcome.faults.push(error),
            Event::Picture(picture, _) if picture.damaged => {}
            Event::Picture(picture, digest) => {
                let (levels, scaled) = (digest.levels_crc32(), digest.scaled_crc32());
                outcome.numbers.push(picture.info.index);
                outcome.intact.push(format!(
                    "{}\t{}\t{levels:08x}\t{scaled:08x}",
                    picture.blocks, picture.nonzero
                ));
            }
        }
        ControlFlow::Continue(())
    };
    let walked = input.and_then(|input| {
        Walker::new()
            .threads(1)
            .walk(input, |_| Digest::default(), report)
    });
    outcome.faults.extend(walked.err());
    outcome
}

/// Reads from memory and as from a pipe, which must agree.
#[track_caller]
fn read_both_ways(file: &[u8]) -> Outcome {
    // The fuzz targets start from the files of these tests.
    if let Some(folder) = std::env::var_os("HEVC_RESIDUAL_SEEDS") {
        let name = format!("{:08x}", crc32fast::hash(file));
        std::fs::write(std::path::Path::new(&folder).join(name), file).unwrap();
    }
    let outcome = read(Input::from_bytes(file));
    assert_eq!(outcome, read(Input::from_reader(Trickle(file))));
    outcome
}

#[track_caller]
pub fn assert_clean(file: &[u8], expected: &[String]) {
    let outcome = read_both_ways(file);
    assert_eq!(outcome.faults, []);
    assert_eq!(outcome.intact, expected);
}

/// Some fault names `cause`, and just the `expected` pictures are intact.
#[track_caller]
pub fn assert_fault(file: &[u8], cause: &str, expected: &[String]) -> Outcome {
    let outcome = read_both_ways(file);
    assert!(
        outcome
            .faults
            .iter()
            .any(|fault| fault.cause().contains(cause)),
        "no '{cause}' in {:?}",
        outcome.faults
    );
    assert_eq!(outcome.intact, expected);
    outcome
}

/// A pipe that gives a few bytes at a time.
struct Trickle<'a>(&'a [u8]);

impl std::io::Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let count = buffer.len().min(101);
        self.0.read(&mut buffer[..count])
    }
}
