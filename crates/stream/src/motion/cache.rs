//! The fields that random access has derived, so that a long chain of pictures is parsed once.
//!
//! The latest are kept whole, as the next picture most likely needs one of them. Those that were
//! derived on the way to another picture are also kept packed. When these outgrow their budget, an
//! even sample of them stays, so the way back to a known field remains short everywhere.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use super::field::{Field, PackedField};
use crate::terms::Error;

/// Twice what a decoder holds, so that display order finds them too.
const LATEST: usize = 32;
const PACKED_BYTES: usize = 64 << 20;

/// Fields by picture index.
#[derive(Default)]
pub(crate) struct FieldCache {
    /// The latest used last.
    latest: VecDeque<(u64, Arc<Field>)>,
    /// By [`scatter`]: the highest go first.
    packed: BTreeMap<u64, PackedField>,
    packed_bytes: usize,
}

/// Fibonacci hashing: whatever the bound, the indices that fall below it are evenly spread.
fn scatter(index: u64) -> u64 {
    index.wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

impl FieldCache {
    pub(crate) fn get(&mut self, index: u64) -> Result<Option<Arc<Field>>, Error> {
        let field = match self.latest.iter().find(|it| it.0 == index) {
            Some((_, field)) => field.clone(),
            None => match self.packed.get(&scatter(index)) {
                Some(packed) => Arc::new(packed.unpack()?),
                None => return Ok(None),
            },
        };
        self.remember(index, field.clone());
        Ok(Some(field))
    }

    pub(crate) fn remember(&mut self, index: u64, field: Arc<Field>) {
        self.latest.retain(|it| it.0 != index);
        if self.latest.len() == LATEST {
            self.latest.pop_front();
        }
        self.latest.push_back((index, field));
    }

    pub(crate) fn keep(&mut self, index: u64, field: PackedField) {
        self.packed_bytes += field.bytes();
        if let Some(old) = self.packed.insert(scatter(index), field) {
            self.packed_bytes -= old.bytes();
        }
        while self.packed_bytes > PACKED_BYTES
            && let Some((_, dropped)) = self.packed.pop_last()
        {
            self.packed_bytes -= dropped.bytes();
        }
    }
}
