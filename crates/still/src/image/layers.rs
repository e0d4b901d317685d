//! The rare images whose pictures cover each other or have their own alpha: overlays, and some grids.
//!
//! Each picture is made RGBA on its own, and then laid down pixel by pixel.

use std::collections::BTreeMap;

use hevc_residual_stream::{Error, Image, Placement, Window, memory};

use super::photo::Layer;
use super::render::Renderer;
use super::sheet::{Channel, Content, Sheet};
use super::turn::Turn;

/// Writes the colours of `pixels`, and the alpha of a grid's tiles.
pub(super) fn compose<C: Channel>(
    renderer: &mut Renderer<'_>,
    image: &Image,
    layers: &BTreeMap<u32, Layer>,
    pixels: &mut [C],
    channels: usize,
) -> Result<(), Error> {
    let background = image
        .background
        .unwrap_or_default()
        .map(|it| C::scaled(it, 16));
    for pixel in pixels.chunks_exact_mut(channels) {
        pixel[..3].copy_from_slice(&background);
        pixel[3..].fill(C::exact(C::MAX));
    }
    let (turn, whole) = (Turn::of(image.orientation), size_of_window(image.window));
    let (width, _) = turn.axes(whole).into();
    let placements = image
        .placements
        .iter()
        .filter_map(|it| it.cropped(image.window))
        .enumerate();
    let last_uses: BTreeMap<_, _> = placements
        .clone()
        .map(|(index, it)| (it.item, index))
        .collect();
    let mut rasters = BTreeMap::new();
    for (index, placement) in placements {
        let raster = match rasters.remove(&placement.item) {
            Some(raster) => raster,
            None => Raster::<C>::decode(renderer, &layers[&placement.item])?,
        };
        for ([x, y], source) in raster.pixels_of(&placement) {
            let [x, y] = turn.corner([x, y], [1, 1], whole);
            let pixel = &mut pixels[(y * width + x) * channels..][..channels];
            if image.background.is_none() {
                pixel.copy_from_slice(&source[..channels]);
                continue;
            }
            let alpha: u32 = source[3].into();
            for (below, above) in pixel[..3].iter_mut().zip(source) {
                *below = C::exact(
                    (above.into() * alpha + (*below).into() * (C::MAX - alpha) + C::MAX / 2)
                        / C::MAX,
                );
            }
        }
        if index < last_uses[&placement.item] {
            rasters.insert(placement.item, raster);
        }
    }
    Ok(())
}

fn size_of_window(window: Window) -> [usize; 2] {
    [window.width as usize, window.height as usize]
}

/// A coded item as RGBA.
struct Raster<C> {
    /// The part of its picture that `pixels` hold.
    window: Window,
    pixels: Vec<C>,
}

impl<C: Channel> Raster<C> {
    /// A layer has no turn of its own, or it could not have been placed.
    fn decode(renderer: &mut Renderer<'_>, Layer { image, alpha }: &Layer) -> Result<Self, Error> {
        let size @ [width, height] = size_of_window(image.window);
        let mut pixels = memory::zeroed((width * height).saturating_mul(4))?;
        renderer.paint(image, &Sheet::new(&mut pixels, width, 4, Content::Colours))?;
        if let Some(alpha) = alpha {
            renderer.add_alpha(alpha, &mut pixels, size)?;
        }
        Ok(Self {
            window: image.window,
            pixels,
        })
    }

    /// The pixels of a placement, each after its position. It lies within the window, unless the file
    /// was changed while it was opened.
    fn pixels_of(&self, placement: &Placement) -> impl Iterator<Item = ([usize; 2], [C; 4])> {
        let (source, window) = (placement.source, self.window);
        let offsets = (0..source.height).flat_map(move |y| (0..source.width).map(move |x| (x, y)));
        offsets.map(move |(x, y)| {
            let [column, row] = [
                (source.x + x).saturating_sub(window.x),
                (source.y + y).saturating_sub(window.y),
            ];
            let pixel = self
                .pixels
                .as_chunks()
                .0
                .get(row as usize * window.width as usize + column as usize);
            let position = [placement.x + x, placement.y + y].map(|it| it as usize);
            (position, pixel.copied().unwrap_or([C::zeroed(); 4]))
        })
    }
}
