//! Damage is reported with its place, and costs only the picture that it hits.

use hevc_residual_stream::ErrorKind;

use crate::support::{Nal, digest, fixture, is_slice, join, nals, slices};
use crate::writer::{Sequence, Slice};

const SLICED: [&str; 4] = [
    "slices",
    "tiles-segments",
    "tiles-slices",
    "wavefront-slices",
];

/// Applies `change` to each slice segment in turn, and expects it to cost that picture alone.
fn assert_local(change: impl Fn(&mut Nal), cause: &str) {
    for name in SLICED {
        let intact = nals(name);
        let all = digest(&join(&intact)).clean().lines();
        for (place, picture) in slices(&intact) {
            let mut changed = intact.clone();
            change(&mut changed[place]);
            let found = digest(&join(&changed));
            let label = format!("{name}, unit {place}: {:?}", found.faults);
            let mut expected = all.clone();
            expected.remove(picture);
            assert_eq!(found.lines(), expected, "{label}");
            assert!(
                found
                    .faults
                    .iter()
                    .all(|fault| fault.picture() == Some(picture as u64)),
                "{label}"
            );
            assert!(found.faults[0].cause().contains(cause), "{label}");
            if !changed[place].is_empty() {
                let offset = join(&changed[..place]).len() as u64 + 3;
                assert_eq!(found.faults[0].offset(), Some(offset), "{label}");
            }
        }
    }
}

#[test]
fn a_lost_slice_even_a_first_one() {
    assert_local(Vec::clear, "missing");
}

#[test]
fn a_slice_with_a_byte_too_many() {
    assert_local(|nal| nal.push(0x80), "ends before its data");
}

#[test]
fn a_slice_with_a_byte_too_few() {
    assert_local(|nal| nal.truncate(nal.len() - 1), "");
}

#[test]
fn the_slices_after_a_damaged_one_are_read() {
    let sequence = Sequence::default();
    let [first, second] = [0, 1].map(|address| {
        sequence.slice(&Slice {
            ctbs: address..address + 1,
            ..Slice::default()
        })
    });
    let cut = first[..4].to_vec();
    let found = digest(&sequence.stream(&[cut, second]));
    found.fault("ends too soon");
    assert!(found.pictures[0].0.damaged && found.pictures[0].0.blocks == 3);
}

#[test]
fn a_loss_across_two_pictures_does_not_merge_them() {
    let sequence = Sequence::default();
    let half = |poc_lsb, ctbs| {
        sequence.slice(&Slice {
            poc_lsb: Some(poc_lsb),
            ctbs,
            ..Slice::default()
        })
    };
    let found = digest(&sequence.stream(&[half(1, 0..1), half(2, 1..2)]));
    let pictures: Vec<_> = found
        .pictures
        .iter()
        .map(|(picture, _)| (picture.info.poc, picture.damaged))
        .collect();
    assert_eq!(pictures, [(1, true), (2, true)]);
}

#[test]
fn a_cut_off_stream_keeps_its_whole_pictures() {
    let stream = fixture("low-delay-p");
    let all = digest(&stream);
    let offset = all.pictures[2].0.info.offset;
    let found = digest(&stream[..offset as usize + 40]);
    assert_eq!(found.lines(), all.lines()[..2]);
    assert_eq!(
        found.fault("ends too soon").to_string(),
        format!("picture 2, byte {offset}: the slice data ends too soon")
    );
}

#[test]
fn a_capture_that_starts_in_mid_stream() {
    let stream = fixture("low-delay-p");
    let tail = join(
        &nals("low-delay-p")
            .into_iter()
            .filter(is_slice)
            .skip(1)
            .collect::<Vec<_>>(),
    );
    let found = digest(&[&tail[20..], &stream].concat());
    assert_eq!(found.checksums(), digest(&stream).checksums());
    assert!(found.faults[0].cause().contains("starts in the middle"));
    assert!(found.faults[1].cause().contains("PPS 0"));
}

#[test]
fn a_damaged_repeat_of_a_parameter_set_costs_no_picture() {
    let sequence = Sequence::default();
    for set in [sequence.sps(), sequence.pps()] {
        let cut = set[..set.len() - 3].to_vec();
        let found = digest(&sequence.stream(&[cut, sequence.slice(&Slice::default())]));
        found.fault("ends too soon");
        assert_eq!(found.lines().len(), 1);
    }
}

