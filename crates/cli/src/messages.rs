//! Caps the messages about one file.

use std::collections::BTreeMap;
use std::path::Path;

use hevc_residual_stream::Error;

use crate::console::{Console, grouped};

/// So many faults with one cause are shown.
const MOST_ALIKE: u64 = 20;
/// After so many messages, new causes are only counted.
const MOST_MESSAGES: u64 = 200;

/// Keeps a flood of faults from burying the first ones.
#[derive(Default)]
pub struct Messages {
    shown: u64,
    /// By the cause without its numbers: its first wording, and how often it came.
    causes: BTreeMap<String, (String, u64)>,
    /// Faults whose cause first came when no room was left.
    others: u64,
}

impl Messages {
    pub fn admits(&mut self, error: &Error) -> bool {
        let key = error.cause().replace(|c: char| c.is_ascii_digit(), "");
        if self.shown >= MOST_MESSAGES && !self.causes.contains_key(&key) {
            self.others += 1;
            return false;
        }
        let (_, count) = self
            .causes
            .entry(key)
            .or_insert_with(|| (error.cause().into(), 0));
        *count += 1;
        self.shown += u64::from(*count <= MOST_ALIKE);
        *count <= MOST_ALIKE
    }

    pub fn summarise(self, console: &mut Console, file: &Path) {
        for (cause, count) in self.causes.into_values().filter(|it| it.1 > MOST_ALIKE) {
            let more = grouped(count - MOST_ALIKE);
            console.fail_on(file, format_args!("{more} more like this: {cause}"));
        }
        if self.others > 0 {
            console.fail_on(
                file,
                format_args!("{} more faults of other kinds", grouped(self.others)),
            );
        }
    }
}
