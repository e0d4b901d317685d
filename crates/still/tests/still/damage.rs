//! Files from strangers.

use std::fs;

use hevc_residual_still::{CodedPictures, Decoder, ErrorKind, Input, Photo, decode};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::build::Clip;
use crate::build::heif::{Image, file};
use crate::images::grid_of_four;
use crate::support::fixture;

/// A grid whose last tile keeps only so many bytes of its slice.
pub fn with_cut_tile(length: usize) -> Vec<u8> {
    let (mut images, _) = grid_of_four("intra", Vec::new());
    let mut clip = Clip::load("intra");
    clip.slices[0].truncate(length);
    images[4] = Image::coded(5, &clip, 0);
    file(&images)
}

#[test]
fn a_damaged_tile_is_grey_and_the_rest_is_intact() {
    let whole = decode(&with_cut_tile(usize::MAX)).unwrap();
    // The slice loses its header, or most of its data.
    for length in [3, 40] {
        let photo = Photo::from_bytes(&with_cut_tile(length)).unwrap();
        let mut data = vec![7u8; whole.data.len()];
        let faults = Decoder::new()
            .threads(1)
            .pixels_into(&photo, &mut data)
            .unwrap();
        assert!(faults.iter().all(|it| it.kind() == ErrorKind::Damaged) && !faults.is_empty());
        let (upper_tiles, last_row) = (data.len() / 2, data.len() - 3 * whole.width as usize);
        assert!(data[..upper_tiles] == whole.data[..upper_tiles]);
        assert_eq!(data[last_row..][..30], whole.data[last_row..][..30]);
        assert_eq!(data[data.len() - 30..], [128; 30]);
    }
}

#[test]
fn no_damage_lets_an_earlier_buffer_show() {
    let mut random = StdRng::seed_from_u64(3);
    let names = [
        "tools/tiles-slices.265",
        "tools/pcm.265",
        "tools/wavefront-slices.265",
        "containers/alpha-thumbnail.heic",
        "frames/heif-overlay-a.heic",
    ];
    let files = names.map(|name| fs::read(fixture(name)).unwrap());
    let mut damaged = 0;
    for mut file in files.iter().cycle().take(400).cloned() {
        let at = random.random_range(0..file.len().min(2000));
        file[at] = random.random();
        let Ok(photo) = Photo::from_bytes(&file) else {
            continue;
        };
        let pixels = Decoder::new().threads(1).pixels::<u8>(&photo).unwrap();
        let mut data = vec![0xffu8; pixels.data.len()];
        assert_eq!(
            Decoder::new().pixels_into(&photo, &mut data),
            Ok(pixels.faults.clone())
        );
        assert!(data == pixels.data);
        damaged += usize::from(!pixels.faults.is_empty());
    }
    assert!(damaged > 100, "{damaged}");
}

#[test]
fn a_picture_that_needs_others_is_refused() {
    let file = fs::read(fixture("tools/low-delay-p.265")).unwrap();
    let inter = CodedPictures::new(Input::from_bytes(&file).unwrap())
        .unwrap()
        .nth(1)
        .unwrap()
        .unwrap();
    for error in [
        Decoder::new().samples(inter.clone()).unwrap_err(),
        Photo::of_picture(inter).unwrap_err(),
    ] {
        assert_eq!(error.kind(), ErrorKind::Unsupported);
        assert!(
            error.to_string().contains("needs other pictures"),
            "{error}"
        );
    }
}

#[test]
fn a_tiny_file_cannot_declare_a_huge_image() {
    let tile = Image::coded(2, &Clip::load("qp-51"), 0);
    let mut grid = Image::grid(1, 1, &[2], (30000, 30000));
    grid.kind = *b"iovl";
    grid.data = [&[0; 10][..], &grid.data[4..], &[0; 4]].concat();
    let error = Photo::from_bytes(&file(&[grid, tile])).unwrap_err();
    assert!(error.to_string().contains("limit"), "{error}");
}

#[test]
fn a_buffer_of_the_wrong_size_is_an_error() {
    let photo = Photo::from_bytes(&with_cut_tile(usize::MAX)).unwrap();
    let error = Decoder::new()
        .pixels_into(&photo, &mut [0u8; 5])
        .unwrap_err();
    assert!(error.to_string().contains("the buffer has 5"), "{error}");
}

#[test]
fn a_tiny_file_cannot_declare_many_huge_layers() {
    let error =
        Photo::from_bytes(&fs::read(fixture("faults/huge-layers.heic")).unwrap()).unwrap_err();
    assert!(
        error.to_string().contains("layers exceed the limit"),
        "{error}"
    );
}
