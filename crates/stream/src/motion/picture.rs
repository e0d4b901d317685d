//! A picture's motion, unit by unit.

use std::ops::Range;

use super::deriver::Deriver;
use super::field::Field;
use super::neighbourhood::Neighbourhood;
use super::references::SliceReferences;
use super::resolver::Resolver;
use super::vector::{Area, Candidate, Motion};
use crate::terms::{CodedMotion, Error, PictureInfo, PredictionUnit, memory};

/// Derives the motion of each of `units`, and the field that later pictures see. Each slice comes
/// with its range of the units.
pub(crate) fn derive<'a>(
    info: &PictureInfo,
    damaged: bool,
    units: &[PredictionUnit],
    slices: impl Iterator<Item = (&'a SliceReferences, Range<usize>)>,
    resolver: &Resolver,
) -> Result<(Vec<Motion>, Field), Error> {
    let mut motion = memory::with_capacity(units.len())?;
    let mut neighbours = Neighbourhood::new(info, units.len())?;
    for (slice, range) in slices {
        let collocated = slice.collocated().and_then(|index| resolver.field(index));
        let deriver = Deriver {
            slice,
            neighbours: &mut neighbours,
            collocated: collocated.filter(|field| field.fits(info)),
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
    let field = Field::new(info, damaged, units, &motion)?;
    Ok((motion, field))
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
