//! The elementary streams, from the system header (2.5.3.5), the stream map (2.5.4) and content.

use std::collections::{BTreeMap, BTreeSet};

use super::packets::is_video;
use crate::input::catalog::Track;
use crate::input::codec::Codec;
use crate::input::pes::{Header, PREFIX_SIZE};

const SYSTEM_HEADER: u8 = 0xbb;
const MAP: u8 = 0xbc;

#[derive(Default)]
pub(super) struct Streams {
    /// The IDs that a system header or a map has named.
    declared: BTreeSet<u8>,
    mapped: BTreeMap<u8, Codec>,
    /// The streams that have had a packet, with the codec that their content showed.
    heard: BTreeMap<u8, Option<Codec>>,
}

impl Streams {
    pub fn read(&mut self, packet: &[u8]) {
        let body = &packet[PREFIX_SIZE..];
        match packet[3] {
            SYSTEM_HEADER => {
                let entries = body.get(6..).unwrap_or_default().chunks(3);
                self.declared.extend(entries.map(|entry| entry[0]));
            }
            MAP => self.read_map(body).unwrap_or(()),
            id @ 0xc0..0xf0 => {
                let codec = self.heard.entry(id).or_default();
                if codec.is_none() && is_video(id) {
                    *codec = Header::parse_either(packet)
                        .and_then(|header| Codec::of_byte_stream(&packet[header.size..]));
                }
            }
            _ => {}
        }
    }

    /// Recorders leave the map's checksum at 0, so it is not checked.
    fn read_map(&mut self, body: &[u8]) -> Option<()> {
        /// A field that follows its length, and the rest.
        fn counted(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
            let (length, rest) = bytes.split_first_chunk()?;
            rest.split_at_checked(u16::from_be_bytes(*length).into())
        }
        let (mut entries, _) = counted(counted(body.get(2..)?)?.1)?;
        while let [stream_type, id, ref rest @ ..] = *entries {
            self.declared.insert(id);
            self.mapped.insert(id, Codec::of_stream_type(stream_type));
            entries = counted(rest)?.1;
        }
        Some(())
    }

    /// Whether the stream names its IDs, and this is none of them.
    pub fn is_undeclared(&self, id: u8) -> bool {
        /// In a system header, this stands for all video streams.
        const ALL_VIDEO: u8 = 0xb9;
        let is_covered = is_video(id) && self.declared.contains(&ALL_VIDEO);
        !self.declared.is_empty() && !self.declared.contains(&id) && !is_covered
    }

    pub fn tracks(&self) -> Vec<Track> {
        let ids: BTreeSet<_> = self.mapped.keys().chain(self.heard.keys()).collect();
        let track = |&id: &u8| {
            let unknown = Codec::Named(if is_video(id) {
                "unknown video"
            } else {
                "audio"
            });
            // Recorders that were built for H.264 go on saying so in the map.
            let by_content = self.heard.get(&id).and_then(Option::as_ref);
            let mut track = Track::new(
                id.into(),
                by_content.or(self.mapped.get(&id)).unwrap_or(&unknown),
            );
            track.is_silent = !self.heard.contains_key(&id);
            track
        };
        ids.into_iter().map(track).collect()
    }
}
