//! A stream's residual blocks coded again, alone, for benchmarks and experiments.
//!
//! Only residual syntax touches the residual contexts, so each bin meets the probability that it
//! met in the stream (tiles and wavefronts aside), and a decoder can read block after block with
//! nothing in between.

mod collector;
mod segment;

use std::cell::Cell;
use std::io::Read;
use std::ops::ControlFlow;

use hevc_residual::{Backend, BinCounts};

use crate::input::Input;
use crate::terms::{Error, PictureInfo, memory};
use crate::walk::{Event, Walker};
pub use collector::{CollectedSlice, Collector, RecodedBlock};
use segment::KernelResult;
pub use segment::Segment;

/// Calls a segment's method for the type of coefficient that it needs.
macro_rules! in_its_width {
    ($segment:ident.$method:ident $arguments:tt) => {
        match $segment.setup.extended_precision {
            true => $segment.$method::<i32> $arguments,
            false => $segment.$method::<i16> $arguments,
        }
    };
}

/// The residual blocks of a stream's intact pictures.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Recoded {
    /// One for each slice that has blocks.
    pub segments: Vec<Segment>,
    /// The bins of all segments.
    pub bins: BinCounts,
    /// The faults that were met.
    pub damage: Vec<Error>,
}

impl Recoded {
    /// Codes the input's blocks again, or only the first `block_budget` of them.
    ///
    /// # Errors
    /// Those of [`Walker::walk`].
    pub fn from_input(
        input: Input<'_, impl Read>,
        block_budget: Option<u64>,
    ) -> Result<Self, Error> {
        let mut recoded = Self::default();
        // On one thread a picture is reported before the next one's visitor is made.
        let budget = Cell::new(block_budget.unwrap_or(u64::MAX));
        let visitor = |_: &PictureInfo| Collector::with_budget(budget.get());
        Walker::new().threads(1).walk(input, visitor, |event| {
            match event {
                Event::Damage(error) => recoded.damage.push(error),
                Event::Picture(picture, _) if picture.damaged => {}
                Event::Picture(picture, collector) => {
                    budget.set(collector.budget);
                    let index = picture.info.index;
                    let segments = collector.slices().map(|slice| Segment::new(slice, index));
                    match collector
                        .check()
                        .and(segments.collect::<Result<Vec<_>, _>>())
                    {
                        Ok(segments) => recoded.segments.extend(segments),
                        Err(error) => {
                            if memory::is_exhausted(&error) {
                                budget.set(0);
                            }
                            recoded.damage.push(error.in_picture(index));
                        }
                    }
                }
            }
            if budget.get() == 0 {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        })?;
        for segment in &recoded.segments {
            in_its_width!(segment.count_bins(&mut recoded.bins))?;
        }
        Ok(recoded)
    }

    /// The number of blocks.
    pub fn blocks(&self) -> u64 {
        self.segments
            .iter()
            .map(|segment| segment.blocks.len() as u64)
            .sum()
    }

    /// The size of all codewords.
    pub fn bits(&self) -> u64 {
        self.segments
            .iter()
            .map(|segment| 8 * segment.bytes.len() as u64)
            .sum()
    }

    /// Decodes every block to scaled coefficients, a prepared call each, and returns the number of
    /// nonzero levels. This is the loop to time.
    ///
    /// # Errors
    /// Only if a segment was changed.
    pub fn run(&self, backend: Backend) -> KernelResult<u64> {
        self.segments
            .iter()
            .map(|segment| in_its_width!(segment.run(backend)))
            .sum()
    }

    /// Whether the calls of [`run`](Self::run) give the reference's scaled coefficients and facts for
    /// every block: the check to make before timing them.
    ///
    /// # Errors
    /// Only if a segment was changed.
    pub fn agrees_with_reference(&self, backend: Backend) -> KernelResult<bool> {
        (self.segments.iter()).try_fold(true, |agrees, segment| {
            Ok(agrees && in_its_width!(segment.agrees(backend))?)
        })
    }
}
