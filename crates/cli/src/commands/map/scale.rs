//! From values to colours, and the labels that say how.

use std::f32::consts::TAU;

use super::canvas::Colour;
use super::quantity::Quantity;

/// For places that have no value. Every value's colour is brighter.
pub const BLANK: Colour = [0, 0, 0];
/// Smaller densities than the largest over two to this power all look alike.
const MOST_OCTAVES: f32 = 7.0;
const MOST_LABELS: usize = 9;
/// A few large residuals or wild vectors would leave all else pale, so this share may be clamped.
const OUTLIERS: f32 = 0.02;
const PREDICTIONS: [(&str, Colour); 4] = [
    ("intra", [230, 120, 20]),
    ("inter", [30, 110, 190]),
    ("skip", [190, 215, 230]),
    ("PCM", [200, 40, 140]),
];

/// A range of steps: values, or for densities their logarithms.
pub struct Scale {
    pub quantity: Quantity,
    low: f32,
    high: f32,
    /// Whether values lie below the scale, and above it.
    pub clamped: [bool; 2],
}

impl Scale {
    /// A scale over `range`, or one that fits the values.
    pub fn new(
        quantity: Quantity,
        range: Option<[f32; 2]>,
        values: impl Iterator<Item = f32> + Clone,
    ) -> Self {
        let step = |value: f32| {
            if quantity.is_density() {
                value.log2()
            } else {
                value
            }
        };
        let extremes = values
            .clone()
            .map(|value| [step(value); 2])
            .reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]);
        let [least, most] = extremes.unwrap_or([0.0, 1.0]);
        // Whole numbers each get a band of their own.
        let banded = |low: f32, high: f32| [low.round() - 0.5, high.round() + 0.5];
        let [low, high] = match (quantity, range) {
            (Quantity::Size, _) => banded(2.0, 5.0),
            (Quantity::Units, _) => banded(3.0, 6.0),
            (Quantity::Prediction, _) => banded(0.0, 3.0),
            (Quantity::Intra, _) => banded(0.0, 34.0),
            (Quantity::Qp, Some([low, high])) => banded(low, high),
            (Quantity::Qp, None) => banded(least, most),
            (Quantity::Motion | Quantity::Residual, Some(range)) => range,
            (Quantity::Motion, None) => [0.0, usual_magnitude(values)],
            (Quantity::Residual, None) => {
                let reach = usual_magnitude(values).max(2.0);
                [-reach, reach]
            }
            (_, Some([low, high])) if low > 0.0 => [step(low), step(high)],
            (_, Some([_, high])) => [step(high) - MOST_OCTAVES, step(high)],
            (_, None) => [
                least
                    .floor()
                    .clamp(most.ceil() - MOST_OCTAVES, most.ceil() - 1.0),
                most.ceil(),
            ],
        };
        let clamped = [least < low, most > high].map(|beyond| beyond && extremes.is_some());
        Self {
            quantity,
            low,
            high,
            clamped,
        }
    }

    /// `direction` matters only to motion.
    pub fn colour(&self, value: f32, direction: f32) -> Colour {
        let step = if self.quantity.is_density() {
            value.log2()
        } else {
            value
        };
        self.colour_of_step(step, direction)
    }

    /// The colour at a fraction of the bar.
    pub fn colour_along(&self, fraction: f32, direction: f32) -> Colour {
        let step = self.low + fraction.clamp(0.001, 0.999) * (self.high - self.low);
        self.colour_of_step(
            if self.is_banded() { step.round() } else { step },
            direction,
        )
    }

    /// Each label, and the fraction of the bar at which it stands.
    pub fn labels(&self) -> Vec<(String, f32)> {
        let whole = self.low.ceil() as i32..=self.high.floor() as i32;
        let stride = whole.clone().count().div_ceil(MOST_LABELS).max(1);
        let is_round = self.low.fract() == 0.0 && self.high.fract() == 0.0;
        let steps: Vec<_> = match self.quantity {
            Quantity::Intra => vec![0.0, 2.0, 10.0, 18.0, 26.0, 34.0],
            quantity if self.is_banded() || (quantity.is_density() && is_round) => {
                whole.step_by(stride).map(|step| step as f32).collect()
            }
            _ => (0..=4u8)
                .map(|it| self.low + f32::from(it) / 4.0 * (self.high - self.low))
                .collect(),
        };
        let rounded = |value: f32| ((value * 1000.0).round() / 1000.0).to_string();
        let label = |step: f32| match self.quantity {
            Quantity::Size | Quantity::Units => format!("{0}x{0}", step.exp2()),
            Quantity::Prediction => PREDICTIONS[step as usize].0.into(),
            Quantity::Intra if step == 10.0 => "10 (-)".into(),
            Quantity::Intra if step == 26.0 => "26 (|)".into(),
            Quantity::Bits | Quantity::Nonzero if is_round && step < 0.0 => {
                format!("1/{}", (-step).exp2())
            }
            Quantity::Bits | Quantity::Nonzero => rounded(step.exp2()),
            _ => rounded(step),
        };
        steps
            .into_iter()
            .map(|step| (label(step), self.fraction(step)))
            .collect()
    }

    fn is_banded(&self) -> bool {
        !self.quantity.is_fitted() || self.quantity == Quantity::Qp
    }

    fn fraction(&self, step: f32) -> f32 {
        ((step - self.low) / (self.high - self.low)).clamp(0.0, 1.0)
    }

    fn colour_of_step(&self, step: f32, direction: f32) -> Colour {
        let fraction = self.fraction(step);
        let along = |gradient: colorous::Gradient, it: f32| {
            gradient.eval_continuous(it.into()).into_array()
        };
        match self.quantity {
            // The gradient's own start is as dark as no residual.
            Quantity::Bits | Quantity::Nonzero => along(colorous::INFERNO, 0.15 + 0.85 * fraction),
            Quantity::Qp | Quantity::Size => along(colorous::VIRIDIS, fraction),
            Quantity::Units => along(colorous::VIRIDIS, 0.2 + 0.8 * fraction),
            Quantity::Prediction => PREDICTIONS[step as usize].1,
            Quantity::Intra if step < 2.0 => [[225; 3], [140; 3]][step as usize],
            // Modes 2 and 34 lie on the same line.
            Quantity::Intra => along(colorous::SINEBOW, (step - 2.0) / 32.0),
            Quantity::Motion => mix(
                [245; 3],
                along(colorous::SINEBOW, (direction / TAU).rem_euclid(1.0)),
                fraction,
            ),
            Quantity::Residual => {
                let step = step.clamp(self.low, self.high);
                let end = if step < 0.0 {
                    [70, 170, 255]
                } else {
                    [255, 160, 50]
                };
                mix(BLANK, end, (step.abs() / self.high.max(-self.low)).sqrt())
            }
        }
    }
}

pub fn mix(from: Colour, to: Colour, share: f32) -> Colour {
    [0, 1, 2]
        .map(|it| (f32::from(from[it]) * (1.0 - share) + f32::from(to[it]) * share).round() as u8)
}

/// The least power of two, from 1, that few of the nonzero values exceed.
fn usual_magnitude(values: impl Iterator<Item = f32>) -> f32 {
    let mut by_octave = [0u32; 33];
    for value in values.filter(|&value| value != 0.0) {
        by_octave[(value.abs().log2().ceil() as usize).min(32)] += 1;
    }
    let beyond = |octave: usize| by_octave[octave..].iter().sum::<u32>() as f32;
    let octave = (0..32).find(|&octave| beyond(octave + 1) <= OUTLIERS * beyond(0));
    (octave.unwrap_or(32) as f32).exp2()
}
