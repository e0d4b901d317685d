//! A HEIF image as placements of coded pictures (ISO/IEC 23008-12, 6.6).

use std::collections::HashMap;
use std::io::Read;

use crate::headers::Sps;
use crate::input::{Derivation, Grid, Input, Item, Overlay, require_item};
use crate::nal::{Framed, NalHeader, Piece};
use crate::terms::{Error, Orientation, PictureInfo, Window};

/// The largest canvas, in pixels.
const MAX_AREA: u64 = 1 << 30;
/// How often an overlay may cover its canvas.
const MAX_LAYERS: u64 = 16;
/// How deep images may be derived from each other.
pub(super) const MAX_DEPTH: u32 = 8;
/// Images may name the same inputs again and again, so all uses are counted.
const MAX_USES: u32 = 1 << 18;

/// A photograph: coded pictures on a canvas, of which a window is shown, turned.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Image {
    /// Its [`Item::id`].
    pub item: u32,
    /// The width and height before any crop: of the coded picture, of a grid's whole tiles, or of
    /// an overlay.
    pub canvas: (u32, u32),
    /// The part of the canvas that is shown.
    pub window: Window,
    /// How a viewer turns that part.
    pub orientation: Orientation,
    /// Later ones cover earlier ones. An overlay may leave gaps, and a picture may stand twice.
    pub placements: Vec<Placement>,
    /// The red, green and blue beneath an overlay, in 16 bits. Other images have no gaps.
    pub background: Option<[u16; 3]>,
    /// Why a crop or a stated size is ignored.
    pub(super) fault: Option<Error>,
}

/// Where a part of a coded picture stands in an [`Image`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Placement {
    /// The picture's [item](PictureInfo::item).
    pub item: u32,
    /// The part of the coded picture.
    pub source: Window,
    /// The left edge on the canvas.
    pub x: u32,
    /// The top edge on the canvas.
    pub y: u32,
}

impl Placement {
    /// The source, less what the picture lacks of it, as it can in a damaged file.
    pub fn within(&self, info: &PictureInfo) -> Window {
        let found = self.source.overlap((0, 0), (info.width, info.height));
        found.unwrap_or(Window::whole((0, 0)))
    }

    /// The part that lies in `window` of its canvas, measured from that window's corner.
    pub fn cropped(&self, window: Window) -> Option<Self> {
        self.moved(window, (0, 0), window.size())
    }

    /// What shows of it when `window` of its canvas is put at `corner` of another `canvas`.
    fn moved(&self, window: Window, corner: (i64, i64), canvas: (u32, u32)) -> Option<Self> {
        let shift = (
            corner.0 - i64::from(window.x),
            corner.1 - i64::from(window.y),
        );
        let kept = window
            .overlap((self.x.into(), self.y.into()), self.source.size())?
            .overlap((-shift.0, -shift.1), canvas)?;
        Some(Self {
            item: self.item,
            source: Window {
                x: self.source.x + (kept.x - self.x),
                y: self.source.y + (kept.y - self.y),
                ..kept
            },
            x: (i64::from(kept.x) + shift.0) as u32,
            y: (i64::from(kept.y) + shift.1) as u32,
        })
    }
}

impl Image {
    /// The image with this [`Item::id`].
    ///
    /// # Errors
    /// If it is not made of HEVC pictures, its layout makes no sense, or it is over a limit.
    pub fn of(input: &Input<'_, impl Read>, id: u32) -> Result<Self, Error> {
        Composer::new(input).compose(id, 0)
    }

    /// One picture alone, as a player shows it. That of a video counts as item 0.
    pub fn of_picture(info: &PictureInfo) -> Self {
        let (item, canvas) = (info.item.unwrap_or(0), (info.width, info.height));
        let source = Window::whole(canvas);
        Self {
            item,
            canvas,
            window: info.window,
            orientation: info.orientation,
            placements: vec![Placement {
                item,
                source,
                x: 0,
                y: 0,
            }],
            background: None,
            fault: None,
        }
    }

