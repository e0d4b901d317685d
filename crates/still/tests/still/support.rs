//! Files, and their intra pictures.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::{env, fs};

use hevc_residual_still::{Backend, CodedPictures, Decoder, Input, Samples};
use md5::{Digest, Md5};

pub use crate::build::fixture;

/// The backends of this CPU. CI names those that it must have.
pub fn backends() -> Vec<Backend> {
    let backends: Vec<_> = Backend::available().collect();
    if let Ok(expected) = env::var("HEVC_RESIDUAL_EXPECT_BACKENDS") {
        let names: Vec<_> = backends.iter().map(|it| it.name()).collect();
        assert_eq!(names.join(" "), expected);
    }
    backends
}

pub fn folder(variable: &str) -> PathBuf {
    env::var_os(variable)
        .unwrap_or_else(|| panic!("set {variable}"))
        .into()
}

/// The files with this ending, of which there must be some.
pub fn files(folder: &Path, ending: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let mut paths: Vec<_> = paths
        .filter(|it| it.extension().is_some_and(|it| it == ending))
        .collect();
    assert!(!paths.is_empty(), "{folder:?} has no {ending} file");
    paths.sort();
    paths
}

/// Of a file with no fault outside its slices' data.
pub fn intra_pictures(decoder: &Decoder, file: &[u8]) -> Vec<Samples> {
    let mut all = Vec::new();
    let pictures = CodedPictures::new(Input::from_bytes(file).unwrap()).unwrap();
    decoder.all_samples(pictures, |samples| {
        all.push(samples.unwrap());
        ControlFlow::Continue(())
    });
    all
}

/// Of their windows as raw video.
pub fn md5(pictures: &[Samples]) -> String {
    let mut bytes = Vec::new();
    pictures
        .iter()
        .for_each(|it| it.write_window(&mut bytes).unwrap());
    format!("{:032x}", u128::from_be_bytes(Md5::digest(bytes).into()))
}
