//! Photographs: the primary image, its crops, and overlays.

use serde_json::{Value, json};

use super::{bare_map, column, shape, shown, split};
use crate::build::Clip;
use crate::build::heif::{Image, file};
use crate::build::mp4::atom;
use crate::support::{load, run_on};

/// The size of each picture of the clip.
const TILE: (usize, usize) = (200, 120);

fn coded(id: usize) -> Image {
    Image::coded(id, &Clip::load("delta-qp"), id % 5)
}

fn with(mut image: Image, properties: &[&[u8]]) -> Image {
    image
        .properties
        .extend(properties.iter().map(|it| it.to_vec()));
    image
}

fn aperture(width: i32, height: i32, across: i32, down: i32) -> Vec<u8> {
    let fractions = [width, 1, height, 1, across, 1, down, 1];
    atom(b"clap", &[fractions.map(i32::to_be_bytes).as_flattened()])
}

fn identity(id: usize, from: usize) -> Image {
    Image {
        kind: *b"iden",
        ..Image::grid(id, 1, &[from], (0, 0))
    }
}

fn overlay(id: usize, size: [i16; 2], inputs: &[(usize, [i16; 2])]) -> Image {
    let numbers = size.into_iter().chain(inputs.iter().flat_map(|it| it.1));
    let ids: Vec<_> = inputs.iter().map(|it| it.0).collect();
    Image {
        kind: *b"iovl",
        data: [0; 10]
            .into_iter()
            .chain(numbers.flat_map(i16::to_be_bytes))
            .collect(),
        ..Image::grid(id, 1, &ids, (0, 0))
    }
}

fn placements(photo: &[u8]) -> Value {
    run_on(photo, &["list", "-", "--json"]).json()[0]["items"][0]["placements"].clone()
}

#[test]
fn a_photograph_is_its_primary_image() {
    let thumbnail = Image {
        reference: Some((*b"thmb", vec![1])),
        ..coded(4)
    };
    let photo = file(&[
        Image::grid(1, 2, &[3, 2], (333, 111)),
        coded(2),
        coded(3),
        thumbnail,
    ]);
    let (tiles, totals) = shown(&photo);
    assert_eq!(column(&tiles, "item"), [3, 2]);
    assert_eq!(
        (shape(&totals), &totals["pooled"]),
        ((333, 111, 0, false), &json!([]))
    );
    let all = &run_on(&photo, &["stats", "-", "--json", "--item", "all"]).json()[0];
    assert_eq!(
        (&all["pictures"], &all["pooled"]),
        (&3.into(), &json!(["primary", "thumbnail"]))
    );
    let dump = crate::dump::parse(run_on(&photo, &["dump", "-", "-o", "-"]).bytes());
    assert_eq!(dump["picture_item"], [3, 2]);
    assert_eq!(
        run_on(&photo, &["digest", "-"]).text().lines().count(),
        1 + 3
    );
    let list = run_on(&photo, &["list", "-"]).text();
    assert_eq!(list.lines().filter(|line| line.starts_with('*')).count(), 1);
}

#[test]
fn an_aperture_is_measured_on_the_image_as_it_is_turned_so_far() {
    let (turn, mirror) = (atom(b"irot", &[&[1]]), atom(b"imir", &[&[1]]));
    let crop = aperture(40, 20, -30, 10);
    for (photo, window, rotation) in [
        (vec![with(coded(1), &[&crop, &turn])], [50, 60, 40, 20], 90),
        (vec![with(coded(1), &[&turn, &crop])], [80, 10, 20, 40], 90),
        (
            vec![with(coded(1), &[&mirror, &crop])],
            [110, 60, 40, 20],
            0,
        ),
        (
            vec![with(identity(1, 2), &[&crop]), with(coded(2), &[&turn])],
            [80, 10, 20, 40],
            90,
        ),
        (
            vec![
                with(identity(1, 2), &[&aperture(10, 10, 0, 0)]),
                with(coded(2), &[&crop]),
            ],
            [65, 65, 10, 10],
            0,
        ),
    ] {
        let photo = file(&photo);
        assert_eq!(placements(&photo)[0]["window"], json!(window));
        let dump = crate::dump::parse(run_on(&photo, &["dump", "-", "-o", "-"]).bytes());
        assert_eq!(
            ["x", "y", "width", "height"].map(|it| dump[&format!("picture_window_{it}")][0]),
            window
        );
        assert_eq!(dump["picture_rotation"], [rotation]);
    }
}

#[test]
fn an_aperture_is_rounded_and_cut_as_by_libheif() {
    let cropped = |crop: Vec<u8>| file(&[with(coded(1), &[&crop])]);
    for (photo, window) in [
        (load("faults/clap-odd-centred.heic"), [3, 4, 121, 89]),
        (load("faults/clap-over-by-one.heic"), [65, 24, 63, 48]),
        (cropped(aperture(300, 300, 0, 0)), [0, 0, 200, 120]),
        (cropped(aperture(40, 20, -85, -55)), [0, 0, 35, 16]),
    ] {
        assert_eq!(placements(&photo)[0]["window"], json!(window));
        assert_eq!(shape(&shown(&photo).1), (window[2], window[3], 0, false));
    }
}

