use std::io::{Seek, SeekFrom, Write};

use hevc_residual_stream::{ErrorKind, Input};

use crate::build::mp4::{Movie, atom, entry, file_type, fragments, hevc_entry, track, words};
use crate::build::{Clip, number, position, with_length};
use crate::support::{assert_clean, assert_fault, read};

#[test]
fn every_hevc_sample_entry_is_read() {
    let clip = Clip::load("weighted");
    for name in [b"hvc1", b"hev1", b"dvh1", b"dvhe"] {
        let entries = vec![hevc_entry(name, &clip, 4)];
        assert_clean(
            &Movie {
                entries,
                ..Movie::new(&clip, 4)
            }
            .file(),
            &clip.checksums,
        );
    }
}

#[test]
fn nal_lengths_and_sample_sizes_of_every_width() {
    let clip = Clip::load("weighted");
    assert_clean(
        &Movie {
            size_bits: 16,
            ..Movie::new(&clip, 2)
        }
        .file(),
        &clip.checksums,
    );
    let mut small = Clip::load("qp-51");
    small.slices.remove(0);
    assert_clean(
        &Movie {
            size_bits: 8,
            ..Movie::new(&small, 1)
        }
        .file(),
        &small.checksums[1..],
    );
    let tiny: Vec<_> = (0..4)
        .filter(|&index| small.slices[index].len() < 15)
        .collect();
    assert!(tiny.len() > 1);
    let expected: Vec<_> = tiny
        .iter()
        .map(|index| small.checksums[index + 1].clone())
        .collect();
    small.slices.retain(|slice| slice.len() < 15);
    assert_clean(
        &Movie {
            size_bits: 4,
            ..Movie::new(&small, 1)
        }
        .file(),
        &expected,
    );
}

#[test]
#[cfg(unix)] // Elsewhere the hole might really be written.
fn samples_beyond_four_gibibytes() {
    const FAR: usize = 5 << 30;
    let clip = Clip::load("weighted");
    let movie = Movie {
        wide: true,
        ..Movie::new(&clip, 4)
    };
    assert_clean(&movie.file(), &clip.checksums);
    let mut file = tempfile::NamedTempFile::new().unwrap();
    let size = number(FAR + movie.data().len() - file_type().len(), 8);
    file.write_all(&[&file_type()[..], &words(&[1]), b"mdat", &size].concat())
        .unwrap();
    file.seek(SeekFrom::Start(FAR as u64)).unwrap();
    file.write_all(&[movie.data(), atom(b"moov", &[&movie.track(1, FAR)])].concat())
        .unwrap();
    let outcome = read(Input::open(file.path()));
    assert_eq!((outcome.intact, outcome.faults), (clip.checksums, vec![]));
}

#[test]
fn sample_descriptions_alternate() {
    let (first, second) = (Clip::load("weighted"), Clip::load("intra"));
    let movie = Movie {
        entries: vec![
            hevc_entry(b"hvc1", &first, 4),
            hevc_entry(b"hvc1", &second, 2),
        ],
        chunks: vec![
            (1, first.samples(4)),
            (2, second.samples(2)),
            (1, first.samples(4)),
        ],
        ..Movie::new(&first, 4)
    };
    assert_clean(
        &movie.file(),
        &[&first.checksums[..], &second.checksums, &first.checksums].concat(),
    );
}

#[test]
fn parameter_sets_in_band_and_padding_after_units() {
    let clip = Clip::load("weighted");
    let bare = Clip {
        parameter_sets: Vec::new(),
        ..clip.clone()
    };
    for entry in [hevc_entry(b"hev1", &bare, 4), entry(b"hev1", &[])] {
        let mut movie = Movie {
            entries: vec![entry],
            ..Movie::new(&clip, 4)
        };
        let sets = clip
            .parameter_sets
            .iter()
            .flat_map(|set| with_length(set, 4));
        movie.chunks[0].1[0].splice(..0, sets);
        movie.chunks[1].1[0].extend([0; 7]);
        assert_clean(&movie.file(), &clip.checksums);
    }
}

