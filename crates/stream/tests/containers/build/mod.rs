//! Writers of small containers around the fixture streams.

pub mod heif;
pub mod matroska;
pub mod mp4;
pub mod mpeg_ts;

use std::fs;
use std::path::{Path, PathBuf};

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../../tests/fixtures")
        .join(name)
}

/// The lines of a digest, each without its picture number and order count.
pub fn checksums(digest: &str) -> Vec<String> {
    digest
        .lines()
        .skip(1)
        .map(|line| line.splitn(3, '\t').last().unwrap().into())
        .collect()
}

/// A fixture stream with one slice to a picture, taken apart.
#[derive(Clone)]
pub struct Clip {
    pub parameter_sets: Vec<Vec<u8>>,
    pub slices: Vec<Vec<u8>>,
    pub checksums: Vec<String>,
}

impl Clip {
    pub fn load(name: &str) -> Self {
        let bytes = fs::read(fixture(&format!("tools/{name}.265"))).unwrap();
        let digest = fs::read_to_string(fixture(&format!("tools/{name}.265.tsv"))).unwrap();
        let mut clip = Self {
            parameter_sets: Vec::new(),
            slices: Vec::new(),
            checksums: checksums(&digest),
        };
        let starts: Vec<_> = (3..bytes.len())
            .filter(|&at| bytes[..at].ends_with(&[0, 0, 1]))
            .collect();
        for (index, &start) in starts.iter().enumerate() {
            let mut unit =
                bytes[start..starts.get(index + 1).map_or(bytes.len(), |next| next - 3)].to_vec();
            while unit.pop_if(|byte| *byte == 0).is_some() {}
            match unit[0] >> 1 {
                0..32 => clip.slices.push(unit),
                32..35 => clip.parameter_sets.push(unit),
                _ => {}
            }
        }
        assert_eq!(clip.slices.len(), clip.checksums.len());
        clip
    }

    /// An `hvcC` record.
    pub fn record(&self, length_size: usize) -> Vec<u8> {
        let mut record = vec![1; 21];
        record.extend([
            0xfc | (length_size as u8 - 1),
            self.parameter_sets.len() as u8,
        ]);
        for set in &self.parameter_sets {
            record.extend([set[0] >> 1, 0, 1]);
            record.extend(with_length(set, 2));
        }
        record
    }

    pub fn samples(&self, length_size: usize) -> Vec<Vec<u8>> {
        self.slices
            .iter()
            .map(|slice| with_length(slice, length_size))
            .collect()
    }

    /// The checksums of these pictures.
    pub fn only(&self, pictures: &[usize]) -> Vec<String> {
        pictures
            .iter()
            .map(|&picture| self.checksums[picture].clone())
            .collect()
    }
}

pub fn number(value: usize, width: usize) -> Vec<u8> {
    let bytes = (value as u64).to_be_bytes();
    assert!(
        bytes[..8 - width].iter().all(|&byte| byte == 0),
        "{value} needs over {width} bytes"
    );
    bytes[8 - width..].to_vec()
}

pub fn with_length(unit: &[u8], width: usize) -> Vec<u8> {
    [&number(unit.len(), width), unit].concat()
}

/// Where `part` first stands in `bytes`.
pub fn position(bytes: &[u8], part: &[u8]) -> usize {
    bytes
        .windows(part.len())
        .position(|window| window == part)
        .unwrap()
}
