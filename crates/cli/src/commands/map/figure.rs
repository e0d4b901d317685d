//! The layout of a map: a caption, the picture, and the scale below it.

use hevc_residual_stream::Orientation;

use super::canvas::{Canvas, INK, LETTER};
use super::field::Quantity;
use super::mosaic::Mosaic;
use super::scale::{BLANK, Scale};

/// A larger map is mostly seen shrunk, so its lettering is doubled.
const LARGE_MAP: u32 = 1200;
const MARGIN: u32 = 16;
const LINE: u32 = LETTER.height + 6;
const BAR_WIDTH: u32 = 448;
const BAR_HEIGHT: u32 = 18;
const TICK: u32 = 4;
/// Beside the bar, for half of its first or last label.
const LABEL_ROOM: u32 = 24;
const LEGEND_WIDTH: u32 = 2 * LABEL_ROOM + BAR_WIDTH + BAR_HEIGHT + 12 * LETTER.width;
const LEGEND_HEIGHT: u32 = LINE + BAR_HEIGHT + TICK + LETTER.height;

pub fn draw(
    mosaic: &Mosaic,
    quantity: Quantity,
    orientation: Orientation,
    caption: &str,
) -> Canvas {
    let scale = Scale::fit(quantity, mosaic.values());
    let turned = |(a, b)| {
        if orientation.quarter_turns % 2 == 1 {
            (b, a)
        } else {
            (a, b)
        }
    };
    let (width, height) = turned(mosaic.pixels());
    let (shown_width, shown_height) = turned(mosaic.size);
    let zoom = if width.max(height) > LARGE_MAP { 2 } else { 1 };
    let content_width = width.max(LEGEND_WIDTH * zoom);
    let (margin, top) = (MARGIN * zoom, (MARGIN + LINE) * zoom);
    let legend_top = top + height + margin / 2;
    let mut canvas = Canvas::new(
        content_width + 2 * margin,
        legend_top + LEGEND_HEIGHT * zoom + margin,
    );
    let caption = format!("{caption}, {shown_width}x{shown_height}");
    let mut heading = Canvas::new(content_width / zoom, LINE);
    heading.text(
        0,
        0,
        &last_letters(&caption, content_width / zoom / LETTER.width),
    );
    canvas.paste(margin, margin, &heading, zoom);
    let mut has_blanks = false;
    for y in 0..height {
        for x in 0..width {
            let (coded_x, coded_y) = coded_position(orientation, (width, height), (x, y));
            let colour = scale.colour(mosaic.at(coded_x, coded_y));
            has_blanks |= colour.is_none();
            canvas.set(margin + x, top + y, colour.unwrap_or(BLANK));
        }
    }
    canvas.paste(margin, legend_top, &legend(&scale, has_blanks), zoom);
    canvas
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

fn legend(scale: &Scale, has_blanks: bool) -> Canvas {
    let mut canvas = Canvas::new(LEGEND_WIDTH, LEGEND_HEIGHT);
    let (left, bar_top) = (LABEL_ROOM, LINE);
    canvas.text(left, 0, scale.title());
    for x in 0..BAR_WIDTH {
        let colour = scale.colour_along((x as f32 + 0.5) / BAR_WIDTH as f32);
        canvas.fill([left + x, bar_top, 1, BAR_HEIGHT], colour);
    }
    for (label, fraction) in scale.labels() {
        let x = left + (fraction * (BAR_WIDTH - 1) as f32) as u32;
        canvas.fill([x, bar_top + BAR_HEIGHT, 1, TICK], INK);
        let half_width = label.len() as u32 * LETTER.width / 2;
        canvas.text(
            x.saturating_sub(half_width),
            bar_top + BAR_HEIGHT + TICK,
            &label,
        );
    }
    if has_blanks {
        let left = left + BAR_WIDTH + LABEL_ROOM;
        canvas.fill([left, bar_top, BAR_HEIGHT, BAR_HEIGHT], BLANK);
        canvas.text(
            left + BAR_HEIGHT + LETTER.width,
            bar_top,
            scale.blank_label(),
        );
    }
    canvas
}
