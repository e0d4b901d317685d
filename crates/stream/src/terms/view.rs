//! Rectangles, crops and turns: from a coded picture to what is on the screen.

use super::error::Error;
use super::sampling::Nclx;

/// A rectangle, in luma samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Window {
    /// The left edge.
    pub x: u32,
    /// The top edge.
    pub y: u32,
    /// The width.
    pub width: u32,
    /// The height.
    pub height: u32,
}

impl Window {
    pub(crate) fn whole((width, height): (u32, u32)) -> Self {
        Self {
            x: 0,
            y: 0,
            width,
            height,
        }
    }

    /// The width and the height.
    pub fn size(self) -> (u32, u32) {
        (self.width, self.height)
    }

    /// What it shares with the rectangle of `size` at `corner`, if anything.
    pub(crate) fn overlap(self, corner: (i64, i64), size: (u32, u32)) -> Option<Self> {
        let along = |own: u32, own_length: u32, start: i64, length: u32| {
            let end = (start + i64::from(length)).min(i64::from(own) + i64::from(own_length));
            let start = start.max(own.into());
            (start < end).then_some((start as u32, (end - start) as u32))
        };
        let (x, width) = along(self.x, self.width, corner.0, size.0)?;
        let (y, height) = along(self.y, self.height, corner.1, size.1)?;
        Some(Self {
            x,
            y,
            width,
            height,
        })
    }

    pub(crate) fn corner(self) -> (i64, i64) {
        (self.x.into(), self.y.into())
    }
}

/// From a coded picture to the one that is shown: first turn it, then mirror it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Orientation {
    /// Anticlockwise quarter turns, 0 to 3.
    pub quarter_turns: u8,
    /// Whether left and right are then exchanged.
    pub mirrored: bool,
}

impl Orientation {
    /// The turn in degrees, anticlockwise.
    pub fn rotation(self) -> u32 {
        90 * u32::from(self.quarter_turns)
    }

    /// The quarter turn that is nearest to so many degrees, anticlockwise.
    pub(crate) fn nearest(degrees: f64) -> Self {
        Self {
            quarter_turns: (degrees / 90.0).round().rem_euclid(4.0) as u8 % 4,
            mirrored: false,
        }
    }

    /// This, and then `next`.
    pub(crate) fn then(self, next: Self) -> Self {
        // A turn after a mirror is the opposite turn before it.
        let turns = if self.mirrored {
            4 - next.quarter_turns
        } else {
            next.quarter_turns
        };
        Self {
            quarter_turns: (self.quarter_turns + turns) % 4,
            mirrored: self.mirrored ^ next.mirrored,
        }
    }
}

/// One of the ways in which containers cut a picture down.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Crop {
    /// The left, top, right and bottom margins of a picture whose size is stated.
    Margins([u32; 4], (u32, u32)),
    /// A track's `clap`, as FFmpeg takes it.
    TrackAperture(Aperture),
    /// An item's, as libheif takes it. It is measured on the image as it has been turned so far.
    ImageAperture(Aperture, Orientation),
}

impl Crop {
    /// What is left of `window`, which lies in a picture of the size `coded` and has been `turned`.
    pub(crate) fn apply(
        self,
        window: Window,
        coded: (u32, u32),
        turned: Orientation,
    ) -> Result<Window, Error> {
        let (base, margins) = match self {
            // Some muxers say again what the conformance window says.
            Self::Margins(margins, stated) if stated == coded => {
                (Window::whole(coded), Some(margins))
            }
            Self::Margins(margins, _) => (window, Some(margins)),
            Self::TrackAperture(aperture) => (window, aperture.track_margins(window.size())),
            Self::ImageAperture(aperture, own) => (
                window,
                aperture.image_margins(window.size(), turned.then(own)),
            ),
        };
        let kept = margins.and_then(|[left, top, right, bottom]| {
            let width = base.width.checked_sub(left)?.checked_sub(right)?;
            let height = base.height.checked_sub(top)?.checked_sub(bottom)?;
            let corner = ((base.x + left).into(), (base.y + top).into());
            window.overlap(corner, (width, height))
        });
        kept.ok_or_else(|| {
            let name = match self {
                Self::Margins(..) => "the container's crop",
                _ => "the clean aperture ('clap')",
            };
            Error::damaged(format!(
                "{name} is empty or reaches outside the picture of {}x{}, and is ignored",
                window.width, window.height
            ))
        })
    }
}

/// `clap` (ISO/IEC 14496-12, 12.1.4): the width, the height and the two offsets of the centre, each
/// a fraction. The standard does not say how to round them, and readers differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Aperture(pub(crate) [[u32; 2]; 4]);

impl Aperture {
    /// Where it starts on a `side` of the picture, and its length: across for `axis` 0, else down.
    fn along(self, axis: usize, side: u32) -> Option<(f64, f64)> {
        let (length, offset) = (self.0[axis], self.0[axis + 2]);
        let length = f64::from(length[0]) / f64::from(length[1]);
        let offset = f64::from(offset[0].cast_signed()) / f64::from(offset[1]);
        let start = offset + (f64::from(side) - length) / 2.0;
        start.is_finite().then_some((start, length.round()))
    }

    /// Both edges are rounded down, and it must lie inside the picture.
    fn track_margins(self, size: (u32, u32)) -> Option<[u32; 4]> {
        let margins = |axis, side: u32| {
            let (start, length) = self.along(axis, side)?;
            let after = f64::from(side) - start.floor() - length;
            (start >= 0.0 && after >= 0.0).then_some((start as u32, after as u32))
        };
        let ((left, right), (top, bottom)) = (margins(0, size.0)?, margins(1, size.1)?);
        Some([left, top, right, bottom])
    }

    /// On the image of `size` before it was `turned`. The left edge is rounded down and the top one
    /// to the nearest, and what reaches outside the image is cut off.
    fn image_margins(self, size: (u32, u32), turned: Orientation) -> Option<[u32; 4]> {
        let margins = |axis, side: u32, rounding: f64| {
            let (start, length) = self.along(axis, side)?;
            let before = (start + rounding).trunc();
            // The casts make a negative margin 0.
            Some((before as u32, (f64::from(side) - before - length) as u32))
        };
        let is_sideways = turned.quarter_turns % 2 == 1;
        let size = if is_sideways { (size.1, size.0) } else { size };
        let ((left, right), (top, bottom)) = (margins(0, size.0, 0.0)?, margins(1, size.1, 0.5)?);
        let mut margins = [left, top, right, bottom];
        if turned.mirrored {
            margins.swap(0, 2);
        }
        margins.rotate_right(turned.quarter_turns.into());
        Some(margins)
    }
}

/// How a container has its pictures cropped, turned and coloured.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct View {
    /// The size that an image item states (`ispe`).
    pub(crate) extent: Option<(u32, u32)>,
    pub(crate) crops: Vec<Crop>,
    pub(crate) orientation: Orientation,
    pub(crate) nclx: Option<Nclx>,
}

impl View {
    /// As [`Crop::apply`], for all the crops.
    pub(crate) fn crop(
        &self,
        window: Window,
        coded: (u32, u32),
        turned: Orientation,
    ) -> Result<Window, Error> {
        // An odd size is coded as an even one, and some writers leave it to `ispe` to say so.
        let extent = (self.extent.filter(|_| self.crops.is_empty()))
            .filter(|&(width, height)| width <= window.width && height <= window.height)
            .and_then(|size| window.overlap(window.corner(), size));
        (self.crops.iter()).try_fold(extent.unwrap_or(window), |window, crop| {
            crop.apply(window, coded, turned)
        })
    }
}
