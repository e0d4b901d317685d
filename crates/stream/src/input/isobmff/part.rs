//! One whole file: its index, and the samples of a track or of items.

use super::boxes::{self, Atom};
use super::description::{describe, movie_orientation};
use super::fragments::Fragments;
use super::items::{Images, ItemSamples};
use super::track::TrackSamples;
use crate::input::catalog::{self, Track};
use crate::input::item::{Item, MetadataKind};
use crate::input::span::Span;
use crate::terms::Error;

/// A reader, and the cut to report at its end unless a sample has shown it by then.
pub(super) type Reading = (Reader, Option<Error>);

pub(super) enum Reader {
    Track(Box<TrackSamples>),
    Items(Box<ItemSamples>),
}

/// Takes the first of the files that were joined in `rest`, each from its `ftyp` box on.
pub(super) fn take_file(rest: &mut Span) -> Span {
    let (mut ahead, mut has_index, mut next_file) = (rest.clone(), false, None);
    loop {
        let mut start = ahead.clone();
        let zeros = start.skip_zeros();
        // After padding, the size of an `ftyp` box starts with three more zeros.
        if zeros > 3 && start.part(1, 4).array() == Ok(*b"ftyp") {
            ahead.skip(zeros - 3);
        }
        let offset = ahead.offset();
        let Some(atom) = boxes::take(&mut ahead) else {
            break;
        };
        match &atom.name {
            b"ftyp" if has_index => next_file = next_file.or(Some(offset)),
            // Some packagers start each segment of one movie with `ftyp`.
            b"moof" => next_file = None,
            b"moov" | b"meta" | b"mdat" if next_file.is_some() => break,
            b"moov" | b"meta" => has_index = true,
            _ => {}
        }
    }
    rest.split_off(next_file.map_or(u64::MAX, |offset| offset - rest.offset()))
}

pub(super) struct Part {
    file: Span,
    movie: Option<Atom>,
    tracks: Vec<Track>,
    track_boxes: Vec<Span>,
    images: Images,
    cut_off: Option<Error>,
    fragmented: bool,
}

impl Part {
    pub fn open(file: Span) -> Result<Self, Error> {
        let (mut movie, mut meta, mut cut_off, mut fragmented) = (None, None, None, false);
        for atom in boxes::children(&file) {
            if atom.cut && matches!(&atom.name, b"moov" | b"meta" | b"mdat") {
                let name = atom.name.escape_ascii();
                let message = format!("the file is cut off inside its '{name}' box");
                cut_off = Some(Error::damaged(message).at(file.end_offset()));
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
            if boxes::find(&file, &[b"mini"]).is_some() {
                return Err(Error::unsupported(
                    "this is the compact form of HEIF (a 'mini' box), which is not read; save it as ordinary HEIF",
                ));
            }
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
            images: Images::default(),
            cut_off,
            fragmented,
        };
        let mut flaw = opened.list_tracks()?;
        match meta.map(|meta| Images::parse(meta.body, &opened.file)) {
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
            .at(opened.file.end_offset())),
            Some(error) => Err(error),
            None => Ok(opened),
        }
    }

    /// Lists the tracks that can be read, and returns what was wrong with one that cannot.
    fn list_tracks(&mut self) -> Result<Option<Error>, Error> {
        let mut flaw = None;
        let of_movie = self
            .movie
            .as_ref()
            .and_then(|movie| movie_orientation(&movie.body));
        let of_movie = of_movie.unwrap_or_default();
        for atom in self
            .movie
            .iter()
            .flat_map(|movie| boxes::children(&movie.body))
        {
            if &atom.name == b"cmov" {
                flaw = Some(Error::unsupported("the MOV index is compressed"));
            } else if &atom.name == b"trak" {
                catalog::check_room_for_track(&self.tracks)?;
                match describe(&atom.body) {
                    Ok(mut track) => {
                        track.orientation = track.orientation.then(of_movie);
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

    pub fn read_metadata(&self, id: u32, kind: MetadataKind) -> Option<Vec<u8>> {
        self.images.read_metadata(id, kind)
    }

    pub fn record_of(&self, id: u32) -> Option<Span> {
        self.images.record_of(id)
    }

    pub fn read_track(self, index: usize) -> Result<Reading, Error> {
        let movie = self.movie.map_or(self.file.part(0, 0), |movie| movie.body);
        let fragments = Fragments::new(&self.file, &movie, self.tracks[index].id, self.fragmented);
        // Fragments find the cut themselves, in its place.
        let cut_off = self.cut_off.filter(|_| fragments.is_none());
        let (track, view) = (&self.track_boxes[index], self.tracks[index].view());
        let track = TrackSamples::new(&self.file, &movie, track, view, fragments);
        let track = self.file.check_reads().and(track)?;
        Ok((Reader::Track(Box::new(track)), cut_off))
    }

    pub fn read_items(self, chosen: Option<Vec<u32>>) -> Reading {
        let index = boxes::find(&self.file, &[b"meta"]).unwrap_or(self.file);
        (
            Reader::Items(Box::new(ItemSamples::new(self.images, index, chosen))),
            self.cut_off,
        )
    }
}
