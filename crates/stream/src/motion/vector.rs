//! Vectors, and the blocks that have them.

use crate::terms::PredictionUnit;

/// The derived motion of one prediction unit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Motion {
    /// For each list, x and y in quarter samples; 0 if the list is unused.
    pub vectors: [[i16; 2]; 2],
    /// For each list, the picture's order count less the reference's; 0 if the list is unused.
    pub distances: [i16; 2],
    /// For each list, whether the reference is a long-term one.
    pub long_term: [bool; 2],
    /// Whether it rests on a picture that is missing or damaged, and so may be wrong.
    pub uncertain: bool,
}

impl Motion {
    /// How the content moves, in samples for each picture: rightward and downward. Where both lists
    /// are used, their mean.
    #[inline]
    pub fn flow(&self) -> [f32; 2] {
        let used = self.distances.iter().filter(|&&it| it != 0).count() as i32;
        // A vector points to where the content is in the reference, in quarter samples.
        let quarters = self.vectors.as_flattened();
        let each: [f32; 4] = std::array::from_fn(|at| {
            let divisor = -4 * i32::from(self.distances[at / 2]) * used;
            // An unused list's vector is 0, so it needs no branch.
            f32::from(quarters[at]) / (divisor + i32::from(divisor == 0)) as f32
        });
        // The last term turns -0 into 0.
        [each[0] + each[2] + 0.0, each[1] + each[3] + 0.0]
    }
}

pub(super) type Vector = [i16; 2];

/// Motion in the terms of one slice.
#[derive(Clone, Copy, Default)]
pub(super) struct Candidate {
    pub(super) vectors: [Vector; 2],
    /// The place in each list that is used.
    pub(super) references: [Option<u8>; 2],
    pub(super) uncertain: bool,
}

/// A prediction block, in luma samples.
#[derive(Clone, Copy)]
pub(super) struct Area {
    pub(super) x: i32,
    pub(super) y: i32,
    pub(super) width: i32,
    pub(super) height: i32,
}

impl Area {
    pub(super) fn of(unit: &PredictionUnit) -> Self {
        Self {
            x: unit.x.into(),
            y: unit.y.into(),
            width: unit.width.into(),
            height: unit.height.into(),
        }
    }

    /// The neighbours A0 and A1.
    pub(super) fn left(self) -> [[i32; 2]; 2] {
        let bottom = self.y + self.height;
        [[self.x - 1, bottom], [self.x - 1, bottom - 1]]
    }

    /// The neighbours B0, B1 and B2.
    pub(super) fn above(self) -> [[i32; 2]; 3] {
        let (right, y) = (self.x + self.width, self.y - 1);
        [[right, y], [right - 1, y], [self.x - 1, y]]
    }
}

/// Stretches a vector that spans `from` pictures to span `to` (8.5.3.2.7).
pub(super) fn scale(vector: Vector, from: i16, to: i16) -> Vector {
    if from == to || from == 0 {
        return vector;
    }
    let [from, to] = [from, to].map(|distance| i32::from(distance.clamp(-128, 127)));
    let inverse = (16384 + from.abs() / 2) / from;
    let factor = ((to * inverse + 32) >> 6).clamp(-4096, 4095);
    vector.map(|component| {
        let product = factor * i32::from(component);
        (product.signum() * ((product.abs() + 127) >> 8)).clamp(-32768, 32767) as i16
    })
}
