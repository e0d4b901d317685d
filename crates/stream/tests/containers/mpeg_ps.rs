use crate::build::{Clip, number};
use crate::support::{assert_clean, assert_fault};

pub const PACK: &[u8] = b"\0\0\x01\xba\x44\0\x04\0\x04\x01\0\0\x03\xfa\xff\xff";
const MAP: &[u8] = b"\0\0\x01\xbc\0\x0e\xe0\xff\0\0\0\x04\x24\xe0\0\0\0\0\0\0";
/// A recorder's own data, which may hold anything.
const PRIVATE: &[u8] = b"\0\0\x01\xbd\0\x07\0\0\x01\x02\x01\xd0\x55";

/// A pack for each picture, whose packets hold at most `most` bytes.
fn packs(clip: &Clip, most: usize, states_lengths: bool) -> Vec<Vec<u8>> {
    let pack = |(index, slice)| {
        let units = clip
            .parameter_sets
            .iter()
            .filter(|_| index == 0)
            .chain([slice]);
        let data: Vec<u8> = units
            .flat_map(|unit| [&[0, 0, 0, 1], &unit[..]].concat())
            .collect();
        let mut pack = [PACK, MAP].concat();
        for (part, payload) in data.chunks(most).enumerate() {
            let stamp = [vec![0x80, 0x80, 5, 0x21, 0, 1], number(7200 * index + 1, 2)].concat();
            let header = if part == 0 { stamp } else { vec![0x80, 0, 0] };
            let length = usize::from(states_lengths) * (header.len() + payload.len());
            pack.extend([&[0, 0, 1, 0xe0][..], &number(length, 2), &header, payload].concat());
        }
        [&pack, PRIVATE].concat()
    };
    clip.slices.iter().enumerate().map(pack).collect()
}

#[test]
fn packets_of_any_size_with_lengths_or_without() {
    let clip = Clip::load("weighted");
    for (most, states_lengths) in [(1, true), (100, true), (60_000, true), (60_000, false)] {
        assert_clean(
            &packs(&clip, most, states_lengths).concat(),
            &clip.checksums,
        );
    }
}

#[test]
fn recorders_headers_padding_and_long_files() {
    let clip = Clip::load("weighted");
    let header = [&b"IMKH\x01\x01"[..], &[0; 34]].concat();
    let file = [
        header,
        packs(&clip, 500, true).join(&[0; 99][..]),
        b"\0\0\x01\xb9".to_vec(),
    ]
    .concat();
    let padded = [file.repeat(100), vec![0; 300_000]].concat();
    assert_clean(&padded, &vec![clip.checksums; 100].concat());
}

#[test]
fn a_lost_packet_costs_only_its_picture() {
    let clip = Clip::load("weighted");
    let packet = PACK.len() + MAP.len();
    let whole = packs(&clip, 60_000, true);
    for (range, value, cause) in [
        (packet + 2..packet + 3, 5, "no packet"),
        (packet + 3..packet + 4, 0xe1, "stream 0xe1"),
        (packet + 6..packet + 7, 0x90, "encrypted"),
        (0..whole[2].len(), 0, "gap in time"),
    ] {
        let mut packs = whole.clone();
        packs[2][range].fill(value);
        let outcome = assert_fault(&packs.concat(), cause, &clip.only(&[0, 1, 3, 4]));
        assert_eq!(outcome.numbers, [0, 1, 3, 4]);
    }
}

#[test]
fn a_capture_may_start_anywhere() {
    let clip = Clip::load("weighted");
    let packs = packs(&clip, 60_000, true);
    assert_fault(
        &[&packs[4][100..], &packs.concat()].concat(),
        "no packet",
        &clip.checksums,
    );
}
