use hevc_residual_stream::{CodedPictures, Input};

use crate::build::{Clip, number};
use crate::support::{assert_clean, assert_fault, read};

fn tag(kind: u8, milliseconds: usize, parts: &[&[u8]]) -> Vec<u8> {
    let body = parts.concat();
    let header = [
        vec![kind],
        number(body.len(), 3),
        number(milliseconds, 3),
        vec![0; 4],
    ];
    [&header.concat()[..], &body, &number(body.len() + 11, 4)].concat()
}

/// The header, the configuration, and then each frame with sound before it.
fn parts(clip: &Clip, configuration: &[u8], frame: &[u8]) -> Vec<Vec<u8>> {
    let mut parts = vec![
        b"FLV\x01\x05\0\0\0\x09\0\0\0\0".to_vec(),
        tag(9, 0, &[configuration, &clip.record(4)]),
    ];
    for (index, sample) in clip.samples(4).iter().enumerate() {
        parts.extend([
            tag(8, 40 * index, &[b"\xaf\x01sound"]),
            tag(9, 40 * index, &[frame, sample]),
        ]);
    }
    parts
}

fn with_codec_id(clip: &Clip) -> Vec<Vec<u8>> {
    parts(clip, b"\x1c\0\0\0\0", b"\x2c\x01\0\0\x50")
}

#[test]
fn every_way_of_naming_hevc() {
    let clip = Clip::load("weighted");
    for (parts, delay) in [
        (with_codec_id(&clip), 0.08),
        (parts(&clip, b"\x90hvc1", b"\xa1hvc1\xff\xff\xd8"), -0.04),
        (parts(&clip, b"\x90hvc1", b"\xa3hvc1"), 0.0),
        // With a modifier, and as track 1 of a multitrack stream.
        (parts(&clip, b"\x90hvc1", b"\xa7\x02\0\0\x09\x03hvc1"), 0.0),
        (parts(&clip, b"\x96\0hvc1\x01", b"\xa6\x03hvc1\x01"), 0.0),
    ] {
        let file = parts.concat();
        assert_clean(&file, &clip.checksums);
        let mut pictures = CodedPictures::new(Input::from_bytes(&file).unwrap()).unwrap();
        assert_eq!(pictures.next().unwrap().unwrap().time(), Some(delay));
    }
}

#[test]
fn one_tag_may_hold_several_tracks() {
    let clips = [Clip::load("weighted"), Clip::load("intra")];
    let both = |kind: u8, data: [Vec<u8>; 2]| {
        let part = |id: usize| {
            [
                &b"hvc1"[..],
                &[id as u8],
                &number(data[id].len(), 3),
                &data[id],
            ]
            .concat()
        };
        tag(9, 0, &[&[0x96, 0x20 | kind], &part(0), &part(1)])
    };
    let file = [
        with_codec_id(&clips[0]).remove(0),
        both(0, clips.each_ref().map(|clip| clip.record(4))),
        both(3, clips.each_ref().map(|clip| clip.samples(4).remove(0))),
    ]
    .concat();
    assert_clean(&file, &clips[0].only(&[0]));
    let mut input = Input::from_bytes(&file).unwrap();
    input.select_track(1).unwrap();
    assert_eq!(read(Ok(input)).intact, clips[1].only(&[0]));
}

#[test]
fn wrong_sizes_after_the_tags_and_an_end_of_sequence_are_ordinary() {
    let clip = Clip::load("weighted");
    let mut parts = with_codec_id(&clip);
    parts.push(tag(9, 200, &[b"\x1c\x02\0\0\0"]));
    parts
        .iter_mut()
        .for_each(|part| *part.last_mut().unwrap() = 0);
    assert_clean(&parts.concat(), &clip.checksums);
}

#[test]
fn a_broken_tag_costs_only_its_picture() {
    let clip = Clip::load("weighted");
    for (at, value, cause) in [
        (0, 8, "its header says otherwise"),
        (0, 0x29, "encrypted"),
        (1, 0x40, "broken FLV tag"),
        (11, 0x27, "H.264"),
        (12, 2, "its header says otherwise"),
    ] {
        let mut parts = with_codec_id(&clip);
        parts[7][at] = value;
        let outcome = assert_fault(&parts.concat(), cause, &clip.only(&[0, 1, 3, 4]));
        assert_eq!(outcome.numbers, [0, 1, 3, 4]);
    }
}

#[test]
fn another_codec_is_named() {
    let file = parts(&Clip::load("weighted"), b"\x17\0\0\0\0", b"\x27\x01\0\0\0").concat();
    assert_fault(&file, "no HEVC in this FLV file: it holds H.264", &[]);
}

#[test]
fn an_sei_message_may_have_a_tag_of_its_own() {
    let clip = Clip::load("weighted");
    let mut parts = with_codec_id(&clip);
    parts.insert(
        5,
        tag(
            9,
            40,
            &[b"\x2c\x01\0\0\0", b"\0\0\0\x06\x4e\x01\x06\x01\x55\x80"],
        ),
    );
    assert_clean(&parts.concat(), &clip.checksums);
}
