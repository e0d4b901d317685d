//! Files and pipes, recognised by content, and the HEVC data inside them.

mod catalog;
mod configuration;
mod isobmff;
mod matroska;
mod mpeg_ts;
mod samples;
mod sniff;
mod span;

use std::collections::HashSet;
use std::fmt;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

pub use catalog::{Format, Grid, Item, Orientation, Role, Track};

use crate::Error;
use crate::annex_b::AnnexB;
use crate::source::NalSource;
use span::Span;

type Reader<'a> = Box<dyn Read + 'a>;
type Source<'a> = Box<dyn NalSource + 'a>;

/// An opened file or pipe: Annex B, MP4, MOV, HEIF, Matroska or MPEG-TS.
///
/// Unless a track or an item is selected, its pictures are those of the first HEVC track or,
/// if there is none, of every HEVC image item by ascending ID.
pub struct Input<'a> {
    container: Container<'a>,
    selection: Option<Selection>,
}

enum Container<'a> {
    AnnexB(Reader<'a>),
    Isobmff(isobmff::Isobmff),
    Matroska(matroska::Matroska),
    MpegTs(mpeg_ts::MpegTs<'a>),
}

enum Selection {
    /// An index into the tracks.
    Track(usize),
    /// Item IDs, in the order to read them.
    Items(Vec<u32>),
}

impl<'a> Input<'a> {
    /// Opens a file, or a named pipe.
    ///
    /// # Errors
    /// If it cannot be read, is in no supported format, or has lost its index.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let file = File::open(path)?;
        if file.metadata()?.is_file() {
            Self::new(file.try_clone()?, |_| Span::of_file(file))
        } else {
            Self::from_reader(file)
        }
    }

    /// Opens a file that is already in memory.
    ///
    /// # Errors
    /// As for [`Input::open`].
    pub fn from_bytes(bytes: &'a [u8]) -> Result<Self, Error> {
        Self::new(bytes, |_| Ok(Span::of_bytes(bytes.to_vec(), 0)))
    }

    /// Opens a source that cannot seek, such as standard input.
    ///
    /// Annex B and MPEG-TS are read as they arrive. The other formats need random access, and
    /// are first copied to an unnamed temporary file.
    ///
    /// # Errors
    /// As for [`Input::open`].
    pub fn from_reader(reader: impl Read + 'a) -> Result<Self, Error> {
        Self::new(reader, |mut whole| {
            let mut copy = tempfile::tempfile()?;
            io::copy(&mut whole, &mut copy)?;
            Span::of_file(copy)
        })
    }

    fn new(
        mut reader: impl Read + 'a,
        random_access: impl FnOnce(Reader<'a>) -> io::Result<Span>,
    ) -> Result<Self, Error> {
        let (format, head) = sniff::recognise(&mut reader)?;
        let whole = Box::new(Cursor::new(head).chain(reader));
        let container = match format {
            Format::AnnexB => Container::AnnexB(whole),
            Format::MpegTs => Container::MpegTs(mpeg_ts::MpegTs::open(whole)?),
            Format::Isobmff => Container::Isobmff(isobmff::Isobmff::open(random_access(whole)?)?),
            Format::Matroska => {
                Container::Matroska(matroska::Matroska::open(random_access(whole)?)?)
            }
        };
        Ok(Self {
            container,
            selection: None,
        })
    }

    /// The format that the content showed.
    pub fn format(&self) -> Format {
        match self.container {
            Container::AnnexB(_) => Format::AnnexB,
            Container::Isobmff(_) => Format::Isobmff,
            Container::Matroska(_) => Format::Matroska,
            Container::MpegTs(_) => Format::MpegTs,
        }
    }

    /// Every track, HEVC or not, in the container's order. Annex B has none.
    pub fn tracks(&self) -> &[Track] {
        match &self.container {
            Container::AnnexB(_) => &[],
            Container::Isobmff(file) => file.tracks(),
            Container::Matroska(file) => file.tracks(),
            Container::MpegTs(stream) => stream.tracks(),
        }
    }

    /// Every HEIF item, by ascending ID.
    pub fn items(&self) -> &[Item] {
        match &self.container {
            Container::Isobmff(file) => file.items(),
            _ => &[],
        }
    }

    /// The HEIF item with this ID.
    pub fn item(&self, id: u32) -> Option<&Item> {
        let items = self.items();
        items
            .binary_search_by_key(&id, |item| item.id)
            .ok()
            .map(|index| &items[index])
    }

    /// The track that will be read, or `None` for Annex B and for image items.
    pub fn selected_track(&self) -> Option<&Track> {
        self.track_index().map(|index| &self.tracks()[index])
    }

    /// Reads the track with this [`Track::id`] and nothing else.
    ///
    /// # Errors
    /// If there is no such track, or it is not HEVC.
    pub fn select_track(&mut self, id: u64) -> Result<(), Error> {
        let Some(index) = self.tracks().iter().position(|track| track.id == id) else {
            return Err(Error::not_hevc(format!("there is no track {id}")));
        };
        let track = &self.tracks()[index];
        if !track.hevc {
            return Err(Error::not_hevc(format!(
                "track {id} is {}, not HEVC",
                track.codec
            )));
        }
        self.selection = Some(Selection::Track(index));
        Ok(())
    }

    /// Reads the item with this [`Item::id`] and nothing else. A grid stands for its tiles, row
    /// by row, each once.
    ///
    /// # Errors
    /// If there is no such item, or it is neither an HEVC image nor a grid of them.
    pub fn select_item(&mut self, id: u32) -> Result<(), Error> {
        let find = |id| {
            self.item(id)
                .ok_or_else(|| Error::not_hevc(format!("there is no item {id}")))
        };
        let mut ids = find(id)?
            .grid
            .as_ref()
            .map_or(vec![id], |grid| grid.tiles.clone());
        let mut seen = HashSet::new();
        ids.retain(|&id| seen.insert(id));
        for &id in &ids {
            let item = find(id)?;
            if !item.hevc {
                return Err(Error::not_hevc(format!(
                    "item {id} is {}, not HEVC",
                    item.codec
                )));
            }
        }
        self.selection = Some(Selection::Items(ids));
        Ok(())
    }

    fn track_index(&self) -> Option<usize> {
        match self.selection {
            Some(Selection::Track(index)) => Some(index),
            Some(Selection::Items(_)) => None,
            None => self.tracks().iter().position(|track| track.hevc),
        }
    }

    pub(crate) fn into_source(self) -> Result<Source<'a>, Error> {
        let track = self.track_index();
        let items = match &self.selection {
            Some(Selection::Items(ids)) => ids.clone(),
            _ => self
                .items()
                .iter()
                .filter(|item| item.hevc)
                .map(|item| item.id)
                .collect(),
        };
        let no_hevc = self.no_hevc();
        match (self.container, track) {
            (Container::AnnexB(reader), _) => Ok(Box::new(AnnexB::new(reader))),
            (Container::Isobmff(file), Some(track)) => file.read_track(track),
            (Container::Isobmff(file), None) if !items.is_empty() => Ok(file.read_items(items)),
            (Container::Matroska(file), Some(track)) => file.read_track(track),
            (Container::MpegTs(stream), Some(track)) => Ok(stream.read_track(track)),
            _ => Err(no_hevc),
        }
    }

    fn no_hevc(&self) -> Error {
        const MOST_NAMED: usize = 8;
        let tracks = self.tracks().iter().map(|track| track.codec.as_str());
        let mut codecs: Vec<_> = tracks
            .chain(self.items().iter().map(|item| &*item.codec))
            .collect();
        codecs.sort_unstable();
        codecs.dedup();
        codecs.truncate(MOST_NAMED);
        let found = if codecs.is_empty() {
            "no tracks or images".into()
        } else {
            codecs.join(", ")
        };
        Error::not_hevc(format!(
            "no HEVC in this {} file: it holds {found}",
            self.format()
        ))
    }
}

impl fmt::Debug for Input<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Input")
            .field("format", &self.format())
            .finish_non_exhaustive()
    }
}
