//! Merge mode (8.5.3.2.2 to 8.5.3.2.5). The list is built only as far as the chosen candidate.

use super::deriver::Deriver;
use super::vector::{Area, Candidate};
use crate::terms::{PartMode, PredictionUnit};

/// Which candidates give list 0 and list 1 of each combined one.
const PAIRS: [[usize; 2]; 12] = [
    [0, 1],
    [1, 0],
    [0, 2],
    [2, 0],
    [1, 2],
    [2, 1],
    [0, 3],
    [3, 0],
    [1, 3],
    [3, 1],
    [2, 3],
    [3, 2],
];

#[derive(Default)]
struct List {
    candidates: [Candidate; 5],
    length: usize,
    /// Whether anything that was looked at is uncertain. Even a candidate that is left out moves
    /// the later ones.
    uncertain: bool,
}

impl List {
    fn push(&mut self, candidate: Candidate) {
        self.candidates[self.length] = candidate;
        self.length += 1;
    }
}

impl Deriver<'_> {
    pub(super) fn merged(&self, unit: &PredictionUnit, index: usize) -> Candidate {
        let level = self.slice.log2_merge_level();
        // Under parallel merging, the partitions of the smallest unit share the whole one's list.
        let (area, second_of) = if level > 2 && unit.log2_unit_size == 3 {
            let [x, y] = [unit.x, unit.y].map(|position| i32::from(position & !7));
            (
                Area {
                    x,
                    y,
                    width: 8,
                    height: 8,
                },
                None,
            )
        } else {
            (Area::of(unit), (unit.index == 1).then_some(unit.partition))
        };
        let mut list = List::default();
        self.add_spatial(&mut list, area, second_of, index);
        if list.length <= index {
            self.add_temporal(&mut list, area);
        }
        if list.length <= index && self.slice.lists() == 2 {
            self.add_combined(&mut list, index);
        }
        let mut chosen = match index.checked_sub(list.length) {
            None => list.candidates[index],
            Some(rank) => self.zero(rank),
        };
        if unit.width + unit.height == 12 && chosen.references[0].is_some() {
            (chosen.references[1], chosen.vectors[1]) = (None, [0; 2]);
        }
        Candidate {
            uncertain: list.uncertain,
            ..chosen
        }
    }

    fn add_spatial(&self, list: &mut List, area: Area, second_of: Option<PartMode>, index: usize) {
        use PartMode::{Bottom, Left, Right, SideBySide, Stacked, Top};
        let level = self.slice.log2_merge_level();
        let neighbour = |position @ [x, y]: [i32; 2]| {
            let is_parallel = ((x ^ area.x) | (y ^ area.y)) >> level == 0;
            self.neighbours.at(position).filter(|_| !is_parallel)
        };
        let ([a0, a1], [b0, b1, b2]) = (area.left(), area.above());
        // A second partition that copied the first would be a whole unit.
        let a1 = neighbour(a1).filter(|_| !matches!(second_of, Some(SideBySide | Left | Right)));
        let b1 = neighbour(b1).filter(|_| !matches!(second_of, Some(Stacked | Top | Bottom)));
        // Adds a candidate unless it repeats a rival, and says whether to go on.
        let mut offer = |found: Option<&Candidate>, rivals: &[Option<&Candidate>]| {
            if let Some(found) = found {
                list.uncertain |= found.uncertain;
                let repeats = |rival: &&Candidate| {
                    (rival.vectors, rival.references) == (found.vectors, found.references)
                };
                if !rivals.iter().flatten().any(repeats) {
                    list.push(*found);
                }
            }
            list.length <= index.min(3)
        };
        let _ = offer(a1, &[])
            && offer(b1, &[a1])
            && offer(neighbour(b0), &[b1])
            && offer(neighbour(a0), &[a1])
            && offer(neighbour(b2), &[a1, b1]);
    }

    fn add_temporal(&self, list: &mut List, area: Area) {
        let mut found = Candidate::default();
        for side in 0..self.slice.lists() {
            if let Some(vector) = self.temporal(area, side, 0, &mut list.uncertain) {
                (found.references[side], found.vectors[side]) = (Some(0), vector);
            }
        }
        if found.references != [None; 2] {
            list.push(found);
        }
    }

    fn add_combined(&self, list: &mut List, index: usize) {
        for pair in &PAIRS[..list.length * list.length.saturating_sub(1)] {
            let [first, second] = pair.map(|place| list.candidates[place]);
            let vectors = [first.vectors[0], second.vectors[1]];
            let references = [first.references[0], second.references[1]];
            if let [Some(early), Some(late)] = references
                && (self.slice.get(0, early).distance != self.slice.get(1, late).distance
                    || vectors[0] != vectors[1])
            {
                list.push(Candidate {
                    vectors,
                    references,
                    uncertain: false,
                });
                if list.length > index {
                    return;
                }
            }
        }
    }

    fn zero(&self, rank: usize) -> Candidate {
        let place = if rank < self.slice.shortest_list() {
            rank as u8
        } else {
            0
        };
        Candidate {
            references: [Some(place), (self.slice.lists() == 2).then_some(place)],
            ..Candidate::default()
        }
    }
}
