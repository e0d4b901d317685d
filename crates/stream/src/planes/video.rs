//! Random access to a file's pictures.

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use hevc_residual::Backend;

use super::contents::Contents;
use super::index::{Entry, Index};
use super::parts::Parts;
use super::source::Source;
use crate::headers::Parameter;
use crate::motion::{FieldCache, PackedField, Resolver, SliceReferences, prerequisites};
use crate::{CodedPicture, Error, Nclx, Parsed, PictureInfo, SendInput, SliceType};

/// A file's pictures, to be parsed in any order and on any thread.
///
/// Opening reads the headers and keeps them, some hundred bytes for each slice. Where a container
/// states the slices' lengths, their data is not read. It stays in the file, unless it lies there
/// in pieces, as in a transport stream: then it is copied to an unnamed temporary file.
///
/// Pictures go by *position* in decoding order. That is their [index](PictureInfo::index), less the
/// number of earlier pictures that were lost to damage.
///
/// A clone shares the headers and the file, and no lock, so it is safe to make one after a fork.
pub struct Video {
    index: Arc<Index>,
    fields: Mutex<FieldCache>,
}

impl Video {
    /// Reads the headers of the track or items that `select` chooses, or of the default ones.
    ///
    /// # Errors
    /// If there is no picture that can be read. Other faults are [kept](Self::faults).
    pub fn new(
        source: Source,
        select: impl FnOnce(&mut SendInput<'static>) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        let mut input = source.input()?;
        select(&mut input)?;
        Ok(Self {
            index: Arc::new(Index::new(source, input)?),
            fields: Mutex::default(),
        })
    }

    /// What the headers say of each picture, by position.
    pub fn pictures(&self) -> impl ExactSizeIterator<Item = &PictureInfo> {
        self.index.entries.iter().map(|entry| &entry.coded.info)
    }

    /// What the headers say of one picture.
    pub fn picture(&self, position: usize) -> Option<&PictureInfo> {
        Some(&self.index.entries.get(position)?.coded.info)
    }

    /// A picture's [colours](CodedPicture::nclx).
    pub fn nclx(&self, position: usize) -> Option<Nclx> {
        Some(self.index.entries.get(position)?.coded.nclx())
    }

    /// The frames that a player shows, in its order: each a picture's position, and a time.
    pub fn frames(&self) -> &[(usize, Option<f64>)] {
        &self.index.frames
    }

    /// When the first frame comes on the screen, in seconds, if frames have times.
    pub fn start(&self) -> Option<f64> {
        self.times().reduce(f64::min)
    }

    /// When the last frame leaves the screen, in seconds, if frames have times. Unless the container
    /// states its duration, it lasts as long as the frame before it.
    pub fn end(&self) -> Option<f64> {
        // Damage can put the latest time anywhere.
        Some(self.times().fold(self.index.end?, f64::max))
    }

    fn times(&self) -> impl Iterator<Item = f64> {
        self.frames().iter().filter_map(|&(_, time)| time)
    }

    /// The parameter sets of a picture's first slice, by name.
    pub fn parameters(&self, position: usize) -> Option<Vec<(&'static str, Parameter)>> {
        let mut segments = self.index.entries.get(position)?.coded.segments.iter();
        segments.find_map(|it| Some(it.header.as_ref().ok()?.parameters.summary()))
    }

    /// A picture's two reference lists, as [indices](PictureInfo::index), with `None` for a picture
    /// that is missing. They are the first inter slice's, then any others that later slices name.
    pub fn references(&self, position: usize) -> Option<[Vec<Option<u64>>; 2]> {
        let Entry { coded, kept, .. } = self.index.entries.get(position)?;
        let slices = SliceReferences::of(coded, kept);
        Some([0, 1].map(|list| {
            slices.iter().fold(Vec::new(), |mut all, slice| {
                let mut further = Vec::from_iter(slice.named(list).filter(|it| !all.contains(it)));
                all.append(&mut further);
                all
            })
        }))
    }

    /// The faults outside the pictures' slice data.
    pub fn faults(&self) -> &[Error] {
        &self.index.faults
    }

    /// A checksum of all that opening has read of the pictures. It tells whether a file that is
    /// opened again is still the same.
    pub fn checksum(&self) -> u32 {
        self.index.checksum
    }

    /// Whether opening has left slice data unread, which the [checksum](Self::checksum) then does
    /// not cover. [`parse`](Self::parse) knows a change to that by the file's time of modification.
    pub fn is_skimmed(&self) -> bool {
        self.index.is_skimmed
    }

    /// How many of its pictures, on average, are worth handing to another thread at once.
    pub fn pictures_per_piece(&self) -> usize {
        self.index.pictures_per_piece
    }

    /// Applies the limit on planes to an image of this width and height, joined from the pictures.
    ///
    /// # Errors
    /// If they have too few bytes for it.
    pub fn check_size(&self, size: [u32; 2]) -> Result<(), Error> {
        self.index.allowance.check_size(size)
    }

    /// Parses one picture. Its motion is left to [`derive_motion`](Self::derive_motion).
    ///
    /// # Errors
    /// If there is no such picture, it exceeds the limit on planes, memory runs out, or the file
    /// has changed or can no longer be read.
    pub fn parse(
        &self,
        position: usize,
        wanted: Parts,
        backend: Backend,
    ) -> Result<Parsed<Contents>, Error> {
        let entry = self.entry(position)?;
        if let Some(refusal) = entry.refusal.as_ref().filter(|_| wanted != Parts::NOTHING) {
            return Err(refusal.clone());
        }
        let coded = self.index.read(entry)?;
        let contents = Contents::new(&coded, wanted, entry.kept.clone());
        let mut parsed = coded.parse(backend, contents);
        parsed.visitor.finish(&parsed.picture)?;
        Ok(parsed)
    }

    /// Derives the motion of a picture of this video that was parsed with [`Parts::MOTION`].
    ///
    /// That needs the motion of its collocated picture, and so on, back to a random-access point at
    /// the furthest. Those pictures are parsed, and up to 64 MiB of their motion is kept, so that
    /// no order costs much more than decoding order.
    ///
    /// # Errors
    /// If memory runs out, or the file has changed or can no longer be read.
    pub fn derive_motion(&self, contents: &mut Contents, backend: Backend) -> Result<(), Error> {
        if !contents.wanted.contains(Parts::MOTION) || contents.motion.is_some() {
            return Ok(());
        }
        let entries = &self.index.entries;
        let position_of = |index| entries.binary_search_by_key(&index, |it| it.coded.info.index);
        let mut resolver = Resolver::default();
        let needed = prerequisites::<Error>(contents.collocated(), |index| {
            if let Some(field) = self.fields().get(index)? {
                resolver.add(index, field);
                return Ok(None);
            }
            let entry = position_of(index).ok().map(|position| &entries[position]);
            let allowed = entry.filter(|entry| entry.refusal.is_none());
            Ok(allowed.map(|entry| (&entry.coded, &entry.kept[..])))
        })?;
        for position in needed.into_iter().flat_map(position_of) {
            let Entry { coded, kept, .. } = &entries[position];
            let info = &coded.info;
            let is_intra = coded.slices().all(|(_, it)| it.slice_type == SliceType::I);
            // Such a picture has no motion, whatever its data holds.
            let mut earlier = if info.is_random_access() && is_intra {
                Contents::new(coded, Parts::MOTION, kept.clone())
            } else {
                self.parse(position, Parts::MOTION, backend)?.visitor
            };
            let field = earlier.derive_motion(&mut resolver)?;
            let packed = PackedField::new(&field)?;
            let mut fields = self.fields();
            fields.keep(info.index, packed);
            fields.remember(info.index, field);
        }
        let field = contents.derive_motion(&mut resolver)?;
        self.fields().remember(contents.info.index, field);
        Ok(())
    }

    /// Reads one picture's slice data, for a decoder of samples.
    ///
    /// # Errors
    /// As for [`parse`](Self::parse).
    pub fn read(&self, position: usize) -> Result<CodedPicture, Error> {
        let entry = self.entry(position)?;
        (entry.refusal.clone()).map_or_else(|| self.index.read(entry), Err)
    }

    /// Opens the container again, for its other items and its metadata.
    ///
    /// # Errors
    /// If the file has changed or can no longer be read.
    pub fn reopen(&self) -> Result<SendInput<'static>, Error> {
        self.index.reopen()
    }

    fn entry(&self, position: usize) -> Result<&Entry, Error> {
        let missing = || Error::not_hevc(format!("there is no picture {position}"));
        self.index.entries.get(position).ok_or_else(missing)
    }

    fn fields(&self) -> MutexGuard<'_, FieldCache> {
        self.fields.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Clone for Video {
    fn clone(&self) -> Self {
        Self {
            index: self.index.clone(),
            fields: Mutex::default(),
        }
    }
}

impl fmt::Debug for Video {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Video")
            .field("pictures", &self.index.entries.len())
            .finish_non_exhaustive()
    }
}
