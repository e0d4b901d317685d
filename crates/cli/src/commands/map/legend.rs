//! The key below a map.

use super::canvas::{Canvas, Colour, INK, LETTER};
use super::quantity::Quantity;
use super::scale::{BLANK, Scale, mix};
use std::io;

pub const LINE: u32 = LETTER.height + 6;
const BAR_WIDTH: u32 = 448;
const BAR_HEIGHT: u32 = 18;
const TICK: u32 = 4;
/// Beside the bar, for half of its first or last label.
const LABEL_ROOM: u32 = 24;
pub const WIDTH: u32 = 5 * LABEL_ROOM / 2 + BAR_WIDTH + BAR_HEIGHT + 12 * LETTER.width;
pub const HEIGHT: u32 = LINE + BAR_HEIGHT + TICK + LETTER.height;

/// The colour of a hatched place at a pixel.
pub fn hatch(colour: Colour, x: u32, y: u32) -> Colour {
    let is_light = colour[1] > 130;
    if (x + y) % 8 < 2 {
        mix(colour, if is_light { BLANK } else { [255; 3] }, 0.35)
    } else {
        colour
    }
}

pub fn draw(scale: &Scale, has_blanks: bool, has_hatching: bool) -> io::Result<Canvas> {
    let mut canvas = Canvas::new(WIDTH, HEIGHT)?;
    if scale.quantity == Quantity::Motion {
        wheel(&mut canvas, scale);
    } else {
        bar(&mut canvas, scale);
    }
    let left = 5 * LABEL_ROOM / 2 + BAR_WIDTH;
    let mut swatch = |top, label, colour: &dyn Fn(u32, u32) -> Colour| {
        for (x, y) in square(BAR_HEIGHT) {
            canvas.set(left + x, top + y, colour(x, y));
        }
        canvas.text(left + BAR_HEIGHT + LETTER.width, top, label);
    };
    if has_blanks {
        swatch(LINE, scale.quantity.blank_label(), &|_, _| BLANK);
    }
    if has_hatching {
        swatch(0, scale.quantity.hatched_label(), &|x, y| {
            hatch([235; 3], x, y)
        });
    }
    Ok(canvas)
}

fn square(side: u32) -> impl Iterator<Item = (u32, u32)> {
    (0..side * side).map(move |index| (index % side, index / side))
}

fn bar(canvas: &mut Canvas, scale: &Scale) {
    let (left, top) = (LABEL_ROOM, LINE);
    canvas.text(left, 0, scale.quantity.title());
    for x in 0..BAR_WIDTH {
        let colour = scale.colour_along((x as f32 + 0.5) / BAR_WIDTH as f32, 0.0);
        canvas.fill([left + x, top, 1, BAR_HEIGHT], colour);
    }
    // An arrowhead stands for the values beyond an end.
    for reach in 0..BAR_HEIGHT {
        let ends = [(left - 2 - reach, 0.0), (left + BAR_WIDTH + 1 + reach, 1.0)];
        for ((x, end), _) in ends.into_iter().zip(scale.clamped).filter(|it| it.1) {
            canvas.fill(
                [x, top + reach / 2, 1, BAR_HEIGHT - reach / 2 * 2],
                scale.colour_along(end, 0.0),
            );
        }
    }
    for (label, fraction) in scale.labels() {
        let label = match scale.clamped {
            [true, _] if fraction == 0.0 => format!("<={label}"),
            [_, true] if fraction == 1.0 => format!(">={label}"),
            _ => label,
        };
        let x = left + (fraction * (BAR_WIDTH - 1) as f32) as u32;
        canvas.fill([x, top + BAR_HEIGHT, 1, TICK], INK);
        let half_width = label.len() as u32 * LETTER.width / 2;
        canvas.text(
            x.saturating_sub(half_width),
            top + BAR_HEIGHT + TICK,
            &label,
        );
    }
}

fn wheel(canvas: &mut Canvas, scale: &Scale) {
    for (x, y) in square(HEIGHT) {
        let [right, down] = [x, y].map(|it| (2 * it + 1) as f32 / HEIGHT as f32 - 1.0);
        if right.hypot(down) <= 1.0 {
            canvas.set(
                x,
                y,
                scale.colour_along(right.hypot(down), (-down).atan2(right)),
            );
        }
    }
    let labels = scale.labels();
    let [less, more] = [(0, " or less"), (1, " or more")]
        .map(|(end, text)| if scale.clamped[end] { text } else { "" });
    let speeds = format!(
        "Centre {}{less}, rim {}{more}",
        labels[0].0,
        labels[labels.len() - 1].0
    );
    let lines = [
        scale.quantity.title(),
        "The hue is the way that the content moves",
        &speeds,
    ];
    for (row, line) in (0..).zip(lines) {
        canvas.text(HEIGHT + 2 * LETTER.width, row * (LINE - 2), line);
    }
}
