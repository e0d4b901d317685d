//! MP4, MOV and HEIF (ISO/IEC 14496-12, 14496-15 and 23008-12).
//!
//! This is not a demuxing crate's job here because we need the tracks and the image items of one
//! file, a file offset for every NAL unit, what is left of a cut-off file, and sample tables that
//! stay on disk however long the video is.

mod boxes;
mod fragments;
mod item_data;
mod items;
mod sample_table;
mod track;

use super::catalog::{self, Item, Track};
use super::samples;
use super::span::Span;
use crate::Error;
use crate::nal::NalSource;
use boxes::Atom;

pub(super) struct Isobmff {
    file: Span,
    movie: Option<Atom>,
    tracks: Vec<Track>,
    track_boxes: Vec<Span>,
    images: items::Images,
    cut_off: Option<Error>,
}

impl Isobmff {
    pub fn open(file: Span) -> Result<Self, Error> {
        let (mut movie, mut meta, mut cut_off, mut fragmented) = (None, None, None, false);
        for atom in boxes::children(&file) {
            if atom.cut && matches!(&atom.name, b"moov" | b"meta" | b"mdat") {
                let name = atom.name.escape_ascii();
                let message = format!("the file is cut off inside its '{name}' box");
                cut_off = Some(Error::damaged(message).at(file.len()));
            }
            match &atom.name {
                b"moov" => movie = movie.or(Some(atom)),
                b"meta" => meta = meta.or(Some(atom)),
                // The fragment reader looks at the rest.
                b"moof" => {
                    fragmented = true;
                    if movie.is_some() {
                        break;
                    }
                }
                _ => {}
            }
        }
        if movie.is_none() && meta.is_none() {
            return Err(Error::damaged(if fragmented {
                "the MP4 index ('moov' box) is missing: put the initialisation segment before \
                 these fragments"
            } else {
                "the MP4 or HEIF index ('moov' or 'meta' box) is missing: the file is cut off, \
                 or its recording was never finished"
            }));
        }
        let index_is_cut = movie.iter().chain(&meta).any(|atom| atom.cut);
        let mut opened = Self {
            file,
            movie,
            tracks: Vec::new(),
            track_boxes: Vec::new(),
            images: items::Images::default(),
            cut_off,
        };
        let mut flaw = opened.list_tracks()?;
        match meta.map(|meta| items::Images::parse(meta.body, &opened.file)) {
            Some(Ok(images)) => opened.images = images,
            Some(Err(error)) => flaw = Some(error),
            None => {}
        }
        let has_hevc = opened.tracks.iter().any(|track| track.hevc)
            || opened.items().iter().any(|item| item.hevc);
        match flaw {
            _ if has_hevc => Ok(opened),
            _ if index_is_cut => Err(Error::damaged(
                "the file is cut off inside its index ('moov' or 'meta' box)",
            )
            .at(opened.file.len())),
            Some(error) => Err(error),
            None => Ok(opened),
        }
    }

    /// Lists the tracks that can be read, and returns what was wrong with one that cannot.
    fn list_tracks(&mut self) -> Result<Option<Error>, Error> {
        let mut flaw = None;
        for atom in self
            .movie
            .iter()
            .flat_map(|movie| boxes::children(&movie.body))
        {
            if &atom.name == b"cmov" {
                flaw = Some(Error::unsupported("the MOV index is compressed"));
            } else if &atom.name == b"trak" {
                catalog::check_room_for_track(&self.tracks)?;
                match track::describe(&atom.body) {
                    Ok(track) => {
                        self.tracks.push(track);
                        self.track_boxes.push(atom.body);
                    }
                    Err(error) => flaw = Some(error),
                }
            }
        }
        Ok(flaw)
    }

    pub fn tracks(&self) -> &[Track] {
        &self.tracks
    }

    pub fn items(&self) -> &[Item] {
        &self.images.items
    }

    pub fn read_track(self, index: usize) -> Result<Box<dyn NalSource + Send>, Error> {
        let id = self.tracks[index].id;
        let fragments = self
            .movie
            .and_then(|movie| fragments::Fragments::new(&self.file, &movie, id));
        // Fragments find the cut themselves, in its place.
        let cut_off = self.cut_off.filter(|_| fragments.is_none());
        let track = track::TrackSamples::new(&self.file, &self.track_boxes[index], fragments)?;
        Ok(samples::into_source(track, &self.file, cut_off))
    }

    pub fn read_items(self, ids: Vec<u32>) -> Box<dyn NalSource + Send> {
        let items = item_data::ItemSamples::new(self.images, ids);
        samples::into_source(items, &self.file, self.cut_off)
    }
}

/// The name of a sample entry's or an item's format.
fn codec_name(tag: &[u8; 4]) -> String {
    let name = match tag {
        b"hvc1" | b"hev1" | b"hvc2" | b"hev2" | b"dvh1" | b"dvhe" => catalog::HEVC,
        b"avc1" | b"avc2" | b"avc3" | b"avc4" | b"dva1" | b"dvav" => catalog::H264,
        b"vvc1" | b"vvi1" => catalog::H266,
        b"lhv1" | b"lhe1" => "L-HEVC enhancement layers",
        b"av01" | b"dav1" => "AV1",
        b"vp09" => "VP9",
        b"mp4v" => "MPEG-4 video",
        b"jpeg" | b"mjpa" => "JPEG",
        b"apco" | b"apcs" | b"apcn" | b"apch" | b"ap4h" | b"ap4x" => "ProRes",
        b"mp4a" => "MPEG-4 audio",
        b"mebx" | b"mett" | b"mime" | b"uri " => "metadata",
        b"Exif" => "Exif",
        b"grid" => "grid",
        _ => return catalog::unknown_codec(tag),
    };
    name.into()
}
