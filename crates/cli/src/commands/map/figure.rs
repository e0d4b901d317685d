//! The layout of a map: a caption, the picture, and the scale below it.

use std::f32::consts::{FRAC_PI_2, PI};
use std::io;

use hevc_residual_stream::Orientation;

use super::canvas::{Canvas, LETTER};
use super::field::Spot;
use super::legend::{self, LINE, hatch};
use super::mosaic::Mosaic;
use super::scale::{BLANK, Scale, mix};

/// A larger map is mostly seen shrunk, so its lettering is doubled.
const LARGE_MAP: u32 = 1200;
const MARGIN: u32 = 16;

/// Without a caption, the picture is bare.
pub fn draw(
    mosaic: &Mosaic,
    scale: &Scale,
    orientation: Orientation,
    caption: Option<&str>,
) -> io::Result<Canvas> {
    let turned = |(a, b)| {
        if orientation.quarter_turns % 2 == 1 {
            (b, a)
        } else {
            (a, b)
        }
    };
    let (width, height) = turned(mosaic.pixels());
    let mut picture = Canvas::new(width, height)?;
    let (mut has_blanks, mut has_hatching) = (false, false);
    for y in 0..height {
        for x in 0..width {
            let (coded_x, coded_y) = coded_position(orientation, (width, height), (x, y));
            let spot = mosaic.at(coded_x, coded_y);
            has_blanks |= spot.is_none();
            has_hatching |= spot.is_some_and(|spot| spot.hatched);
            let colour = |spot: Spot| {
                let direction = spot.direction + f32::from(orientation.quarter_turns) * FRAC_PI_2;
                let direction = if orientation.mirrored {
                    PI - direction
                } else {
                    direction
                };
                let colour = scale.colour(spot.value, direction);
                match spot {
                    Spot { hatched: true, .. } => hatch(colour, x, y),
                    Spot {
                        edges: [false, false],
                        ..
                    } => colour,
                    _ => mix(colour, BLANK, 0.7),
                }
            };
            picture.set(x, y, spot.map_or(BLANK, colour));
        }
    }
    let Some(caption) = caption else {
        return Ok(picture);
    };

    let (shown_width, shown_height) = turned(mosaic.size);
    let zoom = if width.max(height) > LARGE_MAP { 2 } else { 1 };
    let content_width = width.max(legend::WIDTH * zoom);
    let (margin, top) = (MARGIN * zoom, (MARGIN + LINE) * zoom);
    let legend_top = top + height + margin / 2;
    let mut canvas = Canvas::new(
        content_width + 2 * margin,
        legend_top + legend::HEIGHT * zoom + margin,
    )?;
    let caption = format!("{caption}, {shown_width}x{shown_height}");
    let mut heading = Canvas::new(content_width / zoom, LINE)?;
    heading.text(
        0,
        0,
        &last_letters(&caption, content_width / zoom / LETTER.width),
    );
    canvas.paste(margin, margin, &heading, zoom);
    canvas.paste(margin, top, &picture, 1);
    canvas.paste(
        margin,
        legend_top,
        &legend::draw(scale, has_blanks, has_hatching)?,
        zoom,
    );
    Ok(canvas)
}

/// Where a pixel of the shown picture lies in the coded one.
fn coded_position(
    orientation: Orientation,
    (width, height): (u32, u32),
    (x, y): (u32, u32),
) -> (u32, u32) {
    let x = if orientation.mirrored {
        width - 1 - x
    } else {
        x
    };
    match orientation.quarter_turns {
        1 => (height - 1 - y, x),
        2 => (width - 1 - x, height - 1 - y),
        3 => (y, width - 1 - x),
        _ => (x, y),
    }
}

fn last_letters(text: &str, most: u32) -> String {
    const ELLIPSIS: &str = "...";
    match text.chars().count().saturating_sub(most as usize) {
        0 => text.into(),
        excess => ELLIPSIS
            .chars()
            .chain(text.chars().skip(excess + ELLIPSIS.len()))
            .collect(),
    }
}