    /// The image that [was selected](Input::selected_item), unless it cannot be put together. Why
    /// not is then among the faults of its pictures.
    pub fn selected(input: &Input<'_, impl Read>) -> Option<Self> {
        Self::of(input, input.selected_item()?).ok()
    }

    /// [`Self::of`] each of the [items](Input::items). They share the limit on work.
    pub fn all<R: Read>(input: &Input<'_, R>) -> impl Iterator<Item = Result<Self, Error>> {
        let mut composer = Composer::new(input);
        (input.items().iter()).map(move |item| composer.compose(item.id, 0))
    }

    /// The visible part of the picture, if the image is that picture alone.
    pub(super) fn sole_window(&self, info: &PictureInfo) -> Option<Window> {
        let [placement] = &self.placements[..] else {
            return None;
        };
        let source = placement.cropped(self.window)?.source;
        (source.overlap((0, 0), (info.width, info.height)))
            .filter(|_| info.item == Some(placement.item))
    }
}

/// A width and a height, and the conformance window.
type CodedSize = ((u32, u32), Window);

struct Composer<'a, 'input, R> {
    input: &'a Input<'input, R>,
    uses_left: u32,
    /// By where the decoder configuration lies.
    sizes: HashMap<u64, Option<CodedSize>>,
}

impl<'a, 'input, R: Read> Composer<'a, 'input, R> {
    fn new(input: &'a Input<'input, R>) -> Self {
        Self {
            input,
            uses_left: MAX_USES,
            sizes: HashMap::new(),
        }
    }

    fn compose(&mut self, id: u32, depth: u32) -> Result<Image, Error> {
        let input = self.input;
        let item = require_item(input.items(), id, depth > 0)?;
        if depth > MAX_DEPTH || self.uses_left == 0 {
            return Err(Error::limit(format!(
                "the images are derived in a circle, or beyond the limit of {MAX_DEPTH} levels \
                 and {MAX_USES} uses of an item"
            )));
        }
        self.uses_left -= 1;
        let broken = |why| Error::damaged(why).in_item(Some(id));
        let mut image = match (&item.derivation, &item.grid) {
            (Derivation::None, _) if item.hevc => self.coded(item)?,
            (Derivation::None, _) => return Err(item.not_hevc()),
            (Derivation::Identity, _) => {
                let first = item.inputs.first();
                self.compose(
                    *first.ok_or_else(|| broken("it is derived from no image"))?,
                    depth + 1,
                )?
            }
            (Derivation::Grid, Some(grid)) => self.grid(item, grid, depth)?,
            (Derivation::Overlay(Some(overlay)), _) => self.overlay(item, overlay, depth)?,
            _ => return Err(broken("its layout is missing, or does not fit its inputs")),
        };
        match item
            .view
            .crop(image.window, image.canvas, image.orientation)
        {
            Ok(window) => image.window = window,
            // A coded item's is reported with its picture.
            Err(_) if item.hevc => {}
            Err(fault) => image.fault = Some(fault.in_item(Some(id))),
        }
        image.orientation = image.orientation.then(item.view.orientation);
        image.item = id;
        Ok(image)
    }

    /// The SPS is believed before the size that the item states.
    fn coded(&mut self, item: &Item) -> Result<Image, Error> {
        let of_sps = self.input.record_of(item.id).and_then(|(offset, read)| {
            *(self.sizes.entry(offset)).or_insert_with(|| size_in_record(read().ok()?))
        });
        let (canvas, window) = of_sps
            .or(item.size.map(|size| (size, Window::whole(size))))
            .ok_or_else(|| Error::damaged("it states no size").in_item(Some(item.id)))?;
        let mut image = blank(item.id, canvas.0.into(), canvas.1.into())?;
        image.placements.push(Placement {
            item: item.id,
            source: image.window,
            x: 0,
            y: 0,
        });
        Ok(Image { window, ..image })
    }

