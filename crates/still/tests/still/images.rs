//! Whole images, against pixels that are worked out here one by one from their pictures' planes.

use std::fs;

use hevc_residual_still::{Decoder, Photo, Pixels, Planes, decode};

use crate::build::heif::{Image, file};
use crate::build::mp4::{atom, words};
use crate::build::{Clip, number};
use crate::support::{backends, fixture, intra_pictures};

/// Rows of pixels, each channel from 0 to 1.
type Rows = Vec<Vec<[f32; 3]>>;

fn nclx(matrix: usize, full_range: bool) -> Vec<u8> {
    let codes = [1, 13, matrix].map(|code| number(code, 2)).concat();
    atom(b"colr", &[b"nclx", &codes, &[u8::from(full_range) << 7]])
}

/// A fixture's first picture in RGB, taken as BT.709 in the full range.
fn rows_of(name: &str) -> Rows {
    rows_in_range(name, true)
}

fn rows_in_range(name: &str, full_range: bool) -> Rows {
    let file = fs::read(fixture(&format!("tools/{name}.265"))).unwrap();
    let samples = intra_pictures(&Decoder::new(), &file).swap_remove(0);
    let (width, height) = samples.size(0);
    let at = |plane: usize, x: usize, y: usize| {
        let (own_width, own_height) = samples.size(plane);
        let index = y * own_height / height * own_width + x * own_width / width;
        let sample = match &samples.planes {
            Planes::U8(planes) => planes.get(plane).map(|it| f32::from(it[index])),
            Planes::U16(planes) => planes.get(plane).map(|it| f32::from(it[index])),
        };
        let depth =
            [samples.info.chroma_bit_depth, samples.info.luma_bit_depth][usize::from(plane == 0)];
        let size = f32::from(depth).exp2();
        let (zero, steps) = match (full_range, plane) {
            (true, 0) => (0.0, size - 1.0),
            (true, _) => (size / 2.0, size - 1.0),
            (false, 0) => (size / 16.0, size * 219.0 / 256.0),
            (false, _) => (size / 2.0, size * 224.0 / 256.0),
        };
        sample.map_or(0.0, |it| (it - zero) / steps)
    };
    let pixel = |x, y| {
        let [luma, cb, cr] = [0, 1, 2].map(|plane| at(plane, x, y));
        [
            luma + 1.5748 * cr,
            luma - 0.1873 * cb - 0.4681 * cr,
            luma + 1.8556 * cb,
        ]
        .map(|it| it.clamp(0.0, 1.0))
    };
    (0..height)
        .map(|y| (0..width).map(|x| pixel(x, y)).collect())
        .collect()
}

fn anticlockwise(rows: Rows) -> Rows {
    (0..rows[0].len())
        .rev()
        .map(|x| rows.iter().map(|row| row[x]).collect())
        .collect()
}

#[track_caller]
fn assert_shows<C: Copy + Into<f32>>(pixels: &Pixels<C>, rows: &Rows, what: &str) {
    assert_eq!(pixels.faults, [], "{what}");
    assert_eq!(
        (pixels.width as usize, pixels.height as usize),
        (rows[0].len(), rows.len()),
        "{what}"
    );
    let most = (8.0 * size_of::<C>() as f32).exp2() - 1.0;
    for (index, (pixel, expected)) in pixels
        .data
        .chunks(pixels.channels)
        .zip(rows.concat())
        .enumerate()
    {
        for (&channel, expected) in pixel.iter().zip(expected) {
            let error = (channel.into() / most - expected).abs();
            assert!(
                error < 2.6 / 255.0,
                "{what}: pixel {index} is off by {error}"
            );
        }
    }
}

