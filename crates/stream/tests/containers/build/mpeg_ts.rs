use std::collections::HashMap;

use super::{Clip, number};

const MAP_PID: usize = 0x20;

/// Writes 188-byte packets.
#[derive(Default)]
pub struct Multiplex {
    pub packets: Vec<Vec<u8>>,
    counters: HashMap<usize, u8>,
}

impl Multiplex {
    /// The first packet holds only `first_size` bytes of the unit.
    fn unit(&mut self, pid: usize, unit: &[u8], first_size: usize) {
        let (first, rest) = unit.split_at(first_size.min(unit.len()));
        for (index, payload) in [first].into_iter().chain(rest.chunks(184)).enumerate() {
            let counter = self.counters.entry(pid).or_default();
            let mut packet = number(0x47_0000 | usize::from(index == 0) << 14 | pid, 3);
            packet.push(if payload.len() < 184 { 0x30 } else { 0x10 } | *counter);
            *counter = (*counter + 1) % 16;
            packet.extend([183u8.wrapping_sub(payload.len() as u8), 0]);
            packet.resize(188 - payload.len(), 0xff);
            packet.extend(payload);
            self.packets.push(packet);
        }
    }

    fn table(&mut self, pid: usize, table: u8, body: &[u8]) {
        let mut section = [
            &[table][..],
            &number(0xb000 | (body.len() + 9), 2),
            &[0, 1, 0xc1, 0, 0],
            body,
        ]
        .concat();
        let crc = section.iter().fold(u32::MAX, |crc, &byte| {
            (0..8).fold(crc ^ u32::from(byte) << 24, |crc, _| {
                crc << 1 ^ ((crc >> 31) * 0x04c1_1db7)
            })
        });
        section.extend(crc.to_be_bytes());
        // The section spans two packets.
        self.unit(pid, &[&[0], &section[..]].concat(), 10);
    }

    /// One program of these stream types and PIDs.
    pub fn tables(&mut self, streams: &[(u8, usize)]) {
        self.table(0, 0, &number(0x1_e000 | MAP_PID, 4));
        let mut map = vec![0xff, 0xff, 0xf0, 0];
        for &(stream_type, pid) in streams {
            map.extend([vec![stream_type], number(0xe000 | pid, 2), vec![0xf0, 0]].concat());
        }
        self.table(MAP_PID, 2, &map);
    }

    /// A PES packet for each picture. Returns the index of each one's first transport packet.
    pub fn video(&mut self, pid: usize, clip: &Clip, first_size: usize) -> Vec<usize> {
        let write = |(index, slice)| {
            let mut unit = vec![0, 0, 1, 0xe0, 0, 0, 0x80, 0x80, 5, 0x21, 0, 1];
            unit.extend(number(7200 * index + 1, 2));
            for nal in clip
                .parameter_sets
                .iter()
                .filter(|_| index == 0)
                .chain([slice])
            {
                unit.extend([&[0, 0, 1], &nal[..]].concat());
            }
            let start = self.packets.len();
            self.unit(pid, &unit, first_size);
            start
        };
        clip.slices.iter().enumerate().map(write).collect()
    }
}
