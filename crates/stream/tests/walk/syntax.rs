//! Syntax that none of the encoded fixtures reaches.

use hevc_residual_stream::{self as stream, ResidualBlock, Visitor};

use crate::support::walk;
use crate::writer::{Bits, CHROMA_OFFSETS, Part, QP, Sequence, Slice, level};

#[derive(Default)]
struct Seen {
    levels: Vec<i32>,
    qps: Vec<i32>,
    planes: Vec<u8>,
}

impl Visitor for Seen {
    fn slice(&mut self, slice: &stream::Slice) {
        self.planes.push(slice.colour_plane);
    }

    fn block(&mut self, block: &ResidualBlock<'_>) {
        self.levels
            .extend(block.levels.iter().filter(|&level| level != 0));
        self.qps.push(block.qp.into());
    }
}

/// Walks a picture whose blocks come component by component for each coding tree block.
#[track_caller]
fn read(sequence: Sequence, slices: &[Slice]) -> Seen {
    let nals: Vec<_> = slices.iter().map(|slice| sequence.slice(slice)).collect();
    let mut pictures = walk::<Seen>(&sequence.stream(&nals)).clean().pictures;
    let expected: Vec<_> = (0..6)
        .map(|index| i32::from(level(index / 3, index % 3)))
        .collect();
    assert_eq!((pictures.len(), &pictures[0].1.levels), (1, &expected));
    pictures.remove(0).1
}

fn predicted(references: Part) -> [Slice; 1] {
    [Slice {
        poc_lsb: Some(5),
        references,
        ..Slice::default()
    }]
}

#[test]
fn output_flag_reserved_bits_and_header_extension() {
    let sequence = Sequence {
        header_extras: true,
        ..Sequence::default()
    };
    assert!(
        sequence
            .slice(&Slice::default())
            .windows(6)
            .any(|bytes| bytes == [0, 0, 3, 0, 0, 3])
    );
    read(sequence, &[Slice::default()]);
}

#[test]
fn separate_colour_planes_interleaved() {
    let slices: Vec<_> = (0..6)
        .map(|index| Slice {
            ctbs: index / 3..index / 3 + 1,
            colour_plane: index % 3,
            ..Slice::default()
        })
        .collect();
    let sequence = Sequence {
        separate_planes: true,
        ..Sequence::default()
    };
    assert_eq!(read(sequence, &slices).planes, [0, 1, 2, 0, 1, 2]);
    walk::<()>(&sequence.stream(&[0, 1].map(|colour_plane| {
        sequence.slice(&Slice {
            colour_plane,
            ..Slice::default()
        })
    })))
    .fault("missing");
}

#[test]
fn every_index_of_every_chroma_offset_list() {
    for length in 1..=6 {
        for chroma_offset in (0..length).map(Some).chain([None]) {
            let sequence = Sequence {
                chroma_offsets: length,
                ..Sequence::default()
            };
            let [cb, cr] = chroma_offset.map_or([0; 2], |index| CHROMA_OFFSETS[index]);
            let seen = read(
                sequence,
                &[Slice {
                    chroma_offset,
                    ..Slice::default()
                }],
            );
            assert_eq!(seen.qps, [QP, QP + cb, QP + cr].repeat(2));
        }
    }
}

#[test]
fn long_term_references_count_towards_list_modification() {
    // No short-term sets; three long-term candidates, of which the second is not used.
    let reference_sets: Part = |bits| {
        bits.ue(0)
            .flag(true)
            .ue(3)
            .u(5, 0b00011)
            .u(5, 0b00100)
            .u(5, 0b00111)
    };
    let sequence = Sequence {
        reference_sets,
        list_modification: true,
        ..Sequence::default()
    };
    // One short-term, candidate 2 and an explicit picture are used: entries take 2 bits.
    read(
        sequence,
        &predicted(|bits| {
            bits.flag(false).ue(1).ue(0).ue(0).flag(true).ue(2).ue(1);
            bits.u(2, 1)
                .flag(false)
                .u(2, 2)
                .flag(true)
                .ue(7)
                .u(4, 9)
                .flag(true)
                .flag(false);
            bits.flag(true).ue(2).flag(true).u(2, 2).u(2, 0).u(2, 1)
        }),
    );
    // Only candidate 0 is used, so there is no list to modify.
    read(
        sequence,
        &predicted(|bits| {
            bits.flag(false)
                .ue(0)
                .ue(0)
                .ue(2)
                .ue(0)
                .u(3, 0b000)
                .u(3, 0b010)
                .flag(false)
        }),
    );
}

