//! How much work is worth waking a thread for.

use super::pool::Load;
use crate::assembly::CodedPicture;

/// About a millisecond, against some tens of microseconds for the hand-over.
const PIECE_EFFORT: u64 = 16 << 10;
/// A visitor may keep planes, however few bytes its picture has.
const PIECE_SAMPLES: u64 = 1 << 24;

/// Jobs that go to a thread together.
pub(super) struct Piece<Job> {
    pub(super) jobs: Vec<Job>,
    pub(super) load: Load,
}

impl<Job> Piece<Job> {
    pub(super) fn new() -> Self {
        Self {
            jobs: Vec::new(),
            load: Load::default(),
        }
    }

    pub(super) fn add(&mut self, job: Job, load: Load) {
        self.jobs.push(job);
        self.load = self.load.plus(load);
    }

    pub(super) fn is_full(&self) -> bool {
        effort(self.jobs.len(), self.load) >= PIECE_EFFORT || self.load.samples >= PIECE_SAMPLES
    }
}

pub(super) fn load(coded: &CodedPicture) -> Load {
    Load {
        bytes: coded.bytes as u64,
        samples: u64::from(coded.info.width) * u64::from(coded.info.height),
    }
}

/// What parsing costs, in bytes of slice data. Even a skipped block takes some time.
fn effort(pictures: usize, load: Load) -> u64 {
    256 * pictures as u64 + load.bytes + load.samples / 2048
}

pub(crate) fn pictures_per_piece<'a>(
    pictures: impl ExactSizeIterator<Item = &'a CodedPicture>,
) -> usize {
    let count = pictures.len();
    let total = effort(count, pictures.map(load).fold(Load::default(), Load::plus));
    (PIECE_EFFORT * count as u64).div_ceil(total.max(1)) as usize
}
