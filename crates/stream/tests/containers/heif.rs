use hevc_residual_stream::{Image as Composed, Input, Role};

use crate::build::heif::{Image, file};
use crate::build::mp4::atom;
use crate::build::{Clip, position};
use crate::support::{assert_clean, assert_fault, read};

#[test]
fn items_are_read_by_ascending_id_wherever_their_data_lies() {
    let (video, still) = (Clip::load("weighted"), Clip::load("intra"));
    for last_id in [9, 0x1_0000] {
        let images = [
            Image {
                extents: 5,
                ..Image::coded(last_id, &video, 0)
            },
            Image {
                inline: true,
                ..Image::coded(2, &still, 0)
            },
            // Not an intra picture, and with extents that end inside its NAL length.
            Image {
                inline: true,
                extents: 1000,
                ..Image::coded(4, &video, 2)
            },
        ];
        assert_clean(
            &file(&images),
            &[still.checksums.clone(), video.only(&[2, 0])].concat(),
        );
    }
}

#[test]
fn grids_roles_and_orientation_are_listed_and_chosen() {
    let clip = Clip::load("weighted");
    let auxiliary = |id, urn: &[u8]| {
        let mut image = Image::coded(id, &clip, 1);
        image.properties.push(atom(b"auxC", &[&[0; 4], urn]));
        image
    };
    let properties = vec![atom(b"imir", &[&[1]]), atom(b"irot", &[&[1]])];
    let bytes = file(&[
        Image {
            properties,
            ..Image::grid(1, 3, &[3, 2, 3], (200, 70))
        },
        Image::coded(2, &clip, 2),
        Image::coded(3, &clip, 3),
        Image {
            reference: Some((*b"thmb", vec![1])),
            ..Image::coded(4, &clip, 4)
        },
        auxiliary(5, b"urn:mpeg:hevc:2015:auxid:2\0"),
        auxiliary(6, b"urn:com:apple:photo:2020:aux:hdrgainmap\0"),
    ]);
    assert_clean(&bytes, &clip.only(&[2, 3, 4, 1, 1]));
    let mut input = Input::from_bytes(&bytes).unwrap();
    let roles: Vec<_> = input.items().iter().map(|item| item.role).collect();
    assert_eq!(
        roles,
        [
            Role::Primary,
            Role::Tile,
            Role::Tile,
            Role::Thumbnail,
            Role::Depth,
            Role::GainMap
        ]
    );
    let item = input.item(1).unwrap();
    let grid = item.grid.as_ref().unwrap();
    assert_eq!(
        (grid.columns, grid.rows, item.size),
        (3, 1, Some((200, 70)))
    );
    let item = Composed::of(&input, 1).unwrap();
    assert_eq!(
        (item.orientation.quarter_turns, item.orientation.mirrored),
        (3, true)
    );
    assert_eq!(
        input.select_item(7).unwrap_err().cause(),
        "there is no item 7"
    );
    input.select_item(1).unwrap();
    assert_eq!(read(Ok(input)).intact, clip.only(&[3, 2]));
}

#[test]
fn an_unreadable_item_costs_only_itself() {
    let clip = Clip::load("weighted");
    let good = Image::coded(2, &clip, 2);
    for (bad, cause) in [
        (
            Image {
                properties: Vec::new(),
                ..good.clone()
            },
            "item 2 has no decoder configuration",
        ),
        (
            Image {
                properties: vec![atom(b"hvcC", &[&[1; 9]])],
                ..good.clone()
            },
            "cut short",
        ),
        (
            Image {
                protected: true,
                ..good.clone()
            },
            "item 2 is encrypted",
        ),
    ] {
        let bytes = file(&[Image::coded(1, &clip, 0), bad, Image::coded(3, &clip, 3)]);
        assert_eq!(
            assert_fault(&bytes, cause, &clip.only(&[0, 3])).numbers,
            [0, 2]
        );
    }
}

#[test]
fn a_cut_off_photograph_keeps_its_first_items() {
    let clip = Clip::load("weighted");
    let bytes = file(&[0, 2, 3].map(|picture| Image::coded(picture + 1, &clip, picture)));
    let cut = position(&bytes, &clip.slices[2]) + 100;
    assert_fault(
        &bytes[..cut],
        "item 3 reaches beyond its end",
        &clip.only(&[0]),
    );
}

#[test]
fn other_codecs_and_too_many_items_are_refused() {
    let image = Image::coded(0x1_0000, &Clip::load("weighted"), 0);
    assert_fault(
        &file(&[Image {
            kind: *b"av01",
            ..image.clone()
        }]),
        "it holds AV1",
        &[],
    );
    let mut bytes = file(&[image]);
    let count = position(&bytes, b"iinf") + 8;
    bytes[count] = 0x7f;
    assert_fault(&bytes, "more than the limit", &[]);
}

#[test]
fn a_derived_image_stands_for_the_one_beneath_it() {
    let clip = Clip::load("weighted");
    let turned = |image| Image {
        properties: vec![atom(b"irot", &[&[1]])],
        ..image
    };
    let derived = |id, from| {
        turned(Image {
            kind: *b"iden",
            ..Image::grid(id, 1, &[from], (0, 0))
        })
    };
    let bytes = file(&[
        derived(1, 2),
        turned(Image::grid(2, 2, &[4, 3], (200, 70))),
        Image::coded(3, &clip, 0),
        Image::coded(4, &clip, 1),
        derived(5, 4),
        derived(6, 6),
    ]);
    for (id, source, turns, pictures) in [(1, 4, 2, &[1, 0][..]), (5, 4, 1, &[1])] {
        let mut input = Input::from_bytes(&bytes).unwrap();
        let item = Composed::of(&input, id).unwrap();
        assert_eq!(
            (item.placements[0].item, item.orientation.quarter_turns),
            (source, turns)
        );
        assert!(input.select_item(6).is_err());
        input.select_item(id).unwrap();
        assert_eq!(read(Ok(input)).intact, clip.only(pictures));
    }
}

#[test]
fn an_item_that_has_lost_its_type_keeps_its_number() {
    let clip = Clip::load("weighted");
    let mut images = [0, 1, 2].map(|picture| Image::coded(picture + 1, &clip, picture));
    images[1].kind = *b"hvb1";
    assert_eq!(
        assert_fault(&file(&images), "item 2", &clip.only(&[0, 2])).numbers,
        [0, 2]
    );
}

#[test]
fn the_image_that_is_meant_is_the_primary_one_or_a_pictures_grid() {
    let clip = Clip::load("weighted");
    let coded = |id| Image::coded(id, &clip, 0);
    let mut photo = file(&[
        coded(9),
        coded(2),
        coded(3),
        Image::grid(4, 2, &[2, 3], (9, 9)),
    ]);
    let meant = |input: &Input<'_>| {
        [None, Some(1), Some(2), Some(3)].map(|picture| Some(input.meant_image(picture)?.id))
    };
    let mut input = Input::from_bytes(&photo).unwrap();
    assert_eq!(meant(&input), [Some(9), Some(4), Some(9), None]);
    input.select_item(2).unwrap();
    assert_eq!(meant(&input), [Some(2), None, None, None]);
    assert_eq!(input.select_image().unwrap().item, 2);
    drop(input);

    let primary = position(&photo, b"pitm");
    photo[primary..][..4].copy_from_slice(b"free");
    let mut input = Input::from_bytes(&photo).unwrap();
    assert_eq!(input.select_image().unwrap().item, 4);
    assert_eq!(input.selected_item(), Some(4));
}
