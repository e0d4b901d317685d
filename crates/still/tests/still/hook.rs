//! HEIC files through the `image` crate.

use std::fs;
use std::io::Cursor;

use hevc_residual_still::{decode, register_with_image};
use image::{ColorType, ImageError, ImageReader, Limits};

use crate::build::heif::file;
use crate::damage::with_cut_tile;
use crate::images::grid_of_four;
use crate::support::fixture;

#[test]
fn image_opens_a_photograph_by_name_and_by_content() {
    register_with_image();
    let path = fixture("containers/alpha-thumbnail.heic");
    let (image, ours) = (
        image::open(&path).unwrap(),
        decode(&fs::read(&path).unwrap()).unwrap(),
    );
    assert_eq!(
        (image.color(), image.as_bytes()),
        (ColorType::Rgba8, &ours.data[..])
    );
    let deep = image::load_from_memory(&file(&grid_of_four("main10", Vec::new()).0)).unwrap();
    assert_eq!(deep.color(), ColorType::Rgb16);
}

#[test]
fn image_reports_damage_and_keeps_its_limits() {
    register_with_image();
    assert!(matches!(
        image::load_from_memory(&with_cut_tile(40)),
        Err(ImageError::Decoding(_))
    ));
    let mut limits = [Limits::default(), Limits::default()];
    (limits[0].max_alloc, limits[1].max_image_width) = (Some(1000), Some(16));
    for limits in limits {
        let mut reader = ImageReader::new(Cursor::new(with_cut_tile(usize::MAX)))
            .with_guessed_format()
            .unwrap();
        reader.limits(limits);
        assert!(matches!(reader.decode(), Err(ImageError::Limits(_))));
    }
}
