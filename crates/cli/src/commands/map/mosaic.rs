//! The pictures of a map put together, at no finer a grain than can be drawn.

use hevc_residual_stream::Window;

use super::field::{CELL, Field};

/// A picture is halved or doubled until its longer side lies between these.
const SHORTEST_SIDE: u32 = 512;
const LONGEST_SIDE: u32 = 2048;

pub struct Mosaic {
    /// In luma samples.
    pub size: (u32, u32),
    /// A pixel of the map is `shrink / zoom` samples wide.
    shrink: u32,
    zoom: u32,
    columns: usize,
    /// Each cell's sum, and the number of values in it.
    cells: Vec<(f32, f32)>,
}

impl Mosaic {
    pub fn new(size: (u32, u32)) -> Self {
        let longer = size.0.max(size.1).max(1);
        let shrink = longer.div_ceil(LONGEST_SIDE).next_power_of_two();
        let zoom = SHORTEST_SIDE.div_ceil(longer).next_power_of_two();
        let [columns, rows] = [size.0, size.1].map(|side| side.div_ceil(shrink.max(CELL)) as usize);
        Self {
            size,
            shrink,
            zoom,
            columns,
            cells: vec![(0.0, 0.0); columns * rows],
        }
    }

    /// Puts the `window` of a picture at `origin`.
    pub fn paste(&mut self, field: &Field, window: Window, origin: (u32, u32)) {
        let width = window.width.min(self.size.0.saturating_sub(origin.0));
        let height = window.height.min(self.size.1.saturating_sub(origin.1));
        for y in (0..height).step_by(CELL as usize) {
            for x in (0..width).step_by(CELL as usize) {
                if let Some(value) = field.at(window.x + x, window.y + y) {
                    let index = self.index(origin.0 + x, origin.1 + y);
                    let (sum, count) = self.cells[index];
                    self.cells[index] = (sum + value, count + 1.0);
                }
            }
        }
    }

    /// The size of the map in pixels.
    pub fn pixels(&self) -> (u32, u32) {
        let side = |samples: u32| samples.div_ceil(self.shrink) * self.zoom;
        (side(self.size.0), side(self.size.1))
    }

    /// The value at a pixel of the map.
    pub fn at(&self, x: u32, y: u32) -> Option<f32> {
        mean(self.cells[self.index(x / self.zoom * self.shrink, y / self.zoom * self.shrink)])
    }

    pub fn values(&self) -> impl Iterator<Item = f32> {
        self.cells.iter().copied().filter_map(mean)
    }

    fn index(&self, x: u32, y: u32) -> usize {
        let cell = self.shrink.max(CELL);
        (y / cell) as usize * self.columns + (x / cell) as usize
    }
}

fn mean((sum, count): (f32, f32)) -> Option<f32> {
    (count > 0.0).then(|| sum / count)
}
