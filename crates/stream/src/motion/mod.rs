//! From coded motion to true vectors (8.3.2, 8.3.4, 8.5.3.2).
//!
//! Parsing needs no other picture, but a vector may be predicted from the *collocated* picture's.
//! So [`References`] follows the headers in decoding order, and says what each slice refers to.
//! The pictures are then parsed in any order, and [`derive`] runs on each after the pictures that
//! it names as collocated.
//!
//! Where that picture is missing or damaged, derivation goes on as if it were intra, as decoders
//! do. Whatever could have come out otherwise is marked as uncertain, and passes the mark on.

mod merge;
mod neighbourhood;
mod predictor;
mod references;
mod temporal;

use std::ops::Range;
use std::sync::Arc;

pub(crate) use references::{Kept, References, SliceReferences};
pub(crate) use temporal::Field;

use crate::{CodedMotion, PictureInfo, PredictionUnit};
use neighbourhood::Neighbourhood;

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

type Vector = [i16; 2];

/// Motion in the terms of one slice.
#[derive(Clone, Copy, Default)]
struct Candidate {
    vectors: [Vector; 2],
    /// The place in each list that is used.
    references: [Option<u8>; 2],
    uncertain: bool,
}

/// A prediction block, in luma samples.
#[derive(Clone, Copy)]
struct Area {
    x: i32,
    y: i32,
    width: i32,
    height: i32,
}

impl Area {
    fn of(unit: &PredictionUnit) -> Self {
        Self {
            x: unit.x.into(),
            y: unit.y.into(),
            width: unit.width.into(),
            height: unit.height.into(),
        }
    }

    /// The neighbours A0 and A1.
    fn left(self) -> [[i32; 2]; 2] {
        let bottom = self.y + self.height;
        [[self.x - 1, bottom], [self.x - 1, bottom - 1]]
    }

    /// The neighbours B0, B1 and B2.
    fn above(self) -> [[i32; 2]; 3] {
        let (right, y) = (self.x + self.width, self.y - 1);
        [[right, y], [right - 1, y], [self.x - 1, y]]
    }
}

/// All that the motion of a slice's next unit depends on.
struct Deriver<'a> {
    slice: &'a SliceReferences,
    neighbours: &'a mut Neighbourhood,
    collocated: Option<&'a Field>,
}

/// Derives the motion of each of `units`, and the field that later pictures see. Each slice comes
/// with its range of the units. `field_of` finds an earlier picture's field by its index.
pub(crate) fn derive<'a>(
    info: &PictureInfo,
    damaged: bool,
    units: &[PredictionUnit],
    slices: impl Iterator<Item = (&'a SliceReferences, Range<usize>)>,
    field_of: impl Fn(u64) -> Option<Arc<Field>>,
) -> (Vec<Motion>, Field) {
    let mut motion = Vec::with_capacity(units.len());
    let mut neighbours = Neighbourhood::new(info, units.len());
    for (slice, range) in slices {
        let collocated = slice.collocated().and_then(&field_of);
        let deriver = Deriver {
            slice,
            neighbours: &mut neighbours,
            collocated: collocated.as_deref().filter(|field| field.fits(info)),
        };
        let mut tile = None;
        for unit in &units[range] {
            let own_tile = Some(slice.tile_of(unit));
            if own_tile != tile {
                tile = own_tile;
                deriver.neighbours.start_region();
            }
            let mut found = match unit.motion {
                CodedMotion::Merge(index) => deriver.merged(unit, index.into()),
                CodedMotion::Explicit(vectors) => deriver.explicit(Area::of(unit), vectors),
            };
            found.uncertain |= damaged;
            motion.push(deriver.resolve(&mut found));
            deriver.neighbours.add(unit, found);
        }
    }
    let field = Field::new(info, damaged, units, &motion);
    (motion, field)
}

impl Deriver<'_> {
    fn resolve(&self, found: &mut Candidate) -> Motion {
        let mut motion = Motion {
            vectors: found.vectors,
            ..Motion::default()
        };
        for list in 0..2 {
            if let Some(place) = found.references[list] {
                let reference = self.slice.get(list, place);
                motion.distances[list] = reference.distance;
                motion.long_term[list] = reference.long_term;
                found.uncertain |= reference.is_guess;
            }
        }
        Motion {
            uncertain: found.uncertain,
            ..motion
        }
    }
}

/// Stretches a vector that spans `from` pictures to span `to` (8.5.3.2.7).
fn scale(vector: Vector, from: i16, to: i16) -> Vector {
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
