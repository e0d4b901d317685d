use crate::build::matroska::{
    CLUSTER, SEGMENT, blocks, element, file, header, of_unknown_size, simple_block, tracks,
};
use crate::build::{Clip, number, position};
use crate::support::{assert_clean, assert_fault};

#[test]
fn unknown_sizes_block_groups_and_voids() {
    let clip = Clip::load("weighted");
    let frames = clip.samples(4);
    let group = element(
        0xa0,
        &[
            &element(0xa1, &[&[0x82, 0, 0, 0], &frames[2]]),
            &element(0xfb, &[&[1]]),
        ],
    );
    let first = of_unknown_size(
        CLUSTER,
        &[&element(0xe7, &[&[0]]), &blocks(&frames[..2]), &group],
    );
    let second = of_unknown_size(
        CLUSTER,
        &[&element(0xec, &[&[0; 9]]), &blocks(&frames[3..])],
    );
    let cues = element(0x1c53_bb6b, &[]);
    let segment = of_unknown_size(SEGMENT, &[&tracks(&clip, None), &first, &cues, &second]);
    assert_clean(&[header(), segment].concat(), &clip.checksums);
}

#[test]
fn the_track_list_may_come_last() {
    let clip = Clip::load("weighted");
    let cluster = element(CLUSTER, &[&blocks(&clip.samples(4))]);
    assert_clean(
        &[
            header(),
            element(SEGMENT, &[&cluster, &tracks(&clip, None)]),
        ]
        .concat(),
        &clip.checksums,
    );
}

#[test]
fn joined_files_and_a_trailer() {
    let clips = [Clip::load("weighted"), Clip::load("intra")];
    let [first, second] = clips
        .each_ref()
        .map(|clip| file(&tracks(clip, None), &blocks(&clip.samples(4))));
    assert_clean(
        &[first, second, vec![0; 99]].concat(),
        &clips.map(|clip| clip.checksums).concat(),
    );
}

#[test]
fn every_kind_of_lacing() {
    let clip = Clip::load("weighted");
    let frames = clip.samples(4);
    let sizes: Vec<_> = frames[..4].iter().map(Vec::len).collect();
    let xiph: Vec<_> = sizes
        .iter()
        .flat_map(|size| [vec![255; size / 255], number(size % 255, 1)].concat())
        .collect();
    let mut ebml = number(0x4000 | sizes[0], 2);
    ebml.extend(
        sizes
            .windows(2)
            .flat_map(|pair| number(0x4000 | (pair[1] + 0x1fff - pair[0]), 2)),
    );
    let laced = |flags, sizes: &[u8], frames: &[Vec<u8>]| {
        let data = [&[frames.len() as u8 - 1], sizes, &frames.concat()].concat();
        file(&tracks(&clip, None), &simple_block(2, flags, &data))
    };
    assert_clean(&laced(2, &xiph, &frames), &clip.checksums);
    assert_clean(&laced(6, &ebml, &frames), &clip.checksums);
    assert_clean(
        &laced(4, &[], &vec![frames[0].clone(); 3]),
        &clip.only(&[0; 3]),
    );
}

#[test]
fn stripped_headers_are_put_back() {
    let clip = Clip::load("weighted");
    let stripping = element(
        0x5034,
        &[&element(0x4254, &[&[3]]), &element(0x4255, &[&[0, 0]])],
    );
    let frames: Vec<_> = clip
        .samples(4)
        .iter()
        .map(|frame| frame[2..].to_vec())
        .collect();
    assert_clean(
        &file(&tracks(&clip, Some(&stripping)), &blocks(&frames)),
        &clip.checksums,
    );
}

#[test]
fn an_empty_content_encoding_changes_nothing() {
    let clip = Clip::load("weighted");
    assert_clean(
        &file(&tracks(&clip, Some(&[])), &blocks(&clip.samples(4))),
        &clip.checksums,
    );
}

#[test]
fn encryption_and_a_lost_track_list_are_named() {
    let clip = Clip::load("weighted");
    let cluster = blocks(&clip.samples(4));
    assert_fault(
        &file(&tracks(&clip, Some(&element(0x5033, &[&[1]]))), &cluster),
        "encrypted",
        &[],
    );
    assert_fault(&file(&[], &cluster), "track list", &[]);
}

#[test]
fn a_broken_block_costs_only_its_picture() {
    let clip = Clip::load("weighted");
    let frames = clip.samples(4);
    let whole = file(&tracks(&clip, None), &blocks(&frames));
    let block = position(&whole, &frames[2]) - 8;
    // The ID, the size and the track number.
    for (at, value, cause) in [
        (0, 0xa2, "broken"),
        (0, 0, "broken"),
        (1, 0x2f, "broken"),
        (0, 0xa7, "broken"),
        (4, 0x89, "track 9"),
        (4, 0x81, "track 1"),
    ] {
        let mut bytes = whole.clone();
        bytes[block + at] = value;
        let outcome = assert_fault(&bytes, cause, &clip.only(&[0, 1, 3, 4]));
        assert_eq!(outcome.numbers, [0, 1, 3, 4]);
    }
}

#[test]
fn a_cut_between_blocks_is_noticed() {
    let clip = Clip::load("weighted");
    let frames = clip.samples(4);
    let whole = file(&tracks(&clip, None), &blocks(&frames));
    assert_fault(
        &whole[..position(&whole, &frames[3]) - 8],
        "cut off",
        &clip.checksums[..3],
    );
}

#[test]
fn unknown_elements_are_passed_at_every_level() {
    let clip = Clip::load("weighted");
    let unknown = [
        element(0x4f21, &[b"abc"]),
        element(0xf7, &[]),
        element(0x1abc_def0, &[&[7; 40]]),
    ]
    .concat();
    let cluster = element(CLUSTER, &[&unknown, &blocks(&clip.samples(4)), &unknown]);
    let segment = element(
        SEGMENT,
        &[&unknown, &tracks(&clip, None), &unknown, &cluster, &unknown],
    );
    assert_clean(&[header(), segment].concat(), &clip.checksums);
}

#[test]
fn the_pose_gives_turns_and_mirrors() {
    for (yaw, roll, expected) in [
        (0.0, 90.0, (1, false)),
        (0.0, -90.0, (3, false)),
        (180.0, 90.0, (3, true)),
    ] {
        let angles = [
            element(0x7673, &[&f32::to_be_bytes(yaw)]),
            element(0x7675, &[&f64::to_be_bytes(roll)]),
        ];
        let video = element(0xe0, &[&element(0x7670, &[&angles.concat()])]);
        let bytes = file(&element(0x1654_ae6b, &[&element(0xae, &[&video])]), &[]);
        let found = hevc_residual_stream::Input::from_bytes(&bytes)
            .unwrap()
            .tracks()[0]
            .orientation;
        assert_eq!((found.quarter_turns, found.mirrored), expected);
    }
}