#[test]
fn an_unusable_parameter_set_matters_only_to_its_pictures() {
    let plain = Sequence::default();
    let picture = [plain.slice(&Slice::default())];
    for (sequence, kind, cause) in [
        (
            Sequence {
                profile: 9,
                screen_content: [true, false],
                ..plain
            },
            ErrorKind::Unsupported,
            "screen-content",
        ),
        (
            Sequence {
                profile: 9,
                screen_content: [false, true],
                ..plain
            },
            ErrorKind::Unsupported,
            "screen-content",
        ),
        (
            Sequence {
                size: [65_536, 16],
                ..plain
            },
            ErrorKind::Limit,
            "65536x16",
        ),
        (
            Sequence {
                size: [40_000, 40_000],
                ..plain
            },
            ErrorKind::Limit,
            "40000x40000",
        ),
    ] {
        digest(&[sequence.stream(&[]), plain.stream(&picture)].concat()).clean();
        let found = digest(&[sequence.stream(&picture), plain.stream(&picture)].concat());
        assert_eq!(found.fault(cause).kind(), kind);
        assert_eq!(found.pictures[0].0.info.index, 1);
    }
}

#[test]
fn a_200_megapixel_picture_is_within_the_limits() {
    let sequence = Sequence {
        size: [16_384, 12_288],
        ..Sequence::default()
    };
    let found = digest(&sequence.stream(&[sequence.slice(&Slice::default())]));
    found.fault("blocks 2 to 786431");
}

#[test]
fn parameter_sets_alone_are_no_stream() {
    let found = digest(&Sequence::default().stream(&[]));
    assert_eq!(found.fault("no HEVC picture").kind(), ErrorKind::NotHevc);
}

#[test]
fn a_flipped_bit_never_reaches_the_next_sequence() {
    let next = fixture("qp-51");
    let expected = digest(&next).checksums();
    for name in [
        "qp-51",
        "weighted",
        "tiles-segments",
        "444-chroma-qp-lists",
        "pcm",
        "x265-hrd",
    ] {
        let mut stream = fixture(name);
        stream.truncate(2500);
        // Every bit of the headers, then a sample of the slice data.
        for bit in (7 * 8..120 * 8).chain((120 * 8..stream.len() * 8).step_by(61)) {
            let mut flipped = [&stream[..], &next].concat();
            flipped[bit / 8] ^= 0x80 >> (bit % 8);
            assert!(
                digest(&flipped).checksums().ends_with(&expected),
                "{name}, bit {bit}"
            );
        }
    }
}

/// A slice that claims to continue a picture, and names a PPS that cannot exist.
const UNREADABLE: [u8; 4] = [2, 1, 0, 0xff];

#[test]
fn an_unreadable_slice_after_a_complete_picture_does_not_spoil_it() {
    let found = digest(&[fixture("intra"), join(&[UNREADABLE.to_vec()])].concat());
    found.fault("slice header");
    assert_eq!(found.lines(), digest(&fixture("intra")).lines());
}

#[test]
fn a_picture_cannot_collect_slices_without_end() {
    let found = digest(&[fixture("intra"), join(&vec![UNREADABLE.to_vec(); 70_000])].concat());
    assert_eq!(found.faults.len(), 65_536);
    assert_eq!(found.faults[65_535].kind(), ErrorKind::Limit);
}

#[test]
fn a_cut_inside_the_last_sei_unit_is_noticed() {
    let first = [&[5, 255, 45][..], &[0x55; 297], &[0, 0, 3, 1]].concat();
    let whole = fixture("intra");
    for kind in [39, 40] {
        let sei = [&[0, 0, 1, kind << 1, 1][..], &first, &[6, 1, 0x55, 0x80]].concat();
        let ending_in = |length| digest(&[&whole, &sei[..length]].concat());
        assert_eq!(ending_in(sei.len()).clean().lines(), digest(&whole).lines());
        for length in [5, 7, 100, sei.len() - 4, sei.len() - 1] {
            let cut = ending_in(length);
            cut.fault("cut off inside an SEI");
            assert_eq!(cut.lines(), digest(&whole).lines());
        }
    }
}

#[test]
fn a_picture_that_leaves_a_trace_keeps_its_number() {
    let mut units = Vec::new();
    for nal in nals("weighted") {
        if is_slice(&nal) {
            units.push(vec![35 << 1, 1, 0x50]);
        }
        units.push(nal);
    }
    let whole = join(&units);
    let all = digest(&whole).clean();
    let start = all.pictures[2].0.info.offset as usize;
    for (at, bits, cause) in [
        (start, 0x80, "forbidden bit"),
        (start, 0x60, "holds no slice"),
        (start + 1, 0x08, "holds no slice"),
        (start - 1, 0x04, "start code"),
    ] {
        let mut stream = whole.clone();
        stream[at] ^= bits;
        let found = digest(&stream);
        assert_eq!(found.fault(cause).picture(), Some(2));
        assert_eq!(
            found.lines(),
            [&all.lines()[..2], &all.lines()[3..]].concat()
        );
    }
}
