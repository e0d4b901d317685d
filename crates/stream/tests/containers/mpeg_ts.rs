use hevc_residual_stream::Input;

use crate::build::Clip;
use crate::build::mpeg_ts::Multiplex;
use crate::support::{assert_clean, assert_fault, read};

const HEVC: u8 = 0x24;

/// The packets, and the index of each picture's first.
fn packets(clip: &Clip) -> (Vec<Vec<u8>>, Vec<usize>) {
    let mut multiplex = Multiplex::default();
    multiplex.tables(&[(0x0f, 0x101), (HEVC, 0x100)]);
    let starts = multiplex.video(0x100, clip, 184);
    (multiplex.packets, starts)
}

#[test]
fn packets_of_every_size() {
    let clip = Clip::load("weighted");
    for (before, after) in [(0, 0), (4, 0), (0, 16)] {
        let wrap = |packet| [vec![0x47; before], packet, vec![7; after]].concat();
        assert_clean(
            &packets(&clip)
                .0
                .into_iter()
                .flat_map(wrap)
                .collect::<Vec<_>>(),
            &clip.checksums,
        );
    }
}

#[test]
fn a_pes_header_may_span_packets() {
    let clip = Clip::load("weighted");
    for first_size in 1..18 {
        let mut multiplex = Multiplex::default();
        multiplex.tables(&[(HEVC, 0x100)]);
        multiplex.video(0x100, &clip, first_size);
        assert_clean(&multiplex.packets.concat(), &clip.checksums);
    }
}

#[test]
fn tables_may_come_late_or_never() {
    let clip = Clip::load("weighted");
    let mut multiplex = Multiplex::default();
    multiplex.video(0x100, &clip, 184);
    assert_clean(&multiplex.packets.concat(), &clip.checksums);
    multiplex.tables(&[(HEVC, 0x100)]);
    assert_clean(&multiplex.packets.concat(), &clip.checksums);
}

#[test]
fn streams_are_chosen_by_pid_and_followed_when_the_pid_changes() {
    let clips = [Clip::load("weighted"), Clip::load("intra")];
    let mut multiplex = Multiplex::default();
    multiplex.tables(&[(HEVC, 0x100), (HEVC, 0x200)]);
    multiplex.video(0x200, &clips[1], 184);
    multiplex.video(0x100, &clips[0], 184);
    let bytes = multiplex.packets.concat();
    let mut input = Input::from_bytes(&bytes).unwrap();
    input.select_track(0x200).unwrap();
    assert_eq!(read(Ok(input)).intact, clips[1].checksums);
    multiplex.tables(&[(HEVC, 0x300)]);
    multiplex.video(0x300, &clips[1], 184);
    assert_clean(
        &multiplex.packets.concat(),
        &clips.map(|clip| clip.checksums).concat(),
    );
}

#[test]
fn repeated_packets_and_padding_are_ordinary() {
    let clip = Clip::load("weighted");
    let (mut packets, starts) = packets(&clip);
    packets.insert(starts[3] + 1, packets[starts[3] + 1].clone());
    packets.push(vec![0; 500]);
    assert_clean(&packets.concat(), &clip.checksums);
}

#[test]
fn lost_corrupt_and_shortened_packets_cost_only_their_picture() {
    let clip = Clip::load("weighted");
    let (whole, starts) = packets(&clip);
    let victim = starts[3] + 1;
    let mut flagged = whole[victim].clone();
    flagged[1] |= 0x80;
    for (packet, cause) in [
        (Vec::new(), "packets were lost"),
        (flagged, "corrupt"),
        (whole[victim][..100].to_vec(), "lose their sync"),
        (vec![0x55; 188], "lose their sync"),
    ] {
        let mut packets = whole.clone();
        packets[victim] = packet;
        let outcome = assert_fault(&packets.concat(), cause, &clip.only(&[0, 1, 2, 4]));
        assert_eq!(outcome.numbers, [0, 1, 2, 4]);
    }
}

#[test]
fn a_capture_may_start_anywhere() {
    let clip = Clip::load("weighted");
    let mut multiplex = Multiplex::default();
    let starts = multiplex.video(0x100, &clip, 184);
    multiplex.tables(&[(HEVC, 0x100)]);
    multiplex.video(0x100, &clip, 184);
    let bytes = multiplex.packets.concat();
    assert_fault(
        &bytes[188 * starts[3] + 50..],
        "middle of a transport packet",
        &clip.checksums,
    );
    assert_fault(
        &bytes[188 * (starts[4] + 1)..],
        "middle of a NAL unit",
        &clip.checksums,
    );
}

#[test]
fn scrambling_is_named_once() {
    let clip = Clip::load("weighted");
    let (mut packets, starts) = packets(&clip);
    packets[starts[2]..starts[4]]
        .iter_mut()
        .for_each(|packet| packet[3] |= 0x80);
    assert_eq!(
        assert_fault(&packets.concat(), "encrypted", &clip.only(&[0, 1, 4]))
            .faults
            .len(),
        1
    );
}

#[test]
fn a_picture_that_is_lost_whole_keeps_its_number_even_before_tables() {
    let clip = Clip::load("weighted");
    let (mut packets, starts) = packets(&clip);
    let tables = packets[..starts[0]].to_vec();
    packets.splice(starts[2]..starts[3], tables);
    let outcome = assert_fault(
        &packets.concat(),
        "packets were lost",
        &clip.only(&[0, 1, 3, 4]),
    );
    assert_eq!(outcome.numbers, [0, 1, 3, 4]);
}

#[test]
fn a_pes_length_that_is_too_short_is_passed_over() {
    let clip = Clip::load("weighted");
    let (whole, starts) = packets(&clip);
    for length in 1..=255 {
        let mut packets = whole.clone();
        packets[starts[0]][9] = length;
        assert_eq!(
            read(Input::from_bytes(&packets.concat())).intact,
            clip.checksums
        );
    }
}

#[test]
fn a_pid_that_turns_to_another_codec_is_named() {
    let clip = Clip::load("weighted");
    let mut multiplex = Multiplex::default();
    for stream_type in [HEVC, 0x1b] {
        multiplex.tables(&[(stream_type, 0x100)]);
        multiplex.video(0x100, &clip, 184);
    }
    assert_fault(&multiplex.packets.concat(), "H.264", &clip.checksums);
}