#[test]
fn an_overlay_may_have_thousands_of_inputs() {
    let inputs = Vec::from_iter((0..9000).map(|at| (2, [at % 100 * 200, at / 100 * 120])));
    let photo = file(&[overlay(1, [20_000, 10_800], &inputs), coded(2)]);
    let placed = placements(&photo);
    assert_eq!(
        (&placed[8999]["x"], &placed[8999]["y"]),
        (&19_800.into(), &10_680.into())
    );
    assert_eq!(shape(&shown(&photo).1), (20_000, 10_800, 0, false));
}

#[test]
fn an_overlay_is_drawn_from_the_bottom_up() {
    let inputs = [(2, [-20, 0]), (3, [100, 40]), (2, [240, 140])];
    let photo = file(&[overlay(1, [320, 200], &inputs), coded(2), coded(3)]);
    assert_eq!(
        placements(&photo),
        json!([
            {"item": 2, "window": [20, 0, 180, 120], "x": 0, "y": 0},
            {"item": 3, "window": [0, 0, 200, 120], "x": 100, "y": 40},
            {"item": 2, "window": [0, 0, 80, 60], "x": 240, "y": 140},
        ])
    );
    let draw = |item| {
        bare_map(
            &photo,
            &["--show", "residual", "--range=-9..9", "--item", item],
        )
    };
    let (width, whole) = draw("1");
    assert_eq!((width, whole.len()), (320, 320 * 200));
    let mut expected = vec![whole[319]; whole.len()];
    for (item, [left, top]) in inputs {
        for (at, pixel) in draw(["2", "3"][item - 2]).1.into_iter().enumerate() {
            let (x, y) = ((at % TILE.0) as i16 + left, (at / TILE.0) as i16 + top);
            if (0..320).contains(&x) && y < 200 {
                expected[y as usize * 320 + x as usize] = pixel;
            }
        }
    }
    assert!(whole == expected);
}

#[test]
fn an_image_of_turned_inputs_is_never_drawn_or_listed_in_silence() {
    for turn in [atom(b"irot", &[&[2]]), atom(b"imir", &[&[0]])] {
        for image in [
            Image::grid(1, 2, &[2, 3], (2 * TILE.0, TILE.1)),
            overlay(1, [320, 200], &[(2, [0, 0]), (3, [100, 40])]),
        ] {
            let photo = file(&[image, coded(2), with(coded(3), &[&turn])]);
            for command in ["map - -o -", "dump - -o -", "stats -", "list -"] {
                let run = run_on(&photo, &Vec::from_iter(command.split(' ')));
                run.assert_fails(1, "item 1: its input 3 has a turn of its own");
                assert_eq!(run.stdout.is_empty(), command.starts_with("map"));
            }
        }
    }
}

#[test]
fn a_senseless_image_is_named_and_its_pictures_come_out() {
    let grid = || Image::grid(1, 2, &[2, 3], (2 * TILE.0, TILE.1));
    let turned = with(coded(3), &[&atom(b"irot", &[&[1]])]);
    for (first, third, cause) in [
        (
            with(grid(), &[&aperture(0, 9, 0, 0)]),
            coded(3),
            "item 1: the clean aperture",
        ),
        (
            grid(),
            with(coded(3), &[&aperture(8, 8, 900, 0)]),
            "item 3: the clean aperture",
        ),
        (
            grid(),
            with(coded(3), &[&aperture(8, 8, 0, 0)]),
            "tiles differ in size",
        ),
        (
            Image::grid(1, 2, &[2, 3], (999, 9)),
            coded(3),
            "do not cover",
        ),
        (grid(), turned, "a turn of its own"),
        (
            Image::grid(1, 2, &[2, 9], (9, 9)),
            coded(3),
            "layout is missing, or does not fit",
        ),
        (
            overlay(1, [0, 9], &[(2, [0, 0]), (3, [0, 0])]),
            coded(3),
            "is empty",
        ),
        (
            overlay(1, [9, 9], &[(2, [0, 0]), (9, [0, 0])]),
            coded(3),
            "item 9, which is missing",
        ),
        (
            overlay(1, [9, 9], &[[(2, [0, 0]), (3, [0, 0])]; 9].concat()),
            coded(3),
            "limit of 16 layers",
        ),
        (identity(1, 1), coded(3), "in a circle"),
    ] {
        let run = run_on(&file(&[first, coded(2), third]), &["stats", "-", "--json"]);
        run.assert_fails(1, cause);
        assert_eq!(
            (run.stderr.lines().count(), &split(&run).1["pictures"]),
            (1, &2.into()),
            "{cause}"
        );
    }
}
