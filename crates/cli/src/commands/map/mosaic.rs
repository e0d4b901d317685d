//! The pictures of a map put together, at no finer a grain than can be drawn.

use std::io;

use hevc_residual_stream::Window;

use super::field::{CELL, Field, Spot};
use super::quantity::Quantity;
use crate::memory;

/// A picture is halved or doubled until its longer side lies between these.
const SHORTEST_SIDE: u32 = 512;
const LONGEST_SIDE: u32 = 2048;
/// A bare picture has a pixel for each sample, up to this.
const LONGEST_BARE_SIDE: u32 = 4096;
/// A unit of fewer pixels would be all border.
const SMALLEST_BORDERED: f32 = 4.0;
/// A density is the mean of at most this many cells across and down.
const MOST_AVERAGED: u32 = 8;

pub struct Mosaic {
    /// In luma samples.
    pub size: (u32, u32),
    pub quantity: Quantity,
    /// A pixel of the map is `shrink / zoom` samples wide.
    shrink: u32,
    zoom: u32,
    /// The side of a spot, in samples.
    grain: u32,
    columns: usize,
    spots: Vec<Option<Spot>>,
}

impl Mosaic {
    pub fn new(size: (u32, u32), quantity: Quantity, bare: bool) -> io::Result<Self> {
        let longer = size.0.max(size.1).max(1);
        let (shortest, longest) = if bare {
            (1, LONGEST_BARE_SIDE)
        } else {
            (SHORTEST_SIDE, LONGEST_SIDE)
        };
        let shrink = longer.div_ceil(longest).next_power_of_two();
        let grain = shrink.max(if quantity == Quantity::Residual {
            1
        } else {
            CELL
        });
        let [columns, rows] = [size.0, size.1].map(|side| side.div_ceil(grain) as usize);
        Ok(Self {
            size,
            quantity,
            shrink,
            zoom: shortest.div_ceil(longer).next_power_of_two(),
            grain,
            columns,
            spots: memory::filled(None, columns * rows)?,
        })
    }

    /// Puts the `window` of a picture at `origin`. It gives the spots whose corners it holds.
    pub fn paste(&mut self, field: &Field, window: Window, origin: (u32, u32)) {
        let grain = self.grain;
        let corners = |origin: u32, length: u32, limit: u32| {
            let start = origin.min(limit);
            (start.next_multiple_of(grain)..limit.min(start + length)).step_by(grain as usize)
        };
        for y in corners(origin.1, window.height, self.size.1) {
            for x in corners(origin.0, window.width, self.size.0) {
                let index = self.index(x, y);
                self.spots[index] = self.sample(field, window, x - origin.0, y - origin.1);
            }
        }
    }

    fn sample(&self, field: &Field, window: Window, x: u32, y: u32) -> Option<Spot> {
        let at = |x, y| field.at(window.x + x, window.y + y, self.grain);
        if !self.quantity.is_density() {
            return at(x, y);
        }
        let step = CELL.max(self.grain / MOST_AVERAGED) as usize;
        let along = |start: u32, limit: u32| (start..limit.min(start + self.grain)).step_by(step);
        let spots = along(y, window.height)
            .flat_map(|y| along(x, window.width).filter_map(move |x| at(x, y)));
        let (sum, count) = spots.fold((0.0, 0.0), |(sum, count), it| (sum + it.value, count + 1.0));
        (sum > 0.0).then(|| Spot {
            value: sum / count,
            ..Spot::default()
        })
    }

    /// The size of the map in pixels.
    pub fn pixels(&self) -> (u32, u32) {
        let side = |samples: u32| samples.div_ceil(self.shrink) * self.zoom;
        (side(self.size.0), side(self.size.1))
    }

    /// The spot at a pixel of the map. Only its first pixels have its edges.
    pub fn at(&self, x: u32, y: u32) -> Option<Spot> {
        let mut spot =
            self.spots[self.index(x / self.zoom * self.shrink, y / self.zoom * self.shrink)]?;
        if spot.edges != [false; 2] {
            let has_room =
                spot.value.exp2() * self.zoom as f32 / self.shrink as f32 >= SMALLEST_BORDERED;
            for (edge, position) in spot.edges.iter_mut().zip([x, y]) {
                *edge &= has_room && position.is_multiple_of(self.grain / self.shrink * self.zoom);
            }
        }
        Some(spot)
    }

    pub fn values(&self) -> impl Iterator<Item = f32> + Clone {
        self.spots.iter().flatten().map(|spot| spot.value)
    }

    fn index(&self, x: u32, y: u32) -> usize {
        (y / self.grain) as usize * self.columns + (x / self.grain) as usize
    }
}
