//! Decodes the pictures of a photograph into its pixels.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use hevc_residual_stream::{CodedPicture, Error, ErrorKind, Image, Nclx, Placement, memory};

use super::colour::Method;
use super::layers;
use super::paint::{Painter, Palette};
use super::photo::{Alpha, Photo};
use super::sheet::{Channel, Content, Sheet};
use super::turn::Turn;
use crate::Decoder;
use crate::band::Shape;
use crate::picture::Pipeline;
use crate::spares::Spares;
use crate::stages::stages;

/// Writes all of `pixels`, and returns what was wrong with the photograph.
pub(crate) fn render<C: Channel>(
    decoder: &Decoder,
    photo: &Photo,
    pixels: &mut [C],
) -> Result<Vec<Error>, Error> {
    let channels = photo.channels();
    let size = <[u32; 2]>::from(photo.size()).map(|it| it as usize);
    let mut renderer = Renderer {
        decoder,
        photo,
        faults: photo.faults.clone(),
    };
    if photo.layers.is_empty() {
        renderer.paint(
            &photo.image,
            &Sheet::new(pixels, size[0], channels, Content::Colours),
        )?;
    } else {
        layers::compose(&mut renderer, &photo.image, &photo.layers, pixels, channels)?;
    }
    if let Some(alpha) = &photo.alpha {
        renderer.add_alpha(alpha, pixels, size)?;
    }
    Ok(renderer.faults)
}

pub(super) struct Renderer<'a> {
    decoder: &'a Decoder,
    photo: &'a Photo,
    faults: Vec<Error>,
}

impl Renderer<'_> {
    /// Paints an image whose placements do not overlap.
    pub(super) fn paint<C: Channel>(
        &mut self,
        image: &Image,
        sheet: &Sheet<'_, C>,
    ) -> Result<(), Error> {
        let mut placements = BTreeMap::<u32, Vec<Placement>>::new();
        for placement in image
            .placements
            .iter()
            .filter_map(|it| it.cropped(image.window))
        {
            placements
                .entry(placement.item)
                .or_default()
                .push(placement);
        }
        let pictures: Vec<_> = placements
            .keys()
            .filter_map(|item| self.photo.pictures.get(item))
            .collect();
        let placements_of = |coded: &CodedPicture| &placements[&coded.info().item.unwrap_or(0)];
        let area = |(width, height)| u64::from(width) * u64::from(height);
        let covered = pictures.iter().flat_map(|coded| {
            placements_of(coded)
                .iter()
                .map(|it| area(it.within(coded.info()).size()))
        });
        if covered.sum::<u64>() < area(image.window.size()) {
            sheet.clear();
            let gap = || {
                Error::new(ErrorKind::Damaged, "its pictures do not cover it")
                    .in_item(Some(image.item))
            };
            self.faults.extend(self.faults.is_empty().then(gap));
        }
        let (walker, pipeline) = self.decoder.for_pictures(pictures.len());
        let job = Job {
            pipeline,
            palettes: Spares::default(),
            image,
            sheet,
            nclx: self.photo.nclx,
        };
        let mut outcome = Ok(());
        let work = |coded: CodedPicture| job.paint(placements_of(&coded), coded);
        walker.work_on(from_both_ends(&pictures).cloned().map(Ok), work, |done| {
            outcome = done.flatten().map(|faults| self.faults.extend(faults));
            if outcome.is_ok() {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        });
        outcome
    }

    /// Writes the fourth channel of `pixels`, which have this `size`.
    pub(super) fn add_alpha<C: Channel>(
        &mut self,
        alpha: &Alpha,
        pixels: &mut [C],
        size @ [width, height]: [usize; 2],
    ) -> Result<(), Error> {
        let own_size = Turn::of(alpha.image.orientation).axes(alpha.image.window.size().into());
        let own_size @ [own_width, own_height] = own_size.map(|it| it as usize);
        if own_size == size {
            self.paint(&alpha.image, &Sheet::new(pixels, width, 4, Content::Alpha))?;
        } else {
            // As in libheif, each pixel takes the nearest value.
            let mut values = memory::zeroed(own_width * own_height)?;
            self.paint(
                &alpha.image,
                &Sheet::new(&mut values, own_width, 1, Content::Alpha),
            )?;
            let nearest = |at: usize, own: usize, side: usize| {
                (at as u64 * own as u64 / side as u64) as usize
            };
            for (y, row) in pixels.as_chunks_mut::<4>().0.chunks_mut(width).enumerate() {
                let values = &values[nearest(y, own_height, height) * own_width..];
                for (x, pixel) in row.iter_mut().enumerate() {
                    pixel[3] = values[nearest(x, own_width, width)];
                }
            }
        }
        if alpha.is_premultiplied {
            for [colours @ .., alpha] in pixels.as_chunks_mut::<4>().0 {
                let alpha: u32 = (*alpha).into().max(1);
                *colours = colours
                    .map(|it| C::exact(((it.into() * C::MAX + alpha / 2) / alpha).min(C::MAX)));
            }
        }
        Ok(())
    }
}

/// The first, the last, the second and so on. Two threads then write far apart, and do not both wait
/// for the system to clear the same fresh page.
fn from_both_ends<T: Copy>(all: &[T]) -> impl Iterator<Item = T> {
    let pairs = all.iter().zip(all.iter().rev());
    pairs
        .flat_map(|(&first, &last)| [first, last])
        .take(all.len())
}

/// What the threads share while they paint an image.
struct Job<'a, 'p, C> {
    pipeline: Pipeline,
    palettes: Spares<Palette>,
    image: &'a Image,
    sheet: &'a Sheet<'p, C>,
    nclx: Option<Nclx>,
}

impl<C: Channel> Job<'_, '_, C> {
    fn paint(&self, placements: &[Placement], coded: CodedPicture) -> Result<Vec<Error>, Error> {
        let shape = Shape::of(&coded);
        let mut palette = self.palettes.take(&shape, Palette::new)?;
        let mut painter = Painter {
            stages: &*stages(self.pipeline.backend, shape.deepest()),
            palette: &mut palette,
            method: match self.sheet.content {
                Content::Alpha => Method::Luma,
                Content::Colours => Method::new(
                    self.nclx.unwrap_or(coded.nclx()),
                    shape.chroma,
                    shape.bit_depths,
                    self.sheet.channels,
                ),
            },
            sheet: self.sheet,
            whole: <[u32; 2]>::from(self.image.window.size()).map(|it| it as usize),
            turn: Turn::of(self.image.orientation),
        };
        let faults = self.pipeline.decode(coded, &mut |stripe| {
            placements
                .iter()
                .for_each(|placement| painter.paint(stripe, placement));
        });
        self.palettes.give(&shape, palette);
        faults
    }
}
