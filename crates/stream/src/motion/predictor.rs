//! Vectors that are coded as a difference from a predictor (8.5.3.2.6, 8.5.3.2.7).

use super::deriver::Deriver;
use super::vector::{Area, Candidate, Vector, scale};
use crate::terms::CodedVector;

impl Deriver<'_> {
    pub(super) fn explicit(&self, area: Area, coded: [Option<CodedVector>; 2]) -> Candidate {
        let mut found = Candidate::default();
        for (list, coded) in coded.into_iter().enumerate() {
            if let Some(coded) = coded {
                let predictor = self.predictor(area, list, coded, &mut found.uncertain);
                found.references[list] = Some(coded.reference);
                found.vectors[list] =
                    [0, 1].map(|axis| predictor[axis].wrapping_add(coded.difference[axis]));
            }
        }
        found
    }

    fn predictor(
        &self,
        area: Area,
        list: usize,
        coded: CodedVector,
        uncertain: &mut bool,
    ) -> Vector {
        let target = self.slice.get(list, coded.reference);
        // The first vector that points at the target or, with `scaled`, can be made to.
        let mut search = |neighbours: &[Option<&Candidate>], scaled: bool| {
            neighbours.iter().flatten().find_map(|neighbour| {
                *uncertain |= neighbour.uncertain;
                [list, 1 - list].into_iter().find_map(|side| {
                    let own = self.slice.get(side, neighbour.references[side]?);
                    let vector = neighbour.vectors[side];
                    match (scaled, own.long_term, target.long_term) {
                        (false, ..) => (own.distance == target.distance).then_some(vector),
                        (true, true, true) => Some(vector),
                        (true, false, false) => Some(scale(vector, own.distance, target.distance)),
                        _ => None,
                    }
                })
            })
        };
        let left = area.left().map(|position| self.neighbours.at(position));
        let from_left = search(&left, false).or_else(|| search(&left, true));
        if let Some(vector) = from_left
            && !coded.second_predictor
        {
            return vector;
        }
        let above = area.above().map(|position| self.neighbours.at(position));
        // Only one of the two predictors may be scaled.
        let [first, second] = match left {
            [None, None] => [search(&above, false), search(&above, true)],
            _ => [from_left, search(&above, false)],
        };
        let spatial = first.into_iter().chain(second.filter(|_| second != first));
        let temporal =
            std::iter::once_with(|| self.temporal(area, list, coded.reference, uncertain));
        spatial
            .chain(temporal.flatten())
            .nth(coded.second_predictor.into())
            .unwrap_or([0; 2])
    }
}