#[test]
fn tracks_are_listed_and_chosen() {
    let clips = [Clip::load("weighted"), Clip::load("intra")];
    let [first, second] = clips.each_ref().map(|clip| Movie::new(clip, 4));
    let start = file_type().len() + 8;
    let other = track(7, &[entry(b"avc1", &[])], &[]);
    let index = atom(
        b"moov",
        &[
            &other,
            &first.track(3, start),
            &second.track(5, start + first.data().len()),
        ],
    );
    let file = [
        file_type(),
        atom(b"mdat", &[&first.data(), &second.data()]),
        index,
    ]
    .concat();
    assert_clean(&file, &clips[0].checksums);
    let mut input = Input::from_bytes(&file).unwrap();
    let tracks: Vec<_> = input
        .tracks()
        .iter()
        .map(|it| (it.id, &*it.codec, it.size.unwrap()))
        .collect();
    assert_eq!(
        tracks,
        [
            (7, "H.264 (AVC)", (16, 8)),
            (3, "HEVC", (16, 8)),
            (5, "HEVC", (16, 8))
        ]
    );
    assert_eq!(
        input.select_track(7).unwrap_err().cause(),
        "track 7 is H.264 (AVC), not HEVC"
    );
    assert_eq!(
        input.select_track(1).unwrap_err().cause(),
        "there is no track 1"
    );
    input.select_track(5).unwrap();
    assert_eq!(read(Ok(input)).intact, clips[1].checksums);
}

#[test]
fn a_clear_lead_before_encrypted_samples_is_kept() {
    let clip = Clip::load("weighted");
    let mut movie = Movie::new(&clip, 4);
    movie.entries.insert(0, hevc_entry(b"encv", &clip, 4));
    movie.chunks[0].0 = 2;
    let outcome = assert_fault(&movie.file(), "encrypted", &clip.checksums[..2]);
    assert_eq!(outcome.faults.len(), 1);
}

#[test]
fn a_lost_index_is_named() {
    let clip = Clip::load("weighted");
    let file = Movie::new(&clip, 4).file();
    assert_fault(
        &file[..file.len() / 2],
        "index ('moov' or 'meta' box) is missing",
        &[],
    );
    assert_fault(
        &file[..position(&file, b"stsd")],
        "cut off inside its index",
        &[],
    );
    assert_fault(
        &fragments(&clip)[1..].concat(),
        "initialisation segment",
        &[],
    );
}

#[test]
fn a_broken_sample_costs_only_its_picture() {
    let clip = Clip::load("weighted");
    let mut movie = Movie::new(&clip, 4);
    movie.chunks[1].1[0].fill(0);
    let outcome = assert_fault(
        &movie.file(),
        "nothing but zeros",
        &clip.only(&[0, 1, 3, 4]),
    );
    assert_eq!(outcome.numbers, [0, 1, 3, 4]);
    movie.chunks[1].1[0].fill(0xff);
    let outcome = assert_fault(
        &movie.file(),
        "overruns its sample",
        &clip.only(&[0, 1, 3, 4]),
    );
    assert_eq!(outcome.numbers, [0, 1, 3, 4]);
    assert_eq!(
        outcome.faults[0].offset(),
        Some(position(&movie.file(), &[0xff; 16]) as u64)
    );
}

#[test]
fn a_chunk_outside_the_file_costs_only_its_pictures() {
    let clip = Clip::load("weighted");
    let mut file = Movie::new(&clip, 4).file();
    let second_offset = position(&file, b"stco") + 16;
    file[second_offset] = 0x40;
    assert_fault(&file, "beyond its end", &clip.only(&[0, 1, 4]));
}

#[test]
fn an_index_that_repeats_itself_meets_a_limit() {
    let clip = Clip::load("weighted");
    let filler = with_length(&[&[38 << 1, 1][..], &[0xff; 60_000]].concat(), 4);
    let tables = [
        atom(b"stsz", &[&words(&[0, filler.len(), u32::MAX as usize])]),
        atom(b"stsc", &[&words(&[0, 1, 1, 1, 1])]),
        atom(b"stco", &[&words(&[0, 5000]), &words(&[8; 5000])]),
    ];
    let index = atom(
        b"moov",
        &[&track(
            1,
            &[hevc_entry(b"hvc1", &clip, 4)],
            &tables.concat(),
        )],
    );
    let outcome = assert_fault(&[atom(b"mdat", &[&filler]), index].concat(), "limit", &[]);
    assert_eq!(outcome.faults.last().unwrap().kind(), ErrorKind::Limit);
}

