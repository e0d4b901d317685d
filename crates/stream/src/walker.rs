//! Drives a stream's pictures through visitors.

use std::num::NonZeroUsize;
use std::ops::{ControlFlow, Range};

use hevc_residual::Backend;

use crate::{Error, Input, Picture, PictureInfo, Visitor};

/// What a walk reports, in stream order.
#[derive(Debug)]
pub enum Event<V> {
    /// A picture, with the visitor that saw it.
    Picture(Picture, V),
    /// Something is damaged, unsupported or over a limit; the walk goes on at the next slice.
    /// The faults of a picture come before the picture.
    Damage(Error),
}

/// The settings of a walk.
#[derive(Clone, Debug)]
pub struct Walker {
    backend: Backend,
    threads: usize,
    pictures: Range<u64>,
}

impl Default for Walker {
    fn default() -> Self {
        Self::new()
    }
}

impl Walker {
    /// Walks every picture, with the best backend, on all cores.
    pub fn new() -> Self {
        Self {
            backend: Backend::best(),
            threads: 0,
            pictures: 0..u64::MAX,
        }
    }

    /// Decodes the residual blocks with this backend.
    #[must_use]
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// Parses this many pictures at once; 0 means one for each core. The events are the same.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Parses only the pictures with these [indices](PictureInfo::index), and stops after them.
    #[must_use]
    pub fn pictures(self, pictures: Range<u64>) -> Self {
        Self { pictures, ..self }
    }

    /// Parses each picture with a visitor of its own from `visitor`, and gives `report` the
    /// results in decoding order until it breaks. Both closures run on the calling thread.
    ///
    /// # Errors
    /// If reading cannot go on, or the input holds no HEVC picture. What was read before has
    /// been reported.
    pub fn walk<V: Visitor + Send>(
        &self,
        input: Input<'_>,
        visitor: impl FnMut(&PictureInfo) -> V,
        report: impl FnMut(Event<V>) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        let _ = (
            input.into_source()?.next_unit()?,
            visitor,
            report,
            NonZeroUsize::MIN,
        );
        let _ = (self.backend, self.threads, &self.pictures);
        Err(Error::unsupported("slice data is not parsed yet"))
    }
}
