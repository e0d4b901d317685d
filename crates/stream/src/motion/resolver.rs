//! Which pictures a picture's motion rests on, and for how long their fields are needed.
//!
//! A walk and random access differ only in where they find earlier pictures. Both ask
//! [`prerequisites`] which of those to parse, and take them through a [`Resolver`] in decoding
//! order.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::field::Field;
use super::references::{Kept, SliceReferences};
use crate::assembly::CodedPicture;

/// The pictures to derive, by index, to have the fields of those that are `wanted`. `underived`
/// finds a picture with those that are kept for it, unless it is derived already or cannot be.
pub(crate) fn prerequisites<'a, E>(
    wanted: impl IntoIterator<Item = u64>,
    mut underived: impl FnMut(u64) -> Result<Option<(&'a CodedPicture, &'a [Kept])>, E>,
) -> Result<BTreeSet<u64>, E> {
    let (mut open, mut needed) = (BTreeSet::from_iter(wanted), BTreeSet::new());
    // A picture names only earlier ones, so from the last one down none comes twice.
    while let Some(index) = open.pop_last() {
        if let Some((coded, kept)) = underived(index)? {
            needed.insert(index);
            let slices = SliceReferences::of(coded, kept);
            open.extend(slices.iter().filter_map(SliceReferences::collocated));
        }
    }
    Ok(needed)
}

/// The fields that pictures yet to be derived may name. Pictures may be left out on the way.
#[derive(Default)]
pub(crate) struct Resolver {
    fields: Vec<(u64, Arc<Field>)>,
}

impl Resolver {
    pub(crate) fn add(&mut self, index: u64, field: Arc<Field>) {
        self.fields.push((index, field));
    }

    /// Moves on to the picture at `index`. What is not kept for it never is for a later one.
    pub(crate) fn advance(&mut self, index: u64, kept: &[Kept]) {
        (self.fields).retain(|(own, _)| *own > index || kept.iter().any(|it| it.index == *own));
    }

    pub(super) fn field(&self, index: u64) -> Option<&Field> {
        Some(&self.fields.iter().find(|it| it.0 == index)?.1)
    }
}