#[test]
fn predicted_reference_sets_drop_the_current_picture() {
    // {-1, -2, +1}; then all moved by +1, with the owner: {-1, +1, +2}, since 0 drops out.
    let reference_sets: Part = |bits| {
        bits.ue(2)
            .ue(2)
            .ue(1)
            .ue(0)
            .flag(true)
            .ue(0)
            .flag(true)
            .ue(0)
            .flag(true);
        bits.flag(true).flag(false).ue(0).u(4, 0b1111).flag(false)
    };
    let sequence = Sequence {
        reference_sets,
        list_modification: true,
        ..Sequence::default()
    };
    read(
        sequence,
        &predicted(|bits| bits.flag(true).u(1, 1).flag(false).flag(true).u(2, 2)),
    );
    // The second set moved by -2: -3 and -1 are used, 0 drops out, -2 is kept unused.
    read(
        sequence,
        &predicted(|bits| {
            bits.flag(false)
                .flag(true)
                .ue(0)
                .flag(true)
                .ue(1)
                .u(3, 0b111)
                .u(2, 0b01);
            bits.flag(false).flag(true).u(1, 1)
        }),
    );
}

fn sub_picture_buffers(bits: &mut Bits, count: u32) {
    for _ in 0..2 * count {
        bits.ue(900).ue(800).ue(70).ue(60).flag(true);
    }
}

#[test]
fn the_range_extension_is_found_after_a_full_vui() {
    let vui: Part = |bits| {
        bits.flag(true)
            .flag(true)
            .u(8, 255)
            .u(32, 0x0004_0003)
            .u(2, 3); // aspect ratio, overscan
        bits.flag(true)
            .u(4, 10)
            .flag(true)
            .u(24, 0x09_1009)
            .flag(true)
            .ue(2)
            .ue(2)
            .u(3, 0);
        bits.flag(true).ue(1).ue(2).ue(3).ue(4); // display window
        bits.flag(true)
            .u(32, 1)
            .u(32, 50)
            .flag(true)
            .ue(1)
            .flag(true); // timing
        bits.u(3, 0b111).u(19, 0x5_5555).u(12, 0x123).u(15, 0x7abc); // both HRDs, sub-pictures
        sub_picture_buffers(bits.flag(true).ue(3).ue(1), 2); // a fixed rate
        sub_picture_buffers(bits.u(3, 0b001), 1); // low delay
        sub_picture_buffers(bits.u(3, 0b000).ue(2), 3);
        bits.flag(true).u(3, 5).ue(0).ue(2).ue(1).ue(15).ue(15)
    };
    read(
        Sequence {
            sub_layers: 3,
            vui,
            ..Sequence::default()
        },
        &[Slice::default()],
    );
}

#[test]
fn order_counts_wrap_both_ways() {
    let sequence = Sequence::default();
    let lsbs = [None, Some(8), Some(0), Some(15), Some(7), None, Some(9)];
    let stream = sequence.stream(&lsbs.map(|poc_lsb| {
        sequence.slice(&Slice {
            poc_lsb,
            ..Slice::default()
        })
    }));
    let counts: Vec<_> = walk::<()>(&stream)
        .clean()
        .pictures
        .iter()
        .map(|(picture, ())| picture.info.poc)
        .collect();
    assert_eq!(counts, [0, 8, 16, 15, 23, 0, -7]);
}

#[test]
fn chroma_offsets_add_up_to_at_most_12() {
    let sequence = |cb_offset| Sequence {
        cb_offset,
        ..Sequence::default()
    };
    assert_eq!(
        read(sequence(6), &[Slice::default()]).qps[..3],
        [QP, QP + 12, QP]
    );
    let beyond = sequence(7);
    walk::<()>(&beyond.stream(&[beyond.slice(&Slice::default())])).fault("cannot be 14");
}

#[test]
fn the_first_profiles_ignore_the_extension_data_of_a_pps() {
    let sequence = |profile| Sequence {
        profile,
        future_extensions: true,
        ..Sequence::default()
    };
    for profile in 1..=3 {
        read(sequence(profile), &[Slice::default()]);
    }
    let later = sequence(4);
    walk::<()>(&later.stream(&[later.slice(&Slice::default())])).fault("damaged PPS");
}
