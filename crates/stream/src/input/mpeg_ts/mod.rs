//! MPEG-2 transport streams (ITU-T H.222.0), read as they arrive.
//!
//! The `mpeg2ts-reader` crate takes whole, aligned 188-byte packets and knows no file offsets.
//! Captures start anywhere, lose bytes, and come with 192- and 204-byte packets too.

mod packets;
mod programs;
mod stream;
mod video;

use std::io::Read;

pub(super) use packets::packet_spacing;
pub(super) use video::Video;

use super::catalog::Track;
use super::pipe::Pipe;
use crate::terms::Error;
use packets::{Found, Packets};
use programs::Programs;

/// How much is read, and kept for the second reading, in search of the program tables.
const PROBE_SIZES: [usize; 4] = [8 << 10, 256 << 10, 4 << 20, 32 << 20];

pub(super) struct MpegTs<R> {
    packets: Packets<Pipe<R>>,
    tracks: Vec<Track>,
}

impl<R: Read> MpegTs<R> {
    pub fn open(mut pipe: Pipe<R>) -> Result<Self, Error> {
        let (mut spacing, mut tracks) = (None, Vec::new());
        for size in PROBE_SIZES {
            let head = pipe.head(size)?;
            spacing = spacing.or_else(|| packet_spacing(head));
            let Some(spacing) = spacing else { continue };
            let (mut packets, mut programs) = (Packets::new(head, spacing), Programs::default());
            while !programs.is_settled() {
                match packets.next()? {
                    Found::Packet(packet) => programs.probe(&packet),
                    Found::Gap { .. } => {}
                    Found::End => break,
                }
            }
            tracks = programs.tracks();
            if programs.is_settled() || head.len() < size {
                break;
            }
        }
        let spacing = spacing.ok_or_else(|| Error::damaged("no transport packets were found"))?;
        Ok(Self {
            packets: Packets::new(pipe, spacing),
            tracks,
        })
    }

    pub fn tracks(&self) -> &[Track] {
        &self.tracks
    }

    pub fn read_track(self, index: usize) -> Video<Pipe<R>> {
        Video::new(self.packets, self.tracks[index].id as u16)
    }
}
