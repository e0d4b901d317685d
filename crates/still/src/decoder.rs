//! The settings of a decode, and its entries.

use std::ops::ControlFlow;

use hevc_residual::Backend;
use hevc_residual_stream::planes::Allowance;
use hevc_residual_stream::{CodedPicture, Error, ErrorKind, SliceType, Walker, memory};

use crate::image::{self, Channel, Metadata, Photo};
use crate::picture::{Pipeline, require_intra};
use crate::samples::Samples;

/// A photograph as a viewer shows it: cropped, rotated and in RGB.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Pixels<C = u8> {
    /// The pixels of a row.
    pub width: u32,
    /// The rows.
    pub height: u32,
    /// 3, or 4 with alpha, which is not premultiplied.
    pub channels: usize,
    /// The channels of each pixel, row by row with no gaps.
    pub data: Vec<C>,
    /// The colours, the profile, Exif and XMP.
    pub metadata: Metadata,
    /// What was wrong with the file. What it has lost is grey, and the rest is intact.
    pub faults: Vec<Error>,
}

/// Makes pixels of photographs, and samples of intra pictures.
#[derive(Clone, Debug, Default)]
pub struct Decoder {
    backend: Backend,
    walker: Walker,
}

impl Decoder {
    /// Decodes with the best backend, on all cores.
    pub fn new() -> Self {
        Self::default()
    }

    /// Decodes with this backend's instructions. All backends give the same result.
    #[must_use]
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// Decodes on this many threads; 0 means one for each core. A single picture can use two.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Self {
            walker: self.walker.threads(threads),
            ..self
        }
    }

    /// Decodes a photograph to pixels of `u8` or `u16`.
    ///
    /// # Errors
    /// If there is too little memory. Damage is no error here, but is among the [faults](Pixels::faults).
    pub fn pixels<C: Channel>(&self, photo: &Photo) -> Result<Pixels<C>, Error> {
        let ((width, height), channels, metadata) =
            (photo.size(), photo.channels(), photo.metadata().clone());
        let mut data = memory::zeroed(photo.length())?;
        let faults = self.pixels_into(photo, &mut data)?;
        Ok(Pixels {
            width,
            height,
            channels,
            data,
            metadata,
            faults,
        })
    }

    /// The same into your own [`data`](Pixels::data), all of which is written. It returns the faults.
    ///
    /// # Errors
    /// If there is too little memory, or `data` does not have the photograph's size.
    pub fn pixels_into<C: Channel>(
        &self,
        photo: &Photo,
        data: &mut [C],
    ) -> Result<Vec<Error>, Error> {
        if data.len() != photo.length() {
            let cause = format!(
                "the pixels need {} values, and the buffer has {}",
                photo.length(),
                data.len()
            );
            return Err(Error::new(
                ErrorKind::Io(std::io::ErrorKind::InvalidInput),
                cause,
            ));
        }
        image::render(self, photo, data)
    }

    /// Decodes one picture to its planes.
    ///
    /// # Errors
    /// If it has P or B slices, is over a limit, or there is too little memory.
    pub fn samples(&self, coded: CodedPicture) -> Result<Samples, Error> {
        require_intra(&coded)?;
        Allowance::default().admit(&coded)?;
        Samples::decode(&self.for_pictures(1).1, coded)
    }

    /// Gives `report` the planes of each intra picture, and the faults between them, in decoding
    /// order until it breaks. It returns how many pictures were passed over for their P or B slices.
    pub fn all_samples(
        &self,
        pictures: impl Iterator<Item = Result<CodedPicture, Error>>,
        report: impl FnMut(Result<Samples, Error>) -> ControlFlow<()>,
    ) -> u64 {
        let mut passed_over = 0;
        let intra = pictures.filter(|coded| {
            let is_inter = (coded.as_ref()).is_ok_and(|it| it.info().picture_type != SliceType::I);
            passed_over += u64::from(is_inter);
            !is_inter
        });
        self.each_samples(intra, report);
        passed_over
    }

    /// The same, but a picture with P or B slices is reported as an error in its place.
    pub fn each_samples(
        &self,
        pictures: impl Iterator<Item = Result<CodedPicture, Error>>,
        mut report: impl FnMut(Result<Samples, Error>) -> ControlFlow<()>,
    ) {
        let mut allowance = Allowance::default();
        let mut pictures =
            pictures.map(|coded| coded.and_then(|coded| allowance.admit(&coded).map(|()| coded)));
        let first: Vec<_> = pictures.by_ref().take(2).collect();
        let (walker, pipeline) = self.for_pictures(if first.len() < 2 { 1 } else { usize::MAX });
        let work = |coded| Samples::decode(&pipeline, coded);
        walker.work_on(first.into_iter().chain(pictures), work, |done| {
            report(done.flatten())
        });
    }

    /// Shares the threads among so many pictures. If there are enough, each picture gets two.
    pub(crate) fn for_pictures(&self, count: usize) -> (Walker, Pipeline) {
        let threads = self.walker.thread_count();
        let walker = self.walker.clone().threads(threads.min(count.max(1)));
        (walker, Pipeline::new(self.backend, threads / 2 >= count))
    }
}
