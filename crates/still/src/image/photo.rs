//! A photograph whose headers and coded data have been read.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Read;

use hevc_residual_stream::planes::Allowance;
use hevc_residual_stream::{
    CodedPicture, CodedPictures, Error, ErrorKind, Image, Input, Item, Nclx, Orientation,
};

use super::metadata::Metadata;
use super::turn::Turn;
use crate::band::Shape;
use crate::picture::require_intra;
use crate::reference::colour::as_used;

/// An image's transparency.
#[derive(Clone, Debug)]
pub(super) struct Alpha {
    pub(super) image: Image,
    pub(super) is_premultiplied: bool,
}

impl Alpha {
    /// That of `image`, if it has one. One that cannot be put together is a fault.
    fn of(input: &Input<'_, impl Read>, image: &Image, faults: &mut Vec<Error>) -> Option<Self> {
        let (id, is_premultiplied) = input.alpha_of(image.item)?;
        let mut alpha = Image::of(input, id)
            .map_err(|fault| faults.push(fault))
            .ok()?;
        // Some writers state the crop and the turn only for the colours.
        let is_wide = |(width, height): (u32, u32)| width > height;
        if alpha.canvas == image.canvas && alpha.window.size() == alpha.canvas {
            alpha.window = image.window;
        }
        if alpha.orientation == Orientation::default()
            && is_wide(alpha.canvas) == is_wide(image.canvas)
        {
            alpha.orientation = image.orientation;
        }
        Some(Self {
            image: alpha,
            is_premultiplied,
        })
    }
}

/// A coded item as an image of its own.
#[derive(Clone, Debug)]
pub(super) struct Layer {
    pub(super) image: Image,
    pub(super) alpha: Option<Alpha>,
}

/// A HEIF image, or an intra picture of a video, that a [`Decoder`](crate::Decoder) can make pixels of.
///
/// Opening one reads its coded data, and decodes nothing.
#[derive(Clone, Debug)]
pub struct Photo {
    pub(super) image: Image,
    pub(super) alpha: Option<Alpha>,
    /// Its coded items, if they cover each other or have their own alpha.
    pub(super) layers: BTreeMap<u32, Layer>,
    /// By item.
    pub(super) pictures: BTreeMap<u32, CodedPicture>,
    /// What the image says for all of its pictures.
    pub(super) nclx: Option<Nclx>,
    pub(super) faults: Vec<Error>,
    channels: usize,
    bit_depth: u8,
    metadata: Metadata,
}

impl Photo {
    /// The image that [was selected](Input::select_item), or else the one that a viewer shows. Of a
    /// file with no image, such as a video, it is the first intra picture.
    ///
    /// # Errors
    /// If nothing of it can be read, it needs other pictures, or it is over a limit.
    pub fn open(mut input: Input<'_, impl Read>) -> Result<Self, Error> {
        if input.meant_image(None).is_none() {
            return Self::of_first_intra_picture(input);
        }
        let (image, mut faults) = (input.select_image()?, Vec::new());
        let alpha = Alpha::of(&input, &image, &mut faults);
        let items: BTreeSet<_> = image.placements.iter().map(|it| it.item).collect();
        let has_own_alphas = input.alpha_of(image.item).is_none()
            && items.iter().any(|&it| input.alpha_of(it).is_some());
        let lends_tiles = |item: &&Item| {
            let first = item.grid.as_ref().and_then(|grid| grid.tiles.first());
            image.background.is_some() && first.is_some_and(|it| items.contains(it))
        };
        if let Some(grid) = input
            .items()
            .iter()
            .filter(lends_tiles)
            .find(|it| input.alpha_of(it.id).is_some())
        {
            let cause = "the alpha of a grid within an overlay is not applied";
            faults.push(Error::new(ErrorKind::Unsupported, cause).in_item(Some(grid.id)));
        }
        let mut layers = BTreeMap::new();
        for item in items
            .into_iter()
            .filter(|_| has_own_alphas || image.background.is_some())
        {
            let image = Image::of(&input, item)?;
            let alpha = Alpha::of(&input, &image, &mut faults);
            layers.insert(item, Layer { image, alpha });
        }
        let alphas = (layers.values().map(|it| &it.alpha).chain([&alpha]))
            .filter_map(|it| Some(&it.as_ref()?.image));
        input.select_also(alphas.map(|it| it.item))?;
        let nclx = input.nclx_of(image.item);
        let metadata = Metadata::of(&input, image.item, Nclx::UNSPECIFIED);
        let (pictures, allowance) = read_pictures(input, &mut faults)?;
        let mut own = image
            .placements
            .iter()
            .filter_map(|it| pictures.get(&it.item))
            .peekable();
        let Some(first) = own.peek() else {
            let nothing = || Error::new(ErrorKind::Damaged, "the image shows no picture");
            return Err(faults.into_iter().next().unwrap_or_else(nothing));
        };
        for image in alpha.iter().map(|it| &it.image).chain([&image]) {
            allowance.check_size(image.window.size().into())?;
        }
        allowance.check_layers(work_of(&layers, &pictures))?;
        // The layers of an overlay are blended with its background, which leaves nothing transparent.
        let has_tile_alpha = has_own_alphas && image.background.is_none();
        Ok(Self {
            channels: 3 + usize::from(alpha.is_some() || has_tile_alpha),
            metadata: Metadata {
                nclx: as_used(nclx.unwrap_or(first.nclx())),
                ..metadata
            },
            bit_depth: own.map(|it| Shape::of(it).deepest()).max().unwrap_or(8),
            image,
            alpha,
            layers,
            pictures,
            nclx,
            faults,
        })
    }

