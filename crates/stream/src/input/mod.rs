//! Files and pipes, recognised by content, and the HEVC data inside them.

mod annex_b;
mod avi;
mod catalog;
mod codec;
mod flv;
mod isobmff;
mod item;
mod matroska;
mod mpeg_ps;
mod mpeg_ts;
mod pes;
mod pipe;
mod remains;
mod samples;
mod skim;
mod sniff;
mod source;
mod span;
mod units;

use std::fmt;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;

pub use catalog::{Format, Track};
pub(crate) use isobmff::Rereading;
pub(crate) use item::{Derivation, MetadataKind, Overlay, coded_items, require_item};
pub use item::{Grid, Item, Role};
pub(crate) use source::Source;

use crate::nal::{MAX_NAL_BYTES, NalSource};
use crate::terms::{Error, memory};
use annex_b::AnnexB;
use pipe::Pipe;
use source::Units;
use span::Span;

/// An opened file or pipe: Annex B, MP4, MOV, HEIF, Matroska, MPEG-TS, MPEG-PS, FLV or AVI.
///
/// Unless a track or an item is selected, its pictures are those of the first HEVC track or,
/// if there is none, of every HEVC image item by ascending ID.
///
/// `R` is the kind of reader inside. For one that can move between threads, see [`SendInput`].
pub struct Input<'a, R = Box<dyn Read + 'a>> {
    container: Container<'a, R>,
    pub(crate) selection: Option<Selection>,
}

/// An [`Input`] that is `Send`, as are its [`CodedPictures`](crate::CodedPictures).
pub type SendInput<'a> = Input<'a, Box<dyn Read + Send + 'a>>;

enum Container<'a, R> {
    AnnexB(Pipe<R>),
    Units(Box<dyn NalSource + Send + 'a>),
    Isobmff(Box<isobmff::Isobmff>),
    Matroska(matroska::Matroska),
    MpegTs(mpeg_ts::MpegTs<R>),
    MpegPs(mpeg_ps::MpegPs<R>),
    Flv(flv::Flv),
    Avi(avi::Avi),
}

pub(crate) enum Selection {
    /// An index into the tracks.
    Track(usize),
    /// An image, and the coded items in it, in the order to read them.
    Image(u32, Vec<u32>),
}

impl<'a> Input<'a> {
    /// Opens a file, or a named pipe.
    ///
    /// # Errors
    /// If it cannot be read, is in no supported format, or has lost its index.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let file = File::open(path)?;
        if file.metadata()?.is_file() {
            Self::new(Box::new(file.try_clone()?), |_| Ok(Span::of_file(file)?))
        } else {
            Self::from_reader(file)
        }
    }

    /// Opens a file that is already in memory.
    ///
    /// # Errors
    /// As for [`Input::open`].
    pub fn from_bytes(bytes: &'a [u8]) -> Result<Self, Error> {
        Self::new(Box::new(bytes), |_| {
            Ok(Span::of_bytes(memory::copy(bytes)?, 0))
        })
    }

    /// Opens a source that cannot seek, such as standard input.
    ///
    /// Annex B, MPEG-TS and MPEG-PS are read as they arrive. The other formats need random access, and
    /// are first copied to an unnamed temporary file.
    ///
    /// # Errors
    /// As for [`Input::open`].
    pub fn from_reader(reader: impl Read + 'a) -> Result<Self, Error> {
        Self::new(Box::new(reader), pipe::spool)
    }
}

impl<'a> SendInput<'a> {
    /// Opens anything that can seek, from its start, and copies nothing. A reader that is borrowed
    /// or is not `Send` can go to [`Input::from_reader`].
    ///
    /// # Errors
    /// As for [`Input::open`].
    pub fn from_seekable(reader: impl Read + Seek + Send + 'static) -> Result<Self, Error> {
        let file = Span::of_file(reader)?;
        Self::new(Box::new(file.clone()), |_| Ok(file))
    }

    /// As [`Input::from_reader`], for a reader that is `Send`.
    ///
    /// # Errors
    /// As for [`Input::open`].
    pub fn from_pipe(reader: impl Read + Send + 'a) -> Result<Self, Error> {
        Self::new(Box::new(reader), pipe::spool)
    }

    /// Takes NAL units from your own demuxer, in decoding order and with the parameter sets among
    /// them. Each has its header and its emulation prevention bytes, and no start code or length.
    /// Offsets count the units' bytes. An error ends the stream.
    pub fn from_units(
        units: impl IntoIterator<Item = io::Result<Vec<u8>>, IntoIter: Send + 'a>,
    ) -> Self {
        let units = units.into_iter();
        Self {
            container: Container::Units(Box::new(units::GivenUnits { units, offset: 0 })),
            selection: None,
        }
    }
}

