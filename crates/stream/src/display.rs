//! Finds display indices while a stream passes, as a decoder's output process does (C.5.2).

use std::collections::VecDeque;
use std::io::Read;

use crate::assembler::Assembled;
use crate::pictures::Placed;
use crate::{CodedPictures, Error, PictureInfo};

/// A picture is shown before all but this many of those that were decoded before it (A.4.2).
const MAX_REORDERED: usize = 16;
/// A picture with a damaged order count could wait for ever, and hold up all that follow.
const MAX_HELD: usize = 512;

/// Holds pictures back, in decoding order, until their ranks are certain.
#[derive(Default)]
pub(crate) struct DisplayOrder {
    held: VecDeque<Placed>,
    /// The order counts and indices of the pictures without a rank. They are of one sequence.
    waiting: Vec<(i32, u64)>,
    sequence: u64,
    ranked: u64,
    end: Option<Result<(), Error>>,
}

impl DisplayOrder {
    /// The next picture or fault before the index `limit`. Later headers are read as needed.
    pub(crate) fn next(
        &mut self,
        pictures: &mut CodedPictures<'_, impl Read>,
        limit: u64,
    ) -> Result<Option<Placed>, Error> {
        loop {
            let waits = |(_, first): &mut Placed| matches!(first, Assembled::Picture(it) if it.info.display_index.is_none());
            if let Some(first) = self.held.pop_front_if(|first| !waits(first)) {
                return Ok(Some(first));
            }
            if self.end.is_some() || self.held.len() > MAX_HELD {
                if !self.rank_earliest() {
                    return self.end.clone().transpose().map(|_| None);
                }
                continue;
            }
            let within = pictures.passed() < limit;
            match pictures.next_placed(if self.held.is_empty() {
                limit
            } else {
                u64::MAX
            }) {
                Ok(Some(placed)) => self.take(placed, within, limit),
                Err(error) if within => self.end = Some(Err(error)),
                _ => self.end = Some(Ok(())),
            }
        }
    }

    fn take(&mut self, placed: Placed, within: bool, limit: u64) {
        let info = match &placed.1 {
            Assembled::Picture(picture) => Some(picture.info),
            Assembled::Damage(_) => None,
        };
        if within || placed.0 < limit {
            self.held.push_back(placed);
        }
        if let Some(PictureInfo {
            poc,
            index,
            sequence,
            ..
        }) = info
        {
            while sequence != self.sequence && self.rank_earliest() {}
            self.sequence = sequence;
            self.waiting.push((poc, index));
            if self.waiting.len() > MAX_REORDERED {
                self.rank_earliest();
            }
        }
    }

    /// Returns whether a picture was waiting.
    fn rank_earliest(&mut self) -> bool {
        self.waiting.sort_unstable_by(|a, b| b.cmp(a));
        let Some((_, index)) = self.waiting.pop() else {
            return false;
        };
        for (_, assembled) in &mut self.held {
            if let Assembled::Picture(picture) = assembled
                && picture.info.index == index
            {
                picture.info.display_index = Some(self.ranked);
            }
        }
        self.ranked += 1;
        true
    }
}
