//! Which pictures a decoder would hold (8.3.2), and each slice's lists of them (8.3.4).

use std::sync::Arc;

use crate::headers::{Name, Parameters, ReferenceSyntax, SegmentHeader, SliceHeader};
use crate::{CodedPicture, PredictionUnit, SliceType};

/// An earlier picture that is still marked as a reference.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Kept {
    pub(crate) index: u64,
    poc: i32,
}

/// Follows the reference picture sets of a stream's headers.
#[derive(Default)]
pub(crate) struct References {
    /// In decoding order.
    kept: Vec<Kept>,
    sequence: u64,
}

impl References {
    /// Takes the next picture in decoding order, and returns those that are kept for it.
    pub(crate) fn advance(&mut self, coded: &CodedPicture) -> Vec<Kept> {
        let info = &coded.info;
        if std::mem::replace(&mut self.sequence, info.sequence) != info.sequence {
            self.kept.clear();
        }
        let Some((header, _)) = coded.slices().next() else {
            // Neither its set nor its order count is known, so it takes nothing from later pictures.
            return self.kept.clone();
        };
        let members = header.references.members.iter();
        let named: Vec<_> = members
            .filter_map(|member| find(coded, &self.kept, member.name).index)
            .collect();
        self.kept.retain(|kept| named.contains(&kept.index));
        let before = self.kept.clone();
        self.kept.push(Kept {
            index: info.index,
            poc: info.poc,
        });
        before
    }
}

/// An entry of a reference picture list.
#[derive(Clone, Copy)]
pub(super) struct Reference {
    /// The current picture's order count less this one's.
    pub(super) distance: i16,
    pub(super) long_term: bool,
    /// Whether the distance is unsure: the picture is missing, and only partly named.
    pub(super) is_guess: bool,
    /// `None` if the picture is missing.
    index: Option<u64>,
}

fn find(coded: &CodedPicture, kept: &[Kept], name: Name) -> Reference {
    let (current, bits) = (coded.info.poc, coded.sps.poc_bits);
    let low = (1 << bits) - 1;
    let (poc, mask) = match name {
        Name::ShortTerm(delta) => (current.wrapping_add(delta), !0),
        Name::LongTerm { lsb, cycles: None } => (lsb.into(), low),
        Name::LongTerm {
            lsb,
            cycles: Some(cycles),
        } => (
            (current & !low).wrapping_sub(cycles.cast_signed() << bits) | i32::from(lsb),
            !0,
        ),
    };
    let found = kept.iter().rfind(|kept| kept.poc & mask == poc);
    let distance = current.wrapping_sub(found.map_or(poc, |kept| kept.poc));
    Reference {
        distance: distance.clamp(i16::MIN.into(), i16::MAX.into()) as i16,
        long_term: matches!(name, Name::LongTerm { .. }),
        // The standard keeps distances within 16 bits.
        is_guess: (found.is_none() && mask == low)
            || matches!(i16::try_from(distance), Ok(0) | Err(_)),
        index: found.map(|kept| kept.index),
    }
}

/// What a P or B slice refers to.
pub(crate) struct SliceReferences {
    /// The first coding tree block, in tile scan.
    pub(crate) address: u32,
    parameters: Arc<Parameters>,
    /// The second is empty in a P slice.
    lists: [Vec<Reference>; 2],
    collocated: Option<[u8; 2]>,
    /// `NoBackwardPredFlag`.
    pub(super) looks_only_back: bool,
}

impl SliceReferences {
    /// The P and B slices of a picture's first colour plane, by ascending address.
    pub(crate) fn of(coded: &CodedPicture, kept: &[Kept]) -> Vec<Self> {
        coded
            .slices()
            .filter(|(_, slice)| slice.slice_type != SliceType::I && slice.colour_plane == 0)
            .map(|(segment, slice)| Self::new(coded, kept, segment, slice))
            .collect()
    }

    fn new(
        coded: &CodedPicture,
        kept: &[Kept],
        segment: &SegmentHeader,
        slice: &SliceHeader,
    ) -> Self {
        let ReferenceSyntax {
            members,
            list_entries,
            collocated,
        } = &segment.references;
        let lists = [0, 1].map(|list| {
            if list == 1 && slice.slice_type == SliceType::P {
                return Vec::new();
            }
            let used = members.iter().filter(|member| member.used);
            let mut names: Vec<_> = used.map(|member| member.name).collect();
            // List 0 starts with the earlier pictures, list 1 with the later; long-term ones follow.
            names.sort_by_key(|name| match *name {
                Name::ShortTerm(delta) => u8::from((delta > 0) == (list == 0)),
                Name::LongTerm { .. } => 2,
            });
            let entry = |place: usize| {
                list_entries[list].map_or(place % names.len(), |entries| entries[place].into())
            };
            (0..slice.inter.references[list].into())
                .map(|place| find(coded, kept, names[entry(place)]))
                .collect()
        });
        Self {
            address: segment.address,
            parameters: segment.parameters.clone(),
            looks_only_back: lists
                .iter()
                .flatten()
                .all(|reference| reference.distance >= 0),
            lists,
            collocated: *collocated,
        }
    }

    /// The index of the collocated picture, if there is one and it is not missing.
    pub(crate) fn collocated(&self) -> Option<u64> {
        let [list, place] = self.collocated?;
        self.get(list.into(), place).index
    }

    /// The index of each picture in a list; `None` for one that is missing.
    pub(crate) fn named(&self, list: usize) -> impl Iterator<Item = Option<u64>> {
        self.lists[list].iter().map(|reference| reference.index)
    }

    /// The list that holds the collocated picture, under temporal prediction.
    pub(super) fn collocated_list(&self) -> Option<usize> {
        self.collocated.map(|[list, _]| list.into())
    }

    #[inline]
    pub(super) fn get(&self, list: usize, place: u8) -> &Reference {
        &self.lists[list][usize::from(place)]
    }

    pub(super) fn lists(&self) -> usize {
        1 + usize::from(!self.lists[1].is_empty())
    }

    pub(super) fn shortest_list(&self) -> usize {
        self.lists[0].len().min(self.lists[self.lists() - 1].len())
    }

    pub(super) fn log2_merge_level(&self) -> u8 {
        self.parameters.pps.log2_merge_level
    }

    pub(super) fn log2_ctb(&self) -> u8 {
        self.parameters.sps.sizes.log2_ctb
    }

    /// A number that tells the unit's tile from the others.
    #[inline]
    pub(super) fn tile_of(&self, unit: &PredictionUnit) -> u32 {
        if self.parameters.pps.tiles.is_none() {
            return 0;
        }
        let [x, y] = [unit.x, unit.y].map(|position| u32::from(position >> self.log2_ctb()));
        self.parameters.tiles.around(x, y).start
    }
}