    fn overlay(&mut self, item: &Item, overlay: &Overlay, depth: u32) -> Result<Image, Error> {
        let mut image = blank(item.id, overlay.canvas.0.into(), overlay.canvas.1.into())?;
        image.background = Some(overlay.background);
        for (&id, &corner) in item.inputs.iter().zip(&overlay.corners) {
            place(&mut image, &self.compose(id, depth + 1)?, corner)?;
        }
        let area = |window: Window| u64::from(window.width) * u64::from(window.height);
        let covered: u64 = image.placements.iter().map(|it| area(it.source)).sum();
        if covered > MAX_LAYERS * area(image.window) {
            let cause = format!("the overlay exceeds the limit of {MAX_LAYERS} layers");
            return Err(Error::limit(cause).in_item(Some(item.id)));
        }
        Ok(image)
    }

    fn grid(&mut self, item: &Item, grid: &Grid, depth: u32) -> Result<Image, Error> {
        let size = self.compose(grid.tiles[0], depth + 1)?.window.size();
        let (width, height) = (u64::from(size.0), u64::from(size.1));
        let at = |column, row| (width * u64::from(column), height * u64::from(row));
        let canvas = at(grid.columns, grid.rows);
        let mut image = blank(item.id, canvas.0, canvas.1)?;
        for (index, &id) in (0..).zip(&grid.tiles) {
            let tile = self.compose(id, depth + 1)?;
            if tile.window.size() != size {
                return Err(Error::damaged("its tiles differ in size").in_item(Some(item.id)));
            }
            let (x, y) = at(index % grid.columns, index / grid.columns);
            place(&mut image, &tile, (x.cast_signed(), y.cast_signed()))?;
        }
        let stated = item.size.unwrap_or(image.canvas);
        image.window = image.window.overlap((0, 0), stated).unwrap_or(image.window);
        if image.window.size() != stated {
            let cause = format!(
                "its tiles do not cover its size of {}x{}",
                stated.0, stated.1
            );
            image.fault = Some(Error::damaged(cause).in_item(Some(item.id)));
        }
        Ok(image)
    }
}

fn blank(item: u32, width: u64, height: u64) -> Result<Image, Error> {
    if !(1..=MAX_AREA).contains(&width.saturating_mul(height)) {
        let cause = format!(
            "an image of {width}x{height} pixels is empty, or exceeds the limit of {MAX_AREA} pixels"
        );
        return Err(Error::limit(cause).in_item(Some(item)));
    }
    let canvas = (width as u32, height as u32);
    Ok(Image {
        item,
        canvas,
        window: Window::whole(canvas),
        orientation: Orientation::default(),
        placements: Vec::new(),
        background: None,
        fault: None,
    })
}

/// Puts what is visible of `part` at `corner` of the image's canvas.
fn place(image: &mut Image, part: &Image, corner: (i64, i64)) -> Result<(), Error> {
    if part.orientation != Orientation::default() {
        let cause = format!(
            "its input {} has a turn of its own, which is not supported",
            part.item
        );
        return Err(Error::unsupported(cause).in_item(Some(image.item)));
    }
    image.background = image.background.or(part.background);
    image.fault = image.fault.take().or(part.fault.clone());
    let moved = |placement: &Placement| placement.moved(part.window, corner, image.canvas);
    (image.placements).extend(part.placements.iter().filter_map(moved));
    Ok(())
}

fn size_in_record(record: Vec<u8>) -> Option<CodedSize> {
    let (mut pieces, _) = Framed::record(record);
    while let Some(piece) = pieces.next() {
        if let Piece::Unit(range) = piece
            && let nal = &pieces.bytes[range]
            && NalHeader::parse(nal).is_some_and(|it| it.kind == NalHeader::SPS && it.layer == 0)
        {
            let sps = Sps::parse(nal).ok()?.1.ok()?;
            return Some(((sps.width, sps.height), sps.window));
        }
    }
    None
}
