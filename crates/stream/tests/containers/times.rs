//! No frame is lost to a container's way of keeping time, and each has its own.

use std::fs;

use hevc_residual_stream::{CodedPictures, Input};

use crate::build::matroska::{self, element};
use crate::build::mp4::{Movie, fragments, words};
use crate::build::{Clip, fixture, number, position, with_length};
use crate::mpeg_ps::PACK;
use crate::support::assert_clean;

#[derive(Debug, Default, PartialEq)]
struct Shown {
    pictures: Vec<u64>,
    /// These two are in milliseconds.
    times: Vec<Option<i64>>,
    end: Option<i64>,
    faults: Vec<String>,
}

fn milliseconds(seconds: f64) -> i64 {
    (seconds * 1000.0).round() as i64
}

fn shown(file: &[u8]) -> Shown {
    let input = Input::from_bytes(file).unwrap();
    let mut pictures = CodedPictures::new(input).unwrap().display_indices(true);
    let (mut frames, mut faults) = (Vec::new(), Vec::new());
    for coded in &mut pictures {
        match coded {
            Ok(coded) => frames.extend(coded.frames().iter().map(|&it| (it, coded.info().index))),
            Err(fault) => faults.push(fault.cause().into()),
        }
    }
    frames.sort_by_key(|(frame, _)| frame.number);
    Shown {
        pictures: frames.iter().map(|it| it.1).collect(),
        times: (frames.iter().map(|it| it.0.time().map(milliseconds))).collect(),
        end: pictures.end_time().map(milliseconds),
        faults,
    }
}

fn load(name: &str) -> Vec<u8> {
    fs::read(fixture(name)).unwrap()
}

fn steps(first: i64, step: i64, count: i64) -> Vec<Option<i64>> {
    (0..count).map(|at| Some(first + at * step)).collect()
}

fn places(file: &[u8], name: &[u8]) -> Vec<usize> {
    (0..file.len())
        .filter(|&at| file[at..].starts_with(name))
        .collect()
}

/// Changes the 32-bit word at this place in the body of each box of that name.
fn change(file: &mut [u8], name: &[u8; 4], word: usize, new: impl Fn(usize) -> usize) {
    for at in places(file, name) {
        let field = &mut file[at + 4 + 4 * word..][..4];
        let old = u32::from_be_bytes(field.try_into().unwrap());
        field.copy_from_slice(&number(new(old as usize), 4));
    }
}

fn without(mut file: Vec<u8>, name: &[u8; 4]) -> Vec<u8> {
    for at in places(&file, name) {
        file[at..][..4].copy_from_slice(b"free");
    }
    file
}

/// Each initialisation segment, with the fragment after it.
fn parts(file: &[u8]) -> Vec<&[u8]> {
    let starts = places(file, b"ftyp").into_iter().map(|at| at - 4);
    let bounds = Vec::from_iter(starts.chain([file.len()]));
    bounds.windows(2).map(|it| &file[it[0]..it[1]]).collect()
}

#[test]
fn every_case_gives_its_frames_and_times() {
    let table = fs::read_to_string(fixture("frames/times.tsv")).unwrap();
    assert!(table.lines().count() > 1);
    for case in table.lines().skip(1) {
        let [name, pictures, times, end, _] = case.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{case}");
        };
        let seconds = |text: &str| Some(milliseconds(text.parse().ok()?));
        let found = shown(&load(&format!("frames/{name}")));
        assert!(found.times.is_sorted());
        let times = match times {
            "" => found.times.clone(),
            _ => times.split(',').map(seconds).collect(),
        };
        let expected = Shown {
            pictures: pictures.split(',').map(|it| it.parse().unwrap()).collect(),
            end: seconds(end).or(times[47].map(|last| last + 40)),
            times,
            faults: Vec::new(),
        };
        assert_eq!(found, expected, "{name}");
    }
}

#[test]
fn a_repeated_initialisation_segment_changes_nothing() {
    for name in ["frames/reinit-parts-a.mp4", "frames/reinit-open-a.mp4"] {
        let file = without(load(name), b"sidx");
        let expected = shown(&file);
        let initialisation = &file[..position(&file, b"moof") - 4];
        let mut unnumbered = file.clone();
        change(&mut unnumbered, b"mfhd", 1, |_| 1);
        let mut movies_alone = without(without(file.clone(), b"ftyp"), b"tfdt");
        movies_alone[4..8].copy_from_slice(b"ftyp");
        for (form, bytes) in [
            ("twice", parts(&file).join(initialisation)),
            ("with no times", without(file.clone(), b"tfdt")),
            ("with one number", unnumbered),
            ("with no 'ftyp'", movies_alone),
        ] {
            assert_eq!(shown(&bytes), expected, "{name}, {form}");
        }
        for duration in [510, 514] {
            let mut inexact = file.clone();
            change(&mut inexact, b"tfhd", 2, |_| duration);
            assert_eq!(shown(&inexact).pictures, expected.pictures);
        }
    }
}

