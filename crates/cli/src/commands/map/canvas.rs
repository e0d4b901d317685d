//! An RGB image to draw and write on.

use std::convert::Infallible;
use std::io::{self, Write};

use embedded_graphics::mono_font::MonoTextStyle;
use embedded_graphics::mono_font::iso_8859_1::FONT_9X18_BOLD;
use embedded_graphics::pixelcolor::BinaryColor;
use embedded_graphics::prelude::{DrawTarget, Drawable, OriginDimensions, Pixel, Point, Size};
use embedded_graphics::text::{Baseline, Text};

use crate::memory::{self, Buffer};

pub type Colour = [u8; 3];

pub const INK: Colour = [20, 20, 20];
const PAPER: Colour = [255, 255, 255];
const PNG_CHUNK: usize = 1 << 16;
pub const LETTER: Size = FONT_9X18_BOLD.character_size;

pub struct Canvas {
    size: Size,
    pixels: Vec<Colour>,
}

impl Canvas {
    pub fn new(width: u32, height: u32) -> io::Result<Self> {
        Ok(Self {
            size: Size::new(width, height),
            pixels: memory::filled(PAPER, (width * height) as usize)?,
        })
    }

    pub fn set(&mut self, x: u32, y: u32, colour: Colour) {
        if x < self.size.width && y < self.size.height {
            self.pixels[(y * self.size.width + x) as usize] = colour;
        }
    }

    pub fn fill(&mut self, [left, top, width, height]: [u32; 4], colour: Colour) {
        for y in top..top + height {
            (left..left + width).for_each(|x| self.set(x, y, colour));
        }
    }

    /// Copies `other` to this canvas, `zoom` times as large.
    pub fn paste(&mut self, left: u32, top: u32, other: &Self, zoom: u32) {
        for (index, &colour) in (0..).zip(&other.pixels) {
            let (x, y) = (index % other.size.width, index / other.size.width);
            self.fill([left + x * zoom, top + y * zoom, zoom, zoom], colour);
        }
    }

    pub fn text(&mut self, left: u32, top: u32, text: &str) {
        let style = MonoTextStyle::new(&FONT_9X18_BOLD, BinaryColor::On);
        let corner = Point::new(left.cast_signed(), top.cast_signed());
        let Ok(_) = Text::with_baseline(text, corner, style, Baseline::Top).draw(self);
    }

    pub fn to_png(&self) -> io::Result<Vec<u8>> {
        let mut png = Buffer::default();
        let mut encoder = png::Encoder::new(&mut png, self.size.width, self.size.height);
        encoder.set_color(png::ColorType::Rgb);
        let mut writer = encoder.write_header()?;
        // Given the image at once, the library would grow a buffer that cannot fail.
        let mut stream = writer.stream_writer_with_size(PNG_CHUNK)?;
        stream.write_all(self.pixels.as_flattened())?;
        stream.finish()?;
        writer.finish()?;
        Ok(png.0)
    }
}

impl OriginDimensions for Canvas {
    fn size(&self) -> Size {
        self.size
    }
}

impl DrawTarget for Canvas {
    type Color = BinaryColor;
    type Error = Infallible;

    fn draw_iter<I: IntoIterator<Item = Pixel<BinaryColor>>>(
        &mut self,
        pixels: I,
    ) -> Result<(), Infallible> {
        for Pixel(point, _) in pixels {
            self.set(point.x.cast_unsigned(), point.y.cast_unsigned(), INK);
        }
        Ok(())
    }
}
