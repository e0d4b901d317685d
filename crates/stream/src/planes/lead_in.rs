//! The pictures before a range, held for as long as the range's motion might rest on them.

use std::collections::VecDeque;
use std::convert::Infallible;

use crate::assembly::CodedPicture;
use crate::motion::{Kept, prerequisites};

/// Beyond this, pictures are parsed in case they are needed, and not held.
const MOST_BYTES: usize = 32 << 20;
/// What a picture counts for beside its slices, which bounds their number.
const PICTURE_BYTES: usize = 8 << 10;

/// Every picture passes through it. Those of the range do so at once.
pub(super) struct LeadIn {
    start: u64,
    pictures: VecDeque<(CodedPicture, Vec<Kept>)>,
    bytes: usize,
    /// What was left by the last thinning. Waiting for twice that keeps the time linear.
    thinned_bytes: usize,
    is_released: bool,
}

impl LeadIn {
    pub(super) fn before(start: u64) -> Self {
        Self {
            start,
            pictures: VecDeque::new(),
            bytes: 0,
            thinned_bytes: 0,
            is_released: false,
        }
    }

    /// Takes the next picture, once [`pop`](Self::pop) has no more to give.
    pub(super) fn push(&mut self, coded: CodedPicture, kept: Vec<Kept>) {
        let is_in_range = coded.info.index >= self.start;
        if !self.pictures.is_empty() && (is_in_range || self.bytes > 2 * self.thinned_bytes) {
            self.thin(&kept);
        }
        self.is_released = is_in_range || self.thinned_bytes > MOST_BYTES;
        self.bytes += weight(&coded);
        self.pictures.push_back((coded, kept));
        if self.is_released {
            (self.bytes, self.thinned_bytes) = (0, 0);
        }
    }

    /// The next picture to parse.
    pub(super) fn pop(&mut self) -> Option<(CodedPicture, Vec<Kept>)> {
        self.pictures.pop_front_if(|_| self.is_released)
    }

    /// Of the pictures so far, later ones can name only those that are `kept` now.
    fn thin(&mut self, kept: &[Kept]) {
        let pictures = &self.pictures;
        let Ok(needed) = prerequisites::<Infallible>(kept.iter().map(|it| it.index), |index| {
            let place = pictures.binary_search_by_key(&index, |it| it.0.info.index);
            Ok(place.ok().map(|at| (&pictures[at].0, &pictures[at].1[..])))
        });
        (self.pictures).retain(|(coded, _)| needed.contains(&coded.info.index));
        self.bytes = self.pictures.iter().map(|(coded, _)| weight(coded)).sum();
        self.thinned_bytes = self.bytes;
    }
}

fn weight(coded: &CodedPicture) -> usize {
    coded.bytes + PICTURE_BYTES
}
