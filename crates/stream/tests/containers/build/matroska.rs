use super::{Clip, number};

pub const SEGMENT: u32 = 0x1853_8067;
pub const CLUSTER: u32 = 0x1f43_b675;

fn id_bytes(id: u32) -> Vec<u8> {
    id.to_be_bytes()[id.leading_zeros() as usize / 8..].to_vec()
}

pub fn element(id: u32, parts: &[&[u8]]) -> Vec<u8> {
    let body = parts.concat();
    [id_bytes(id), number(0x20_0000 | body.len(), 3), body].concat()
}

pub fn of_unknown_size(id: u32, parts: &[&[u8]]) -> Vec<u8> {
    [id_bytes(id), vec![0xff], parts.concat()].concat()
}

pub fn header() -> Vec<u8> {
    element(0x1a45_dfa3, &[&element(0x4282, &[b"matroska"])])
}

/// Audio as track 1, and the clip as track 2 with the content encoding that is given.
pub fn tracks(clip: &Clip, encoding: Option<&[u8]>) -> Vec<u8> {
    let entry = |number, codec: &[u8], more: &[u8]| {
        element(
            0xae,
            &[&element(0xd7, &[&[number]]), &element(0x86, &[codec]), more],
        )
    };
    let mut video = element(0x63a2, &[&clip.record(4)]);
    video.extend(
        encoding
            .into_iter()
            .flat_map(|it| element(0x6d80, &[&element(0x6240, &[it])])),
    );
    element(
        0x1654_ae6b,
        &[
            &entry(1, b"A_OPUS", &[]),
            &entry(2, b"V_MPEGH/ISO/HEVC", &video),
        ],
    )
}

pub fn simple_block(track: u8, flags: u8, data: &[u8]) -> Vec<u8> {
    element(0xa3, &[&[0x80 | track, 0, 0, flags], data])
}

/// A block of audio before each frame.
pub fn blocks(frames: &[Vec<u8>]) -> Vec<u8> {
    frames
        .iter()
        .flat_map(|frame| [simple_block(1, 0, b"sound"), simple_block(2, 0, frame)].concat())
        .collect()
}

pub fn file(tracks: &[u8], cluster: &[u8]) -> Vec<u8> {
    [
        header(),
        element(SEGMENT, &[tracks, &element(CLUSTER, &[cluster])]),
    ]
    .concat()
}
