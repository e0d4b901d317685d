//! An input's coded pictures, one after the other.

use std::collections::VecDeque;
use std::fmt;
use std::io::Read;
use std::iter::FusedIterator;

use crate::assembly::{Assembled, Assembler, CodedPicture, Placed};
use crate::input::{Input, Rereading, Source};
use crate::shown::{Framing, Order};
use crate::terms::Error;

/// Yields the base layer's coded pictures in decoding order, and the faults between them.
///
/// Only headers are read, so passing a picture costs little. A fault does not end the iteration,
/// unless it [has failed](Self::has_failed). The iterator is `Send` if its input is.
///
/// ```no_run
/// use hevc_residual::Backend;
/// use hevc_residual_stream::{CodedPictures, Input};
///
/// for coded in CodedPictures::new(Input::open("video.mp4")?)? {
///     let coded = coded?;
///     if coded.info().index % 100 == 0 {
///         println!("{}", coded.parse(Backend::best(), ()).picture.nonzero);
///     }
/// }
/// # Ok::<(), hevc_residual_stream::Error>(())
/// ```
pub struct CodedPictures<'a, R = Box<dyn Read + 'a>> {
    source: Source<'a, R>,
    assembler: Assembler,
    rereading: Option<Rereading>,
    order: Option<Order>,
    framing: Framing,
    /// A picture, after the faults of its edits and crops.
    framed: VecDeque<Placed>,
    failed: bool,
}

impl<'a, R: Read> CodedPictures<'a, R> {
    /// Starts on the input's selected track or items.
    ///
    /// # Errors
    /// If it has none that is HEVC and can be read.
    pub fn new(input: Input<'a, R>) -> Result<Self, Error> {
        Ok(Self {
            rereading: input.rereading(),
            order: None,
            framing: Framing::new(&input),
            framed: VecDeque::new(),
            source: input.into_source()?,
            assembler: Assembler::new(),
            failed: false,
        })
    }

    /// Whether to find each picture's [frames](CodedPicture::frames). Headers are then read some
    /// pictures ahead, 512 at the most. Choose before the first picture is taken.
    #[must_use]
    pub fn display_indices(mut self, display_indices: bool) -> Self {
        self.order = display_indices.then(|| Order::new(self.rereading.clone()));
        self
    }

    /// Leaves slice data in the file where it can: see [`Segment::stored`](crate::assembly::Segment).
    pub(crate) fn skim(&mut self) {
        crate::nal::NalSource::skim(&mut self.source);
    }

    /// Whether the last fault ended the reading, or was that the input holds no picture at all.
    pub fn has_failed(&self) -> bool {
        self.failed
    }

    /// How many pictures have been passed, lost ones included: at the end, the number of indices.
    pub fn passed(&self) -> u64 {
        self.assembler.pictures()
    }

    /// After the last picture: when the last [frame](Self::display_indices) leaves the screen, in
    /// seconds, if frames have times.
    pub fn end_time(&self) -> Option<f64> {
        self.order.as_ref()?.end_time()
    }

    /// The next picture or fault. Reading stops once `limit` pictures have been passed.
    pub(crate) fn next_placed(&mut self, limit: u64) -> Result<Option<Placed>, Error> {
        if self.framed.is_empty() {
            let mut next = match &mut self.order {
                Some(order) => order.next(&mut self.assembler, &mut self.source, limit)?,
                None => self.assembler.next(&mut self.source, limit)?,
            };
            if let Some((index, Assembled::Picture(coded))) = &mut next {
                if self.order.is_none() {
                    self.framing.set_time(coded);
                }
                let faults = self.framing.apply(coded).into_iter();
                (self.framed).extend(faults.map(|fault| (*index, Assembled::Damage(fault))));
            }
            self.framed.extend(next);
        }
        Ok(self.framed.pop_front())
    }
}

impl<R: Read> Iterator for CodedPictures<'_, R> {
    type Item = Result<CodedPicture, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.failed {
            return None;
        }
        let next = self.next_placed(u64::MAX);
        self.failed = next.is_err();
        Some(match next.transpose()? {
            Ok((_, Assembled::Picture(picture))) => Ok(picture),
            Ok((_, Assembled::Damage(error))) | Err(error) => Err(error),
        })
    }
}

impl<R: Read> FusedIterator for CodedPictures<'_, R> {}

impl<R> fmt::Debug for CodedPictures<'_, R> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("CodedPictures")
            .field("passed", &self.assembler.pictures())
            .finish_non_exhaustive()
    }
}
