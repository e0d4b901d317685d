//! `decode`: photographs as PNG, and intra pictures as raw planes.

use std::fs;
use std::io::Cursor;

use hevc_residual_still::{Decoder, Photo};

use crate::build::Clip;
use crate::build::heif::{Image, file};
use crate::build::mp4::atom;
use crate::support::{load, run, run_on};

fn read_png(bytes: Vec<u8>) -> (png::Info<'static>, Vec<u8>) {
    let mut reader = png::Decoder::new(Cursor::new(bytes)).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    reader.next_frame(&mut pixels).unwrap();
    (reader.info().clone(), pixels)
}

#[test]
fn a_photograph_becomes_a_png_with_its_alpha() {
    let folder = tempfile::tempdir().unwrap();
    let (name, path) = (
        "containers/alpha-thumbnail.heic",
        folder.path().join("a.PNG"),
    );
    run(&["decode", name, "-o", path.to_str().unwrap()]).bytes();
    let (info, pixels) = read_png(fs::read(path).unwrap());
    assert_eq!(
        (info.color_type, info.bit_depth),
        (png::ColorType::Rgba, png::BitDepth::Eight)
    );
    assert!(pixels == hevc_residual_still::decode(&load(name)).unwrap().data);
}

#[test]
fn a_deep_photograph_keeps_its_bits_its_profile_and_exif() {
    let profile = [&[0; 16][..], b"RGB ", &[0; 16], b"acsp"].concat();
    let mut image = Image::coded(1, &Clip::load("main10"), 0);
    image.properties.push(atom(b"colr", &[b"prof", &profile]));
    let tiff = b"MM\0*\0\0\0\x08\0\0\0\0\0\0";
    let exif = Image {
        id: 2,
        kind: *b"Exif",
        data: [&[0; 4][..], tiff].concat(),
        reference: Some((*b"cdsc", vec![1])),
        extents: 1,
        ..Image::default()
    };
    let heic = file(&[image, exif]);
    let (info, pixels) = read_png(run_on(&heic, &["decode", "-", "-o", "-"]).bytes());
    assert_eq!(info.icc_profile.as_deref(), Some(&profile[..]));
    assert_eq!(info.exif_metadata.as_deref(), Some(&tiff[..]));
    let words = Decoder::new().pixels::<u16>(&Photo::from_bytes(&heic).unwrap());
    assert!(
        pixels
            .into_iter()
            .eq(words.unwrap().data.iter().flat_map(|it| it.to_be_bytes()))
    );
}

#[test]
fn yuv_has_the_intra_pictures_and_counts_the_others() {
    let yuv = |name, more: &[&str]| {
        run(&[&["decode", name, "--format", "yuv", "-o", "-"], more].concat())
    };
    let (all, second) = (
        yuv("syntax/random-5005.265", &[]).bytes(),
        yuv("syntax/random-5005.265", &["--picture", "1"]).bytes(),
    );
    assert!(all[second.len()..][..second.len()] == second && all[..second.len()] != second);
    let video = yuv("tools/low-delay-p.265", &[]);
    video.assert_fails(0, "pictures with P or B slices");
    assert!(video.stdout == yuv("tools/low-delay-p.265", &["--picture", "0"]).bytes());
}

#[test]
fn what_cannot_be_decoded_is_named_and_leaves_no_file() {
    let folder = tempfile::tempdir().unwrap();
    for (name, picture, code, cause) in [
        ("a.png", "1", 1, "needs other pictures"),
        ("a.yuv", "1", 1, "needs other pictures"),
        ("a.png", "999", 1, "there is no picture 999"),
        ("a.jpg", "0", 2, "add --format"),
    ] {
        let path = folder.path().join(name);
        run(&[
            "decode",
            "tools/low-delay-p.265",
            "--picture",
            picture,
            "-o",
            path.to_str().unwrap(),
        ])
        .assert_fails(code, cause);
        assert!(!path.exists());
    }
}

#[test]
fn a_damaged_picture_is_written_and_fails() {
    let file = load("hashed/yuv420p-md5.265");
    let cut = run_on(&file[..file.len() / 2], &["decode", "-", "-o", "-"]);
    cut.assert_fails(1, "picture 0");
    assert!(read_png(cut.stdout).1.ends_with(&[130; 30]));
}

#[test]
fn verify_tells_a_wrong_hash() {
    let mut file = load("hashed/yuv420p-md5.265");
    let summary = run_on(&file, &["decode", "-", "--verify"]).text();
    assert_eq!(
        summary,
        "intra pictures: 1 match their hashes, 0 differ, 0 have no hash\n"
    );
    let last = file.len() - 2;
    file[last] ^= 0x10;
    run_on(&file, &["decode", "-", "--verify"])
        .assert_fails(1, "picture 0: its samples do not match its hash");
}
