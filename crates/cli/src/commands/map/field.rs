//! One quantity over one coded picture.

use std::io;

use hevc_residual::Component;
use hevc_residual_stream::PictureInfo;
use hevc_residual_stream::planes::{Array, Contents, Elements, Plane, Samples};

use super::quantity::Quantity;
use crate::memory;

/// The side of a cell in luma samples: that of the smallest block.
pub const CELL: u32 = 4;

/// What a map shows at one place.
#[derive(Clone, Copy, Default)]
pub struct Spot {
    /// Sizes are held as their logarithm. For motion, the speed.
    pub value: f32,
    /// For motion, radians anticlockwise from the right.
    pub direction: f32,
    pub hatched: bool,
    /// Whether a coding unit's left edge, and its top edge, is here.
    pub edges: [bool; 2],
}

pub struct Field {
    quantity: Quantity,
    width: usize,
    planes: Vec<Elements>,
}

impl Field {
    pub fn new(info: &PictureInfo, mut contents: Contents, quantity: Quantity) -> io::Result<Self> {
        let cells = |planes: &[Plane]| -> io::Result<_> {
            let painted = planes.iter().map(|&it| memory::plane(&contents, it));
            painted.filter_map(Result::transpose).collect()
        };
        let planes: io::Result<Vec<Array>> = match quantity {
            Quantity::Bits | Quantity::Size | Quantity::Nonzero => {
                of_blocks(info, &contents, quantity).map(|plane| vec![plane])
            }
            Quantity::Qp => cells(&[Plane::Qp, Plane::QpCoded, Plane::CuSize]),
            Quantity::Motion => cells(&[
                Plane::Flow,
                Plane::ReferenceDistance,
                Plane::MotionUncertain,
            ]),
            Quantity::Prediction => cells(&[Plane::Prediction]),
            Quantity::Intra => cells(&[Plane::IntraMode]),
            Quantity::Units => cells(&[Plane::CuSize]),
            Quantity::Residual => Ok(contents.take_samples(Samples::Residual)),
        };
        Ok(Self {
            quantity,
            width: info.width as usize,
            planes: planes?.into_iter().map(|plane| plane.elements).collect(),
        })
    }

    /// The spot for the `grain` by `grain` luma samples from a corner.
    pub fn at(&self, x: u32, y: u32, grain: u32) -> Option<Spot> {
        let cell = (y / CELL) as usize * (self.width / CELL as usize) + (x / CELL) as usize;
        let plain = |value| Spot {
            value,
            ..Spot::default()
        };
        let value = || self.element(0, cell);
        match self.quantity {
            Quantity::Bits | Quantity::Nonzero => Some(plain(value())),
            Quantity::Size => (value() > 0.0).then(|| plain(value())),
            Quantity::Prediction | Quantity::Intra => (value() >= 0.0).then(|| plain(value())),
            Quantity::Residual => {
                Some(plain(self.element(0, y as usize * self.width + x as usize)))
            }
            Quantity::Qp => (self.element(2, cell) > 0.0).then(|| Spot {
                hatched: self.element(1, cell) == 0.0,
                ..plain(value())
            }),
            Quantity::Units => (value() > 0.0).then(|| Spot {
                edges: [x, y].map(|position| position % (value() as u32) < grain),
                ..plain(value().log2())
            }),
            Quantity::Motion => {
                (2 * cell..2 * cell + 2).find(|&list| self.element(1, list) != 0.0)?;
                let [right, down] = [0, 1].map(|axis| self.element(0, 2 * cell + axis));
                Some(Spot {
                    direction: (-down).atan2(right),
                    hatched: self.element(2, cell) != 0.0,
                    ..plain(right.hypot(down))
                })
            }
        }
    }

    fn element(&self, plane: usize, index: usize) -> f32 {
        match &self.planes[plane] {
            Elements::Bool(values) => values[index].into(),
            Elements::I8(values) => values[index].into(),
            Elements::I16(values) => values[index].into(),
            Elements::I32(values) => values[index] as f32,
            Elements::F32(values) => values[index],
        }
    }
}

fn of_blocks(info: &PictureInfo, contents: &Contents, quantity: Quantity) -> io::Result<Array> {
    let [columns, rows] = [info.width, info.height].map(|side| (side / CELL) as usize);
    let mut cells = memory::filled(0f32, columns * rows)?;
    for row in contents.blocks() {
        let is_luma = row.block.component() == Component::Luma;
        let (across, down) = if is_luma {
            (0, 0)
        } else {
            info.chroma_format.shifts()
        };
        let side = row.block.size() as u32;
        let area = ((side * side) << (across + down)) as f32;
        let amount = match quantity {
            Quantity::Bits => row.bits as f32 / area,
            Quantity::Nonzero => f32::from(row.residual.nonzero) / area,
            _ if is_luma && row.colour_plane == 0 => row.block.log2_size().into(),
            _ => continue,
        };
        let span = |start: u16, shift: u8| {
            let [start, end] =
                [0, side].map(|it| (((u32::from(start) + it) << shift) / CELL) as usize);
            start..end
        };
        for y in span(row.y, down) {
            cells[y * columns..][span(row.x, across)]
                .iter_mut()
                .for_each(|cell| *cell += amount);
        }
    }
    Ok(Array {
        shape: vec![rows, columns],
        elements: cells.into(),
    })
}