pub fn grid_of_four(name: &str, properties: Vec<Vec<u8>>) -> (Vec<Image>, Rows) {
    let (clip, tile) = (Clip::load(name), rows_of(name));
    let size = (2 * tile[0].len() - 7, 2 * tile.len() - 3);
    let rows = (tile.iter().chain(&tile).take(size.1)).map(|row| row.repeat(2)[..size.0].to_vec());
    let grid = Image {
        properties: [vec![nclx(1, true)], properties].concat(),
        ..Image::grid(1, 2, &[2, 3, 4, 5], size)
    };
    let tiles = (2..=5).map(|id| Image::coded(id, &clip, 0));
    ([grid].into_iter().chain(tiles).collect(), rows.collect())
}

#[test]
fn a_grid_is_cropped_turned_and_mirrored_in_every_format() {
    let names = [
        "intra",
        "main10",
        "422-10bit",
        "422-scaling",
        "444-8bit",
        "444-12bit",
        "400-8bit",
        "400-12bit",
        "444-unequal-depth",
    ];
    for (name, orientation) in names
        .into_iter()
        .flat_map(|name| (0..8u8).map(move |it| (name, it)))
    {
        let (turns, is_mirrored) = (orientation % 4, orientation >= 4);
        let (mut images, whole) = grid_of_four(name, Vec::new());
        // It is centred, so it starts at column 3 and row 5.
        let (width, height) = (whole[0].len() - 6, whole.len() - 10);
        images[0]
            .properties
            .push(atom(b"clap", &[&words(&[width, 1, height, 1, 0, 1, 0, 1])]));
        images[0].properties.push(atom(b"irot", &[&[turns]]));
        images[0]
            .properties
            .extend(is_mirrored.then(|| atom(b"imir", &[&[1]])));
        let mut rows: Rows = whole[5..][..height]
            .iter()
            .map(|row| row[3..][..width].to_vec())
            .collect();
        rows = (0..turns).fold(rows, |rows, _| anticlockwise(rows));
        rows.iter_mut()
            .filter(|_| is_mirrored)
            .for_each(|row| row.reverse());

        let (photo, what) = (
            Photo::from_bytes(&file(&images)).unwrap(),
            format!("{name}, {orientation}"),
        );
        let bytes = Decoder::new().threads(1).pixels::<u8>(&photo).unwrap();
        assert_shows(&bytes, &rows, &what);
        assert_shows(&Decoder::new().pixels::<u16>(&photo).unwrap(), &rows, &what);
        let opaque = Decoder::new()
            .pixels::<u8>(&photo.clone().with_alpha())
            .unwrap();
        assert_shows(&opaque, &rows, &what);
        assert!(opaque.data.chunks(4).all(|it| it[3] == 0xff), "{what}");
        for backend in backends() {
            let other = Decoder::new()
                .backend(backend)
                .threads(3)
                .pixels::<u8>(&photo);
            assert!(other.unwrap().data == bytes.data, "{what} on {backend}");
        }
    }
}

#[test]
fn alpha_is_a_fourth_channel() {
    let (mut images, rows) = grid_of_four("400-8bit", Vec::new());
    let kind = atom(b"auxC", &[&[0; 4], b"urn:mpeg:hevc:2015:auxid:1\0"]);
    let mut colours = Image::coded(9, &Clip::load("400-8bit"), 0);
    colours.properties.push(nclx(1, true));
    images[1].properties.push(kind);
    images[1].reference = Some((*b"auxl", vec![9]));
    let pixels = decode(&file(&[colours, images.swap_remove(1)])).unwrap();
    assert_eq!(pixels.channels, 4);
    assert_shows(&pixels, &rows_of("400-8bit"), "the colours");
    assert!(pixels.data.chunks(4).all(|pixel| pixel[3] == pixel[0]) && rows[0][0] != rows[9][9]);
}

fn described(kind: &[u8; 4], data: Vec<u8>) -> Image {
    Image {
        id: 20,
        kind: *kind,
        data,
        reference: Some((*b"cdsc", vec![1])),
        extents: 1,
        ..Image::default()
    }
}