    /// The image that a viewer shows of a file in memory.
    ///
    /// # Errors
    /// As for [`open`](Self::open).
    pub fn from_bytes(file: &[u8]) -> Result<Self, Error> {
        Self::open(Input::from_bytes(file)?)
    }

    /// One picture, cropped and rotated as a player shows it.
    ///
    /// # Errors
    /// If it has P or B slices, or is over a limit.
    pub fn of_picture(coded: CodedPicture) -> Result<Self, Error> {
        require_intra(&coded)?;
        Allowance::default().admit(&coded)?;
        let image = Image::of_picture(coded.info());
        Ok(Self {
            channels: 3,
            metadata: coded.nclx().into(),
            bit_depth: Shape::of(&coded).deepest(),
            pictures: BTreeMap::from([(image.item, coded)]),
            image,
            alpha: None,
            layers: BTreeMap::new(),
            nclx: None,
            faults: Vec::new(),
        })
    }

    fn of_first_intra_picture(input: Input<'_, impl Read>) -> Result<Self, Error> {
        let (mut faults, mut refusal) = (Vec::new(), None);
        for coded in CodedPictures::new(input)? {
            match coded.map(|coded| require_intra(&coded).map(|()| coded)) {
                Ok(Ok(coded)) => {
                    return Ok(Self {
                        faults,
                        ..Self::of_picture(coded)?
                    });
                }
                Ok(Err(inter)) => drop(refusal.get_or_insert(inter)),
                Err(fault) if faults.is_empty() => faults.push(fault),
                Err(_) => {}
            }
        }
        let empty = || Error::new(ErrorKind::NotHevc, "the file has no picture");
        Err(faults.pop().or(refusal).unwrap_or_else(empty))
    }

    /// The width and the height on the screen: cropped, and rotated.
    pub fn size(&self) -> (u32, u32) {
        Turn::of(self.image.orientation)
            .axes(self.image.window.size().into())
            .into()
    }

    /// The channels of a pixel: 3, or 4 with alpha. A grey image has three too.
    pub fn channels(&self) -> usize {
        self.channels
    }

    /// Asks for four channels in any case. An image without alpha is then opaque.
    #[must_use]
    pub fn with_alpha(self) -> Self {
        Self {
            channels: 4,
            ..self
        }
    }

    /// The bits of a coded sample. Above 8, pixels of `u16` keep more of them than those of `u8`.
    pub fn bit_depth(&self) -> u8 {
        self.bit_depth
    }

    /// The colours, the profile, Exif and XMP.
    pub fn metadata(&self) -> &Metadata {
        &self.metadata
    }

    /// The length of its pixels, in channels.
    pub(crate) fn length(&self) -> usize {
        let (width, height) = self.size();
        (width as usize * height as usize).saturating_mul(self.channels())
    }
}

/// The samples that making each layer and its alpha takes. Many layers can share one large alpha.
fn work_of(layers: &BTreeMap<u32, Layer>, pictures: &BTreeMap<u32, CodedPicture>) -> u64 {
    let area = |(width, height): (u32, u32)| u64::from(width) * u64::from(height);
    let of_image = |image: &Image| {
        let coded = image
            .placements
            .iter()
            .filter_map(|it| pictures.get(&it.item));
        let decoded = coded.map(|it| area((it.info().width, it.info().height)));
        area(image.window.size()).max(decoded.sum())
    };
    let images =
        (layers.values()).flat_map(|it| it.alpha.iter().map(|it| &it.image).chain([&it.image]));
    images.map(of_image).fold(0, u64::saturating_add)
}

/// The intra pictures of the selected items. Why any other is missing goes to `faults`.
fn read_pictures(
    input: Input<'_, impl Read>,
    faults: &mut Vec<Error>,
) -> Result<(BTreeMap<u32, CodedPicture>, Allowance), Error> {
    let (mut pictures, mut allowance) = (BTreeMap::new(), Allowance::default());
    for coded in CodedPictures::new(input)? {
        match coded.and_then(|coded| {
            require_intra(&coded)
                .and(allowance.admit(&coded))
                .map(|()| coded)
        }) {
            Ok(coded) => drop(
                pictures
                    .entry(coded.info().item.unwrap_or(0))
                    .or_insert(coded),
            ),
            Err(failure) if matches!(failure.kind(), ErrorKind::Io(_)) => return Err(failure),
            Err(fault) => faults.push(fault),
        }
    }
    Ok((pictures, allowance))
}
