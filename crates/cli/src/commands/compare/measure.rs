//! Codes slices' blocks again in each syntax, decodes them to check, and adds up the costs.

use std::ops::AddAssign;
use std::sync::Mutex;
use std::thread;

use anyhow::{Context, Result};
use hevc_residual::draft::{self, Init};
use hevc_residual::{Backend, BinCounts, BlockFlags, ContextStates, Contexts};

use super::plan::{self, Syntax};
use crate::commands::draft::slices::SliceBlocks;

#[derive(Clone, Copy, PartialEq)]
pub enum InitMode {
    Table,
    Flat,
}

impl InitMode {
    pub const ALL: [Self; 2] = [Self::Table, Self::Flat];

    pub fn name(self) -> &'static str {
        match self {
            Self::Table => "table",
            Self::Flat => "flat",
        }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Cost {
    pub bytes: u64,
    pub bins: BinCounts,
}

impl AddAssign for Cost {
    fn add_assign(&mut self, other: Self) {
        self.bytes += other.bytes;
        self.bins += other.bins;
    }
}

/// The cost of the same blocks in every syntax and mode.
pub struct Totals {
    pub slices: u64,
    pub blocks: u64,
    /// The original slices' NAL units, with all their other syntax.
    pub stream_bytes: u64,
    costs: Vec<(Syntax, InitMode, Cost)>,
}

impl Totals {
    pub fn new() -> Self {
        let costs = plan::syntaxes()
            .into_iter()
            .flat_map(|syntax| InitMode::ALL.map(|mode| (syntax, mode, Cost::default())));
        Self {
            slices: 0,
            blocks: 0,
            stream_bytes: 0,
            costs: costs.collect(),
        }
    }

    pub fn cost(&self, syntax: Syntax, mode: InitMode) -> Cost {
        let entry = self
            .costs
            .iter()
            .find(|entry| (entry.0, entry.1) == (syntax, mode));
        entry
            .expect("the plan lists every syntax that is reported")
            .2
    }

    pub fn add(&mut self, other: &Self) {
        self.slices += other.slices;
        self.blocks += other.blocks;
        self.stream_bytes += other.stream_bytes;
        for (total, part) in self.costs.iter_mut().zip(&other.costs) {
            total.2 += part.2;
        }
    }

    /// Adds a picture's slices. The syntaxes are shared out among `threads`.
    pub fn measure(
        &mut self,
        slices: &[SliceBlocks],
        backend: Backend,
        threads: usize,
    ) -> Result<()> {
        self.slices += slices.len() as u64;
        self.blocks += slices
            .iter()
            .map(|slice| slice.blocks.shapes.len() as u64)
            .sum::<u64>();
        let threads = threads.min(self.costs.len());
        let share = self.costs.len().div_ceil(threads);
        let work = |costs: &mut [(Syntax, InitMode, Cost)]| {
            for (syntax, mode, total) in costs {
                for slice in slices {
                    *total += recode(slice, *syntax, *mode, backend)
                        .with_context(|| format!("internal error: re-coding as {syntax}"))?;
                }
            }
            Ok(())
        };
        // The calling thread works too, so that a thread which cannot start is not missed.
        let shares = Mutex::new(self.costs.chunks_mut(share));
        let next = || shares.lock().ok()?.next();
        let work_all = || std::iter::from_fn(next).try_for_each(work);
        thread::scope(|scope| {
            let start = |_| thread::Builder::new().spawn_scoped(scope, work_all).ok();
            let workers: Vec<_> = (1..threads).map_while(start).collect();
            workers.into_iter().fold(work_all(), |result, worker| {
                result.and(
                    worker
                        .join()
                        .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
                )
            })
        })
    }
}

fn recode(slice: &SliceBlocks, syntax: Syntax, mode: InitMode, backend: Backend) -> Result<Cost> {
    let blocks = &slice.blocks;
    let bytes;
    let bins = match syntax {
        Syntax::Draft(variant) => {
            let init = if mode == InitMode::Flat {
                Init::Flat
            } else {
                slice.init
            };
            bytes = blocks.encode(variant, init)?;
            blocks.verify(backend, draft::Contexts::new(variant, init), &bytes)?
        }
        Syntax::H265 => {
            let mut states = ContextStates::new(slice.init_type, slice.qp.into());
            if mode == InitMode::Flat {
                // pStateIdx 0 and valMps 1, as in the drafts.
                states.states.fill(1);
            }
            let mut contexts = Contexts::from_states(&states)?;
            bytes = blocks.encode_with(|encoder, shape, levels| {
                encoder.block(&mut states, shape, BlockFlags::default(), levels)
            })?;
            blocks.verify_with(&bytes, |engine, shape, out, bins| {
                backend.decode_counted(engine, &mut contexts, shape, None, out, bins)
            })?
        }
    };
    Ok(Cost {
        bytes: bytes.len() as u64,
        bins,
    })
}
