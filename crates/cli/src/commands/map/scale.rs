//! From values to colours, and the labels that say how.

use super::canvas::Colour;
use super::field::Quantity;

/// For places that have no value.
pub const BLANK: Colour = [120, 120, 120];
/// Smaller densities than the largest over two to this power all look alike.
const MOST_OCTAVES: f32 = 7.0;
const MOST_QP_LABELS: usize = 9;

/// A range of values, or for densities of their logarithms.
pub struct Scale {
    quantity: Quantity,
    low: f32,
    high: f32,
}

impl Scale {
    pub fn fit(quantity: Quantity, values: impl Iterator<Item = f32>) -> Self {
        let mut scale = Self {
            quantity,
            low: 0.0,
            high: 1.0,
        };
        let steps = values.filter_map(|value| scale.step(value));
        let range = steps
            .map(|step| (step, step))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (low, high) = range.unwrap_or((0.0, 1.0));
        // Whole numbers each get a band of their own.
        (scale.low, scale.high) = match quantity {
            Quantity::Size => (1.5, 5.5),
            Quantity::Qp => (low - 0.5, high + 0.5),
            _ => (
                low.floor()
                    .clamp(high.ceil() - MOST_OCTAVES, high.ceil() - 1.0),
                high.ceil(),
            ),
        };
        scale
    }

    pub fn title(&self) -> &'static str {
        match self.quantity {
            Quantity::Bits => "Residual bits per pixel",
            Quantity::Qp => "Luma QP",
            Quantity::Size => "Luma transform block size",
            Quantity::Nonzero => "Nonzero levels per pixel",
        }
    }

    pub fn blank_label(&self) -> &'static str {
        if self.quantity == Quantity::Qp {
            "not decoded"
        } else {
            "no residual"
        }
    }

    pub fn colour(&self, value: Option<f32>) -> Option<Colour> {
        value
            .and_then(|value| self.step(value))
            .map(|step| self.colour_of_step(step))
    }

    /// The colour at a fraction of the bar.
    pub fn colour_along(&self, fraction: f32) -> Colour {
        let step = self.low + fraction * (self.high - self.low);
        self.colour_of_step(if self.is_density() {
            step
        } else {
            step.round()
        })
    }

    /// Each label, and the fraction of the bar at which it stands.
    pub fn labels(&self) -> Vec<(String, f32)> {
        let steps = self.low.ceil() as i32..=self.high.floor() as i32;
        let stride = steps.clone().count().div_ceil(MOST_QP_LABELS);
        let label = |step: i32| match self.quantity {
            Quantity::Qp => step.to_string(),
            Quantity::Size => format!("{0}x{0}", 1 << step),
            _ if step < 0 => format!("1/{}", 2f32.powi(-step)),
            _ => 2f32.powi(step).to_string(),
        };
        steps
            .step_by(stride)
            .map(|step| (label(step), self.fraction(step as f32)))
            .collect()
    }

    fn is_density(&self) -> bool {
        matches!(self.quantity, Quantity::Bits | Quantity::Nonzero)
    }

    fn step(&self, value: f32) -> Option<f32> {
        if self.is_density() {
            (value > 0.0).then(|| value.log2())
        } else {
            Some(value.round())
        }
    }

    fn fraction(&self, step: f32) -> f32 {
        ((step - self.low) / (self.high - self.low)).clamp(0.0, 1.0)
    }

    fn colour_of_step(&self, step: f32) -> Colour {
        let gradient = if self.is_density() {
            colorous::INFERNO
        } else {
            colorous::VIRIDIS
        };
        gradient
            .eval_continuous(self.fraction(step).into())
            .into_array()
    }
}