#[test]
fn metadata_is_handed_on_and_made_upright() {
    let profile = [&[0; 16][..], b"RGB ", &[0; 16], b"acsp"].concat();
    let (mut images, _) = grid_of_four("intra", vec![atom(b"colr", &[b"prof", &profile])]);
    let tiff = |orientation: u8| {
        [
            &b"MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0"[..],
            &[orientation, 0, 0, 0, 0, 0, 0],
        ]
        .concat()
    };
    images.push(described(
        b"Exif",
        [&b"\0\0\0\x06Exif\0\0"[..], &tiff(6)].concat(),
    ));
    let metadata = decode(&file(&images)).unwrap().metadata;
    assert_eq!(metadata.rgb_profile(), Some(&profile[..]));
    assert_eq!((metadata.exif, metadata.xmp), (Some(tiff(1)), None));
    assert_eq!((metadata.nclx.matrix, metadata.nclx.full_range), (1, true));
}

#[test]
fn corrupt_metadata_does_not_cost_the_pixels() {
    for exif in [
        &b"\0"[..],
        b"\xff\xff\xff\xffMM\0*",
        b"\0\0\0\0MM\0*\xff\xff\xff\xff",
        b"\0\0\0\0II*\0\x08\0\0\0\xff\xff\x12\x01",
    ] {
        let (mut images, rows) = grid_of_four(
            "intra",
            vec![atom(b"colr", &[b"pr"]), atom(b"colr", &[b"prof", b"junk"])],
        );
        images.push(described(b"Exif", exif.to_vec()));
        let pixels = decode(&file(&images)).unwrap();
        assert_shows(&pixels, &rows, "with corrupt metadata");
        assert_eq!(pixels.metadata.rgb_profile(), None);
    }
}

#[test]
fn a_picture_that_states_no_colours_is_bt_601_in_the_limited_range() {
    let image = Image::coded(1, &Clip::load("intra"), 0);
    let mut stated = image.clone();
    stated.properties.push(nclx(6, false));
    let [unstated, stated] = [image, stated].map(|it| decode(&file(&[it])).unwrap());
    assert_eq!(
        (
            unstated.metadata.nclx.matrix,
            unstated.metadata.nclx.full_range
        ),
        (6, false)
    );
    assert!(unstated.data == stated.data);
}

#[test]
fn a_video_gives_its_first_intra_picture() {
    let [contained, bare] = ["containers/weighted.mkv", "tools/weighted.265"]
        .map(|name| decode(&fs::read(fixture(name)).unwrap()).unwrap());
    assert!(contained.data == bare.data && bare.faults.is_empty());
}

#[test]
fn the_limited_range_is_right_below_black_too() {
    for name in ["qp-51", "intra", "main10", "422-10bit"] {
        let mut image = Image::coded(1, &Clip::load(name), 0);
        image.properties.push(nclx(1, false));
        assert_shows(
            &decode(&file(&[image])).unwrap(),
            &rows_in_range(name, false),
            name,
        );
    }
}

#[test]
fn exif_is_found_whatever_offset_is_stated() {
    let tiff = b"II*\0\x08\0\0\0\0\0\0\0\0\0";
    for before in [&b"\0\0\0\0Exif\0\0"[..], b"Exif\0\0", b"", b"\0\0\0\x02ab"] {
        let images = [
            Image::coded(1, &Clip::load("intra"), 0),
            described(b"Exif", [before, tiff].concat()),
        ];
        let photo = Photo::from_bytes(&file(&images)).unwrap();
        assert_eq!(photo.metadata().exif.as_deref(), Some(&tiff[..]));
    }
}

#[test]
fn an_nclx_box_that_says_nothing_leaves_the_colours_to_the_stream() {
    let mut image = Image::coded(1, &Clip::load("intra"), 0);
    image
        .properties
        .push(atom(b"colr", &[b"nclx\0\x02\0\x02\0\x02\x80"]));
    assert!(!decode(&file(&[image])).unwrap().metadata.nclx.full_range);
}