#[test]
fn a_repeated_initialisation_segment_undoes_no_parameter_set() {
    let (stated, mut sent) = (Clip::load("intra"), Clip::load("weighted"));
    let sets = sent
        .parameter_sets
        .iter()
        .map(|set| [&set[..], &[0, 0, 1]].concat());
    sent.slices[0].splice(..0, Vec::from_iter(sets).concat());
    sent.parameter_sets = stated.parameter_sets;
    let mut pieces = fragments(&sent);
    change(&mut pieces[0], b"trex", 3, |_| 1);
    let repeated = pieces[1..].iter().map(|it| [&pieces[0][..], it].concat());
    assert_clean(&Vec::from_iter(repeated).concat(), &sent.checksums);
}

#[test]
fn a_fragment_that_is_missing_between_initialisation_segments_is_named() {
    let file = load("frames/reinit-parts-a.mp4");
    let mut parts = parts(&file);
    parts.remove(2);
    let found = shown(&parts.concat());
    assert_eq!(found.pictures, Vec::from_iter((0..10).chain(15..48)));
    assert!(matches!(&found.faults[..], [it] if it.contains("a fragment is missing")));
}

#[test]
fn a_clock_that_goes_back_or_other_parameters_start_a_clip() {
    let file = load("frames/reinit-open-a.mp4");
    let (whole, parts) = (shown(&file).pictures, parts(&file));
    let alone = shown(parts[1]).pictures;
    assert_eq!(alone.len(), 9);
    let again = shown(&[&file, parts[1]].concat());
    assert_eq!(again.pictures[..48], whole);
    assert!(
        again.pictures[48..]
            .iter()
            .map(|it| it - 48)
            .eq(alone.iter().copied())
    );
    assert!(again.times.is_sorted() && again.faults.is_empty());

    let mut other = parts[1].to_vec();
    // `general_level_idc`
    let sps = position(&other, &[33 << 1, 1, 1]);
    other[sps + 17] += 3;
    let changed = shown(&[parts[0], &other].concat());
    assert_eq!((changed.pictures.len(), changed.faults), (9 + 9, vec![]));
}

#[test]
fn composition_offsets_that_miscount_are_named_and_cost_no_frame() {
    let sound = load("frames/crop-video-a.mov");
    let altered = |word, count| {
        let mut file = sound.clone();
        change(&mut file, b"ctts", word, |_| count);
        file
    };
    for file in [load("faults/ctts-short.mov"), altered(1, 3), altered(6, 9)] {
        let mut found = shown(&file);
        let faults = std::mem::take(&mut found.faults);
        assert!(matches!(&faults[..], [it] if it.contains("'ctts' counts")));
        assert_eq!((found.pictures.len(), found), (36, shown(&sound)));
    }
}

#[test]
fn the_last_frame_ends_with_its_edit_or_its_sample() {
    let held = load("frames/last-hold-a.mp4");
    let reordered = load("frames/turn-mp4-a.mp4");
    for (file, edit, end) in [
        (&held, 7000, 7000),
        (&held, 300, 300),
        (&held, 20_000, 9350),
        (&reordered, 1601, 1600),
        (&reordered, 5000, 5000),
    ] {
        let mut file = file.clone();
        change(&mut file, b"elst", 2, |_| edit);
        assert_eq!(shown(&file).end, Some(end));
    }
    let twice = shown(&held.repeat(2));
    assert_eq!((twice.times[48], twice.end), (Some(9350), Some(18_700)));

    let avi = shown(&load("frames/avi-a.avi"));
    let last = avi.times.last().unwrap().unwrap();
    assert!(avi.end > Some(last), "{avi:?}");
}

