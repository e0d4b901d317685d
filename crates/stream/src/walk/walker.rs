//! Drives a stream's pictures through visitors.

use std::io::Read;
use std::num::NonZeroUsize;
use std::ops::{ControlFlow, Range};
use std::{iter, mem, thread};

use hevc_residual::Backend;

use super::pictures::CodedPictures;
use super::piece::{self, Piece};
use super::pool::{Load, Pool};
use crate::assembly::{Assembled, CodedPicture, Placed};
use crate::input::Input;
use crate::slice_data::{Parsed, Visitor};
use crate::terms::{Error, Picture, PictureInfo};

const MAX_THREADS: usize = 1024;

/// What a walk reports, in stream order.
#[derive(Debug)]
#[allow(clippy::large_enum_variant, reason = "pictures are the usual event")]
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
    pub(crate) pictures: Range<u64>,
    display_indices: bool,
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
            display_indices: false,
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

    /// How many [threads](Self::threads) that makes.
    pub fn thread_count(&self) -> usize {
        match self.threads {
            0 => thread::available_parallelism().map_or(1, NonZeroUsize::get),
            threads => threads.min(MAX_THREADS),
        }
    }

    /// Parses only the pictures with these [indices](PictureInfo::index), and stops after them.
    #[must_use]
    pub fn pictures(self, pictures: Range<u64>) -> Self {
        Self { pictures, ..self }
    }

    /// Whether to find each picture's [frames](Picture::frames) and
    /// [`display_index`](PictureInfo::display_index). The walk then reads some pictures ahead of
    /// those that it parses.
    #[must_use]
    pub fn display_indices(self, display_indices: bool) -> Self {
        Self {
            display_indices,
            ..self
        }
    }

    /// Parses each picture with a visitor of its own from `visitor`, and gives `report` the
    /// results in decoding order until it breaks. Both closures run on the calling thread.
    ///
    /// # Errors
    /// If reading cannot go on, or the input holds no HEVC picture. What was read before has
    /// been reported.
    pub fn walk<V: Visitor + Send>(
        &self,
        input: Input<'_, impl Read>,
        mut visitor: impl FnMut(&PictureInfo) -> V,
        report: impl FnMut(Event<V>) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        let mut pictures = self.up_to_end(input)?;
        let next_job = || {
            while let Some((index, assembled)) = pictures()? {
                if index >= self.pictures.start {
                    return Ok(Some(match assembled {
                        Assembled::Picture(picture) => {
                            let visitor = visitor(&picture.info);
                            Ok((picture, visitor))
                        }
                        Assembled::Damage(error) => Err(error),
                    }));
                }
            }
            Ok(None)
        };
        self.run(next_job, report)
    }

    /// Parses the jobs, and reports them in their order.
    pub(crate) fn run<V: Visitor + Send>(
        &self,
        mut next_job: impl FnMut() -> Result<Option<Job<V>>, Error>,
        mut report: impl FnMut(Event<V>) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        let work = |job: Job<V>| job.map(|(picture, visitor)| picture.parse(self.backend, visitor));
        let mut deliver = |outcome: Outcome<V>| match outcome {
            Ok(Parsed {
                picture,
                visitor,
                faults,
            }) => {
                faults
                    .into_iter()
                    .map(Event::Damage)
                    .try_for_each(&mut report)?;
                report(Event::Picture(picture, visitor))
            }
            Err(error) => report(Event::Damage(error)),
        };
        let threads = self.thread_count();
        if threads > 1 {
            let work = |jobs: Vec<Job<V>>| jobs.into_iter().map(work).collect();
            let deliver = |piece: Vec<Outcome<V>>| piece.into_iter().try_for_each(&mut deliver);
            return thread::scope(|scope| {
                in_parallel(Pool::new(scope, threads, &work), next_job, deliver)
            });
        }
        while let Some(job) = next_job()? {
            if deliver(work(job)).is_break() {
                break;
            }
        }
        Ok(())
    }

    /// Gives the pictures and faults from the stream's start to the end of the range.
    pub(crate) fn up_to_end<'a, R: Read>(
        &self,
        input: Input<'a, R>,
    ) -> Result<impl FnMut() -> Result<Option<Placed>, Error> + use<'a, R>, Error> {
        let mut pictures = CodedPictures::new(input)?.display_indices(self.display_indices);
        let end = self.pictures.end;
        Ok(move || pictures.next_placed(end))
    }
}

/// A picture to parse, or a fault that keeps its place in the line.
pub(crate) type Job<V> = Result<(CodedPicture, V), Error>;
type Outcome<V> = Result<Parsed<V>, Error>;

fn in_parallel<'scope, V: Send + 'scope>(
    mut pool: Pool<'scope, '_, Vec<Job<V>>, Vec<Outcome<V>>>,
    mut next_job: impl FnMut() -> Result<Option<Job<V>>, Error>,
    mut deliver: impl FnMut(Vec<Outcome<V>>) -> ControlFlow<()>,
) -> Result<(), Error> {
    let mut piece = Piece::new();
    let end = loop {
        // On a live stream, the pool may take long to fill.
        while let Some(outcomes) = pool.take_ready() {
            if deliver(outcomes).is_break() {
                return Ok(());
            }
        }
        while pool.is_full() {
            if pool.take().is_none_or(|it| deliver(it).is_break()) {
                return Ok(());
            }
        }
        match next_job() {
            Ok(Some(job)) => {
                let load = (job.as_ref()).map_or(Load::default(), |it| piece::load(&it.0));
                piece.add(job, load);
            }
            end => break end.map(drop),
        }
        if piece.is_full() {
            let Piece { jobs, load } = mem::replace(&mut piece, Piece::new());
            pool.submit(jobs, load);
        }
    };
    if !piece.jobs.is_empty() {
        pool.submit(piece.jobs, piece.load);
    }
    match iter::from_fn(|| pool.take()).try_for_each(deliver) {
        ControlFlow::Continue(()) => end,
        ControlFlow::Break(()) => Ok(()),
    }
}