impl<'a, R: Read> Input<'a, R> {
    fn new(
        reader: R,
        random_access: impl FnOnce(Pipe<R>) -> Result<Span, Error>,
    ) -> Result<Self, Error> {
        let mut whole = Pipe::new(reader);
        let format = sniff::recognise(&mut whole)?;
        let container = match format {
            Format::AnnexB | Format::NalUnits => Container::AnnexB(whole),
            Format::MpegTs => Container::MpegTs(mpeg_ts::MpegTs::open(whole)?),
            Format::MpegPs => Container::MpegPs(mpeg_ps::MpegPs::open(whole)?),
            Format::Isobmff | Format::Matroska | Format::Flv | Format::Avi => {
                let file = random_access(whole)?;
                let opened = match format {
                    Format::Isobmff => isobmff::Isobmff::open(file.clone())
                        .map(|it| Container::Isobmff(Box::new(it))),
                    Format::Flv => Ok(Container::Flv(flv::Flv::open(file.clone()))),
                    Format::Avi => avi::Avi::open(file.clone()).map(Container::Avi),
                    _ => matroska::Matroska::open(file.clone()).map(Container::Matroska),
                };
                file.check_reads().and(opened)?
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
            Container::Units(_) => Format::NalUnits,
            Container::Isobmff(_) => Format::Isobmff,
            Container::Matroska(_) => Format::Matroska,
            Container::MpegTs(_) => Format::MpegTs,
            Container::MpegPs(_) => Format::MpegPs,
            Container::Flv(_) => Format::Flv,
            Container::Avi(_) => Format::Avi,
        }
    }

    /// Every track, HEVC or not, in the container's order. Annex B has none.
    pub fn tracks(&self) -> &[Track] {
        match &self.container {
            Container::AnnexB(_) | Container::Units(_) => &[],
            Container::Isobmff(file) => file.tracks(),
            Container::Matroska(file) => file.tracks(),
            Container::MpegTs(stream) => stream.tracks(),
            Container::MpegPs(stream) => stream.tracks(),
            Container::Flv(file) => file.tracks(),
            Container::Avi(file) => file.tracks(),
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
        item::find(self.items(), id)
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

    /// Reads the image with this [`Item::id`] and nothing else. A derived image stands for the coded
    /// ones in it, each once: a grid for its tiles, row by row.
    ///
    /// # Errors
    /// If there is no such item, or it is not made of HEVC images.
    pub fn select_item(&mut self, id: u32) -> Result<(), Error> {
        self.selection = Some(Selection::Image(id, item::coded_items(self.items(), id)?));
        Ok(())
    }

    /// The ID of the image that was selected.
    pub fn selected_item(&self) -> Option<u32> {
        match self.selection {
            Some(Selection::Image(id, _)) => Some(id),
            _ => None,
        }
    }

    pub(crate) fn read_metadata(&self, id: u32, kind: MetadataKind) -> Option<Vec<u8>> {
        match &self.container {
            Container::Isobmff(file) => file.read_metadata(id, kind),
            _ => None,
        }
    }

    /// An item's decoder configuration: its offset in the file, and a way to read it.
    pub(crate) fn record_of(
        &self,
        id: u32,
    ) -> Option<(u64, impl FnOnce() -> Result<Vec<u8>, Error>)> {
        let Container::Isobmff(file) = &self.container else {
            return None;
        };
        let record = file.record_of(id)?;
        Some((record.offset(), move || record.peek(MAX_NAL_BYTES)))
    }

    /// A way to read the selected track once more, if it can have an edit list.
    pub(crate) fn rereading(&self) -> Option<Rereading> {
        match &self.container {
            Container::Isobmff(file) => Some(file.rereading(self.track_index()?)),
            _ => None,
        }
    }

    fn track_index(&self) -> Option<usize> {
        match self.selection {
            Some(Selection::Track(index)) => Some(index),
            Some(Selection::Image(..)) => None,
            None => catalog::default_track(self.tracks()),
        }
    }

    pub(crate) fn into_source(self) -> Result<Source<'a, R>, Error> {
        let track = self.track_index();
        let has_items = self.items().iter().any(|item| item.hevc);
        let chosen = match &self.selection {
            Some(Selection::Image(_, ids)) if !ids.is_empty() => Some(ids.clone()),
            _ => None,
        };
        let no_hevc = self.no_hevc();
        Ok(Source(match (self.container, track) {
            (Container::AnnexB(reader), _) => Units::AnnexB(Box::new(AnnexB::new(reader))),
            (Container::Units(units), _) => Units::Other(units),
            (Container::Isobmff(file), Some(track)) => Units::Other(file.read_track(track)?),
            (Container::Isobmff(file), None) if has_items => Units::Other(file.read_items(chosen)),
            (Container::Matroska(file), Some(track)) => Units::Other(file.read_track(track)?),
            (Container::MpegTs(stream), Some(track)) => {
                Units::MpegTs(Box::new(stream.read_track(track)))
            }
            (Container::MpegPs(stream), Some(track)) => {
                Units::MpegPs(Box::new(stream.read_track(track)))
            }
            (Container::Flv(file), Some(track)) => Units::Other(file.read_track(track)),
            (Container::Avi(file), Some(track)) => Units::Other(file.read_track(track)),
            _ => return Err(no_hevc),
        }))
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

impl<R: Read> fmt::Debug for Input<'_, R> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Input")
            .field("format", &self.format())
            .finish_non_exhaustive()
    }
}
