//! Forms of a byte stream that must give the plain form's result, with no complaint.

use crate::support::{Nal, digest, fixture, is_slice, join, nals};

#[track_caller]
fn assert_ordinary(change: impl Fn(Nal) -> Vec<Nal>) {
    for name in ["slices", "wavefront-slices"] {
        let changed: Vec<_> = nals(name).into_iter().flat_map(&change).collect();
        assert_eq!(
            digest(&join(&changed)).clean().lines(),
            digest(&fixture(name)).lines()
        );
    }
}

fn with_tail(mut nal: Nal, applies: bool, tail: &[u8]) -> Vec<Nal> {
    if applies {
        nal.extend(tail);
    }
    vec![nal]
}

#[test]
fn zero_bytes_around_units() {
    for zeros in [0, 1, 2, 5] {
        assert_ordinary(|nal| with_tail(nal, true, &vec![0; zeros]));
    }
    let stream = fixture("intra");
    let padded = [&[0; 100][..], &stream, &vec![0; 200_000], &stream].concat();
    assert_eq!(
        digest(&padded).clean().checksums(),
        digest(&stream).checksums().repeat(2)
    );
}

#[test]
fn cabac_zero_words() {
    assert_ordinary(|nal| with_tail(nal.clone(), is_slice(&nal), &[0, 0, 3].repeat(5)));
}

#[test]
fn spare_bytes_after_parameter_sets() {
    assert_ordinary(|nal| with_tail(nal.clone(), !is_slice(&nal), &[0xff, 0x12, 0x80]));
}

#[test]
fn filler_reserved_and_unknown_units() {
    let others = (10..16)
        .chain(22..32)
        .chain(38..64)
        .map(|kind: u8| vec![kind << 1, 1, 0xff, 0xff, 0x80]);
    assert_ordinary(|nal| [nal].into_iter().chain(others.clone()).collect());
}

#[test]
fn higher_layers() {
    assert_ordinary(|nal| {
        let copy = |first: u8, second: u8| {
            [
                &[nal[0] | first, nal[1] | second],
                &nal[2..nal.len() / 2 + 2],
            ]
            .concat()
        };
        vec![nal.clone(), copy(0, 8), copy(1, 0)]
    });
}

#[test]
fn parameter_sets_repeated_between_slices() {
    let (slices, sets): (Vec<_>, Vec<_>) = nals("slices").into_iter().partition(is_slice);
    let stream: Vec<_> = slices
        .into_iter()
        .flat_map(|slice| [join(&sets), join(&[slice])].concat())
        .collect();
    assert_eq!(
        digest(&stream).clean().lines(),
        digest(&fixture("slices")).lines()
    );
}

#[test]
fn parameter_sets_replaced_by_another_size_and_format() {
    let parts = [
        "tiles",
        "wavefront-narrow",
        "444-16bit-extended",
        "422-scaling",
        "intra",
    ]
    .map(fixture);
    let expected: Vec<_> = parts
        .iter()
        .flat_map(|part| digest(part).checksums())
        .collect();
    assert_eq!(digest(&parts.concat()).clean().checksums(), expected);
}

#[test]
fn user_data_that_looks_like_transport_packets() {
    let packet = [&[0x47, 1, 1, 0x10][..], &[0x55; 184]].concat();
    let unknown = [&[48 << 1, 1][..], &[0x55; 1000], &packet.repeat(10)].concat();
    let mut units = nals("intra");
    units.insert(1, unknown);
    assert_eq!(
        digest(&join(&units)).clean().lines(),
        digest(&fixture("intra")).lines()
    );
}
