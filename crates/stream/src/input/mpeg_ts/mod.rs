//! MPEG-2 transport streams (ITU-T H.222.0), read as they arrive.
//!
//! The `mpeg2ts-reader` crate takes whole, aligned 188-byte packets and knows no file offsets.
//! Captures start anywhere, lose bytes, and come with 192- and 204-byte packets too.

mod packets;
mod programs;
mod video;

use std::io::{Cursor, Read};

pub(super) use packets::packet_spacing;

use super::catalog::Track;
use super::{Reader, Source};
use crate::Error;
use packets::{Found, Packets};
use programs::Programs;

/// How much is read, and kept for the second reading, in search of the program tables.
const PROBE_SIZES: [usize; 4] = [8 << 10, 256 << 10, 4 << 20, 32 << 20];

pub(super) struct MpegTs<'a> {
    packets: Packets<Reader<'a>>,
    tracks: Vec<Track>,
}

impl<'a> MpegTs<'a> {
    pub fn open(mut reader: Reader<'a>) -> Result<Self, Error> {
        let (mut head, mut spacing, mut tracks) = (Vec::new(), None, Vec::new());
        for size in PROBE_SIZES {
            reader
                .by_ref()
                .take((size - head.len()) as u64)
                .read_to_end(&mut head)?;
            spacing = spacing.or_else(|| packet_spacing(&head));
            let Some(spacing) = spacing else { continue };
            let (mut packets, mut programs) =
                (Packets::new(&head[..], spacing), Programs::default());
            while !programs.is_complete() {
                match packets.next()? {
                    Found::Packet(packet) => programs.probe(&packet),
                    Found::Gap { .. } => {}
                    Found::End => break,
                }
            }
            tracks = programs.tracks();
            if programs.is_complete() || head.len() < size {
                break;
            }
        }
        let spacing = spacing.ok_or_else(|| Error::damaged("no transport packets were found"))?;
        let whole: Reader<'a> = Box::new(Cursor::new(head).chain(reader));
        Ok(Self {
            packets: Packets::new(whole, spacing),
            tracks,
        })
    }

    pub fn tracks(&self) -> &[Track] {
        &self.tracks
    }

    pub fn read_track(self, index: usize) -> Source<'a> {
        Box::new(video::Video::new(
            self.packets,
            self.tracks[index].id as u16,
        ))
    }
}
