//! Puts the finished rows of a picture on a sheet: crops them, turns them and makes them RGB.

use hevc_residual_stream::{Error, Placement, memory};

use super::colour::{Method, Source};
use super::sheet::{Channel, Patch, Sheet};
use super::turn::{Area, Turn, Turned};
use crate::band::{HEIGHT, LAG, Shape};
use crate::filter::Stripe;
use crate::stages::Stages;

/// The most rows of a stripe, unless the picture has separate colour planes.
const ROWS: usize = HEIGHT + LAG;
/// The most columns that are painted at once, so that they stay in the cache.
const COLUMNS: usize = 512;
/// The samples of a plane of so many, with room to round its sides up.
const PLANE: usize = (ROWS + 16) * (COLUMNS + 16);

/// Room for three turned planes, and for their pixels.
pub(super) struct Palette {
    planes: Vec<u16>,
    rgb: Vec<u16>,
}

impl Palette {
    pub(super) fn new(_: &Shape) -> Result<Box<Self>, Error> {
        let (planes, rgb) = (memory::zeroed(3 * PLANE)?, memory::zeroed(4 * PLANE)?);
        Ok(Box::new(Self { planes, rgb }))
    }
}

pub(super) struct Painter<'a, 'p, C> {
    pub(super) stages: &'a dyn Stages,
    pub(super) palette: &'a mut Palette,
    pub(super) method: Method,
    pub(super) sheet: &'a Sheet<'p, C>,
    /// The sheet's width and height before the turn.
    pub(super) whole: [usize; 2],
    pub(super) turn: Turn,
}

/// A rectangle of a stripe, in luma samples of the picture.
#[derive(Clone, Copy)]
struct Piece {
    corner: [usize; 2],
    size: [usize; 2],
}

impl<C: Channel> Painter<'_, '_, C> {
    /// Paints what the stripe has of a placement on the sheet.
    pub(super) fn paint(&mut self, stripe: &Stripe<'_>, placement: &Placement) {
        let source = placement.source;
        let [left, top, width, height] =
            [source.x, source.y, source.width, source.height].map(|it| it as usize);
        let (right, bottom) = (
            (left + width).min(stripe.shape.width),
            (top + height).min(stripe.rows.end),
        );
        for y in (top.max(stripe.rows.start)..bottom).step_by(ROWS) {
            for x in (left..right).step_by(COLUMNS) {
                let size = [COLUMNS.min(right - x), ROWS.min(bottom - y)];
                let unturned = [
                    placement.x as usize + (x - left),
                    placement.y as usize + (y - top),
                ];
                self.paint_piece(
                    stripe,
                    Piece {
                        corner: [x, y],
                        size,
                    },
                    self.turn.corner(unturned, size, self.whole),
                );
            }
        }
    }

    fn paint_piece(&mut self, stripe: &Stripe<'_>, piece: Piece, place: [usize; 2]) {
        // Chroma comes in pairs of columns and of rows, so the piece grows to even edges.
        let corner = piece.corner.map(|it| it & !1);
        let size = [0, 1]
            .map(|axis| (piece.corner[axis] + piece.size[axis]).next_multiple_of(2) - corner[axis]);
        let (even, turn) = (Piece { corner, size }, self.turn);
        let inset = turn.corner(piece.corner.map(|it| it & 1), piece.size, size);
        let ([width, height], shown) = (turn.axes(size), turn.axes(piece.size));
        // The sheet exchanges top and bottom, so until then the rows count from the other end.
        let first_row = if turn.flips[1] {
            height - shown[1] - inset[1]
        } else {
            inset[1]
        };
        let put = Put {
            sheet: self.sheet,
            place,
            shown,
            inset: [inset[0], first_row],
            turn,
        };
        let Palette { planes, rgb } = self.palette;
        let (bit_depths, stages) = (stripe.shape.bit_depths, self.stages);
        let channels = self.sheet.channels;
        match self.method {
            Method::Luma => {
                let source = turned(stages, stripe, (even, turn), 1, planes, |it| {
                    Turned::Words(it)
                });
                put.values(source.planes[0], source.strides[0], 1, bit_depths[0]);
            }
            Method::Bytes(conversions, nclx, matrix) => {
                let (planes, rgb) = (
                    bytemuck::cast_slice_mut(planes),
                    bytemuck::cast_slice_mut(rgb),
                );
                turned(stages, stripe, (even, turn), 3, planes, |it| {
                    Turned::Bytes(it)
                })
                .convert(
                    conversions,
                    (nclx, matrix),
                    bit_depths[0],
                    (rgb, channels * width),
                );
                put.values(rgb, channels * width, channels, 8);
            }
            Method::Words(conversions, nclx, matrix) => {
                turned(stages, stripe, (even, turn), 3, planes, |it| {
                    Turned::Words(it)
                })
                .convert(
                    conversions,
                    (nclx, matrix),
                    bit_depths[0],
                    (rgb, channels * width),
                );
                put.values(rgb, channels * width, channels, bit_depths[0]);
            }
            Method::Plain(nclx) => {
                turned(stages, stripe, (even, turn), 3, planes, |it| {
                    Turned::Words(it)
                })
                .convert_plainly(nclx, bit_depths, rgb);
                put.values(rgb, 3 * width, 3, 16);
            }
        }
    }
}

/// Where the values of a piece go.
struct Put<'a, 'p, C> {
    sheet: &'a Sheet<'p, C>,
    place: [usize; 2],
    shown: [usize; 2],
    /// The column and the row of the first value that is shown.
    inset: [usize; 2],
    turn: Turn,
}

impl<C: Channel> Put<'_, '_, C> {
    fn values<T: Copy + Into<u16>>(
        &self,
        values: &[T],
        stride: usize,
        channels: usize,
        bit_depth: u8,
    ) {
        let values = &values[self.inset[1] * stride + self.inset[0] * channels..];
        let patch = Patch {
            values,
            stride,
            channels,
            bit_depth,
            is_upside_down: self.turn.flips[1],
        };
        self.sheet.put(self.place, self.shown, &patch);
    }
}

/// Turns the first `count` planes of a piece into `room`.
fn turned<'a, T>(
    stages: &dyn Stages,
    stripe: &Stripe<'_>,
    (piece, turn): (Piece, Turn),
    count: usize,
    room: &'a mut [T],
    target: impl Fn(&mut [T]) -> Turned<'_>,
) -> Source<'a, T> {
    let (shift_x, shift_y) = stripe.shape.chroma.shifts();
    let mut source = Source {
        planes: [&[]; 3],
        strides: [0; 3],
        size: turn.axes(piece.size),
        shifts: turn.axes([shift_x, shift_y]),
    };
    for (plane, room) in room.chunks_mut(PLANE).take(count).enumerate() {
        let (shift_x, shift_y) = stripe.shape.shifts(plane);
        let size = [piece.size[0] >> shift_x, piece.size[1] >> shift_y];
        let rounded @ [width, height] = size.map(|side| side.next_multiple_of(8));
        let area = Area {
            width,
            height,
            stride: stripe.planes[plane].stride,
        };
        let samples = stripe.starting_at(plane, piece.corner[0], piece.corner[1]);
        stages.turn(samples, area, turn.transposed, turn.flips[0], target(room));
        // A mirror brings the samples that the rounding added to the front.
        let ([stride, _], [length, _]) = (turn.axes(rounded), turn.axes(size));
        source.planes[plane] = &room[if turn.flips[0] { stride - length } else { 0 }..];
        source.strides[plane] = stride;
    }
    source
}