#[test]
fn matroska_times_rise_and_end_with_the_last_duration() {
    let clip = Clip::load("random-access");
    let samples = &clip.samples(4)[..5];
    let file = |default: &[u8], duration: &[u8]| {
        let entry = [
            &element(0xd7, &[&[2]])[..],
            &element(0x86, &[b"V_MPEGH/ISO/HEVC"]),
            &element(0x63a2, &[&clip.record(4)]),
            default,
        ];
        let tracks = element(0x1654_ae6b, &[&element(0xae, &entry)]);
        // The times are in decoding order, as from a muxer that knows nothing of B pictures.
        let group = |(index, sample): (usize, &Vec<u8>)| {
            let block = element(0xa1, &[&[0x82], &number(40 * index, 2), &[0], sample]);
            element(0xa0, &[&block, duration])
        };
        let blocks = samples.iter().enumerate().flat_map(group);
        let time = element(0xe7, &[&[0]]);
        matroska::file(&tracks, &Vec::from_iter(time.into_iter().chain(blocks)))
    };
    let default = element(0x23_e383, &[&words(&[70_000_000])]);
    let own = element(0x9b, &[&number(3000, 2)]);
    for (file, end) in [
        (file(&[], &[]), 200),
        (file(&default, &[]), 230),
        (file(&default, &own), 3160),
    ] {
        let found = shown(&file);
        assert!(!found.pictures.is_sorted());
        assert_eq!((found.times, found.end), (steps(0, 40, 5), Some(end)));
    }
}

/// A program stream of these payloads, each with its time in milliseconds.
fn program_stream(packets: &[(&[u8], Option<usize>)]) -> Vec<u8> {
    let packet = |&(payload, time): &(&[u8], Option<usize>)| {
        let header = time.map_or(vec![0x80, 0, 0], |time| {
            [vec![0x80, 0x80, 5, 0x21, 0, 1], number(180 * time + 1, 2)].concat()
        });
        let body = with_length(&[&header, payload].concat(), 2);
        [PACK, &[0, 0, 1, 0xe0], &body].concat()
    };
    packets.iter().flat_map(packet).collect()
}

/// Four access units that are shown in this order, each with SEI before its slice.
fn access_units() -> Vec<Vec<u8>> {
    let clip = Clip::load("weighted");
    let sei = vec![39 << 1, 1, 5, 1, 0x55, 0x80];
    let units = clip.parameter_sets.iter().chain([&sei, &clip.slices[0]]);
    let coded = units.flat_map(|unit| [&[0, 0, 0, 1], &unit[..]].concat());
    vec![coded.collect(); 4]
}

#[test]
fn a_packets_time_is_that_of_the_first_access_unit_that_begins_in_it() {
    let times = shown(&load("faults/ps-first-time.mpg")).times;
    assert_eq!(
        [0, 2, 4, 10].map(|at| times[at]),
        [580, 660, 740, 980].map(Some)
    );

    let units = access_units();
    let (length, stream) = (units[0].len(), units.concat());
    // The second packet starts anywhere from the start code of an access unit into its slice.
    for into in 1..position(&units[0], &[0x55, 0x80]) + 12 {
        let (head, tail) = stream.split_at(length + into);
        let (first, second) = head.split_at(length);
        let apart = program_stream(&[(first, Some(0)), (second, Some(40)), (tail, Some(80))]);
        assert_eq!(
            shown(&apart).times,
            [Some(0), Some(40), Some(80), None],
            "{into}"
        );
        let together = shown(&program_stream(&[(head, Some(0)), (tail, Some(80))]));
        assert_eq!(together.times, [Some(0), None, Some(80), None], "{into}");
        assert_eq!(together.end, Some(160));
    }
}

#[test]
fn times_that_muxers_put_a_little_late_are_kept() {
    let units = access_units();
    let (length, stream) = (units[0].len(), units.concat());
    // After the first zero of a start code, or with the slice.
    for late in [1, position(&units[0], &[0x55, 0x80]) + 2] {
        let stamped =
            (stream[late..].chunks(length).enumerate()).map(|(at, it)| (it, Some(40 * at)));
        let mut packets = vec![(&stream[..late], None)];
        for (payload, time) in stamped {
            let (own, next) = payload.split_at(if late == 1 {
                payload.len()
            } else {
                length - late
            });
            packets.extend([(own, time), (next, None)]);
        }
        assert_eq!(
            shown(&program_stream(&packets)).times,
            steps(0, 40, 4),
            "{late}"
        );
    }
}

#[test]
fn a_file_with_pictures_but_no_frame_says_why() {
    let mut clip = Clip::load("weighted");
    clip.slices.remove(0);
    let found = shown(&Movie::new(&clip, 4).file());
    let cause = "none of the pictures is shown: no random-access picture, intra picture or \
                 recovery point to start from (4)";
    assert_eq!((found.pictures, found.faults), (vec![], vec![cause.into()]));
}