#[test]
fn fragments_and_joined_fragmented_files() {
    let (first, second) = (Clip::load("weighted"), Clip::load("intra"));
    let file = [fragments(&first), fragments(&second)].concat().concat();
    assert_clean(&file, &[first.checksums, second.checksums].concat());
}

#[test]
fn reading_goes_on_after_a_broken_fragment() {
    let clip = Clip::load("weighted");
    let mut parts = fragments(&clip);
    parts[3][..8].fill(0xee);
    assert_fault(
        &parts.concat(),
        "the next fragment",
        &clip.only(&[0, 1, 3, 4]),
    );
    parts[3] = parts[4][..20].to_vec();
    assert_fault(&parts[..4].concat(), "cut off", &clip.checksums[..2]);
}

#[test]
fn only_sound_units_excuse_a_sample_without_a_picture() {
    let clip = Clip::load("weighted");
    let with_sample = |units: &[&[u8]]| {
        let mut movie = Movie::new(&clip, 4);
        let sample = units.iter().flat_map(|unit| with_length(unit, 4));
        movie.chunks[0].1.push(sample.collect());
        movie.file()
    };
    let (delimiter, sei) = (&[35 << 1, 1, 0x50][..], &[39 << 1, 1, 6, 1, 0x55, 0x80][..]);
    for units in [
        &[&clip.parameter_sets[1][..]][..],
        &[&[36 << 1, 1]],
        &[&[38 << 1, 1, 0xff, 0x80]],
        &[&[40 << 1, 1, 5, 1, 0x55, 0x80]],
        &[delimiter],
        &[delimiter, sei],
    ] {
        let outcome = read(Input::from_bytes(&with_sample(units)));
        assert_eq!(
            (outcome.numbers, outcome.faults),
            (vec![0, 1, 2, 3, 4], vec![])
        );
    }
    let relabelled = |kind: u8| [&[kind << 1], &clip.slices[1][1..]].concat();
    for units in [
        &[delimiter, &relabelled(35)][..],
        &[delimiter, &relabelled(38)],
        &[delimiter, &relabelled(39)],
        // A slice that was wiped reads as empty units.
        &[delimiter, sei, &[], &[]],
        &[&[32 << 1, 1, 1, 2, 3, 4]],
        &[&[2]],
    ] {
        let outcome = assert_fault(&with_sample(units), "holds no slice", &clip.checksums);
        assert_eq!(outcome.numbers, [0, 1, 3, 4, 5]);
    }
}

#[test]
fn a_gap_in_time_is_no_loss_if_the_fragments_are_numbered_on() {
    let mut file = crate::real_files::load("weighted-indexed.mp4");
    let time = file.windows(4).rposition(|name| name == b"tfdt").unwrap();
    file[time + 13] += 0x10;
    assert_clean(&file, &Clip::load("weighted").checksums);
}

#[test]
fn the_matrix_gives_turns_and_mirrors() {
    let mut file = Movie::new(&Clip::load("weighted"), 4).file();
    let matrix = position(&file, b"tkhd") + 44;
    for (signs, expected) in [
        ([0, 1, 0, -1, 0], (3, false)),
        ([-1, 0, 0, 0, 1], (0, true)),
        ([1, 0, 0, 0, -1], (2, true)),
        // Transposing is a quarter turn clockwise, and then left for right.
        ([0, 1, 0, 1, 0], (3, true)),
    ] {
        file.splice(
            matrix..matrix + 20,
            signs
                .into_iter()
                .flat_map(|sign: i32| (sign << 16).to_be_bytes()),
        );
        let found = Input::from_bytes(&file).unwrap().tracks()[0].orientation;
        assert_eq!((found.quarter_turns, found.mirrored), expected);
    }
}
