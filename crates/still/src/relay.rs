//! Shares one picture between two threads. The first parses it, and notes each call of the visitor.
//! The second makes those calls on a [`Reconstruction`], and does all that follows.
//!
//! The kernel's work is divided too: the first thread decodes a block's coefficients, and the second
//! transforms them. Only the groups that hold any are handed over, as it is slow to move memory
//! between cores.

use std::iter;
use std::panic::resume_unwind;
use std::sync::mpsc::{self, SyncSender};
use std::thread;

use hevc_residual::{Backend, BlockFlags, BlockSpec, Prepared, Workspace};
use hevc_residual_stream::{
    CodedPicture, CodingUnit, Coefficients, Error, IntraBlock, PcmBlock, ResidualBlock, TreeBlock,
    Visitor, Wants,
};

use crate::reconstruct::{Place, Reconstruction};

/// A batch is sent once it has this many rows, or this many steps.
const ROWS: usize = 1 << 13;
const STEPS: usize = 1 << 11;
/// How many batches the parse may be ahead. The second thread takes none while it filters a band.
const BATCHES_AHEAD: usize = 12;

enum Step {
    TreeBlock,
    Predict(IntraBlock),
    Residual,
    /// With the width of the block, and the number of its rows of four.
    Pcm(Place, u8, u16),
    CodingUnit,
    TreeBlockEnd,
}

struct Residual {
    corner: [u16; 2],
    spec: BlockSpec,
    flags: BlockFlags,
    coded_groups: u64,
}

/// Where each coded group of a block starts among its coefficients, counted in rows of four.
fn group_starts(mut groups: u64, size: usize) -> impl Iterator<Item = usize> {
    iter::from_fn(move || {
        let cell = (groups != 0).then(|| groups.trailing_zeros() as usize)?;
        groups &= groups - 1;
        Some(cell / 8 * size + cell % 8)
    })
}

/// Some whole coding tree blocks. Each step takes what it needs from the front of the other lists.
#[derive(Default)]
struct Batch {
    steps: Vec<Step>,
    tree_blocks: Vec<TreeBlock>,
    units: Vec<CodingUnit>,
    residuals: Vec<Residual>,
    /// The rows of the coded groups, and raw samples.
    rows: Vec<[i16; 4]>,
}

/// The second thread's part.
struct Player<'p, 'h> {
    host: &'p mut Reconstruction<'h>,
    prepared: &'p Prepared,
    workspace: Workspace,
    coefficients: [[i16; 4]; 256],
}

impl Player<'_, '_> {
    /// Leaves the batch empty.
    fn play(&mut self, batch: &mut Batch) {
        let (mut tree_blocks, mut units) = (batch.tree_blocks.drain(..), batch.units.drain(..));
        let (mut residuals, mut rows) = (batch.residuals.drain(..), &batch.rows[..]);
        for step in batch.steps.drain(..) {
            match step {
                Step::TreeBlock => tree_blocks
                    .next()
                    .iter()
                    .for_each(|it| self.host.tree_block(it)),
                Step::Predict(block) => self.host.predict(&block),
                Step::Residual => residuals
                    .next()
                    .iter()
                    .for_each(|it| self.add(it, &mut rows)),
                Step::Pcm(place, width, count) => {
                    let samples = rows.split_off(..count.into()).unwrap_or_default();
                    self.host
                        .put_samples(place, width, bytemuck::cast_slice(samples));
                }
                Step::CodingUnit => units.next().iter().for_each(|it| self.host.coding_unit(it)),
                Step::TreeBlockEnd => self.host.tree_block_end(),
            }
        }
        batch.rows.clear();
    }

    #[inline(always)]
    fn add(&mut self, residual: &Residual, rows: &mut &[[i16; 4]]) {
        let &Residual {
            corner: [x, y],
            spec,
            flags,
            coded_groups,
        } = residual;
        for start in group_starts(coded_groups, spec.size()) {
            for (row, &values) in rows.split_off(..4).unwrap_or_default().iter().enumerate() {
                self.coefficients[start + row * spec.size() / 4] = values;
            }
        }
        let target = self.host.target(spec.component(), x, y);
        (self.prepared)
            .transform(
                spec,
                flags,
                coded_groups,
                self.coefficients.as_flattened(),
                target,
                &mut self.workspace,
            )
            .expect("the block was decoded with the same setup");
    }
}

/// The first thread's part.
struct Recorder {
    batch: Batch,
    full: SyncSender<Batch>,
    emptied: mpsc::Receiver<Batch>,
}

impl Recorder {
    fn send(&mut self) {
        let next = self.emptied.try_recv().unwrap_or_default();
        // This fails only if the other thread has panicked, which the scope passes on.
        let _ = self.full.send(std::mem::replace(&mut self.batch, next));
    }
}

impl Visitor for Recorder {
    fn wants(&self) -> Wants {
        Wants::PREDICTION | Wants::SCALED
    }

    fn tree_block(&mut self, block: &TreeBlock) {
        if self.batch.rows.len() >= ROWS || self.batch.steps.len() >= STEPS {
            self.send();
        }
        self.batch.tree_blocks.push(*block);
        self.batch.steps.push(Step::TreeBlock);
    }

    #[inline(always)]
    fn predict(&mut self, block: &IntraBlock) {
        self.batch.steps.push(Step::Predict(*block));
    }

    #[inline(always)]
    fn block(&mut self, block: &ResidualBlock<'_>) {
        let Coefficients::I16(coefficients) = block.scaled else {
            unreachable!("extended precision is not relayed");
        };
        let (rows, size, facts) = (
            coefficients.as_chunks::<4>().0,
            block.spec.size(),
            block.residual,
        );
        for start in group_starts(facts.coded_groups, size) {
            self.batch
                .rows
                .extend([0, 1, 2, 3].map(|row| rows[start + row * size / 4]));
        }
        self.batch.residuals.push(Residual {
            corner: [block.x, block.y],
            spec: block.spec,
            flags: facts.flags,
            coded_groups: facts.coded_groups,
        });
        self.batch.steps.push(Step::Residual);
    }

    fn pcm(&mut self, block: &PcmBlock<'_>) {
        let (place, rows) = (
            (block.component, block.x, block.y),
            bytemuck::cast_slice(block.samples),
        );
        self.batch.rows.extend_from_slice(rows);
        self.batch
            .steps
            .push(Step::Pcm(place, block.width, rows.len() as u16));
    }

    #[inline(always)]
    fn coding_unit(&mut self, unit: &CodingUnit) {
        self.batch.units.push(*unit);
        self.batch.steps.push(Step::CodingUnit);
    }

    fn tree_block_end(&mut self) {
        self.batch.steps.push(Step::TreeBlockEnd);
    }
}

/// The kernel, prepared for the transforms of a whole picture.
pub(crate) struct Relay(Prepared);

impl Relay {
    /// `None` if the picture's blocks need more than their own coefficients of 16 bits.
    pub(crate) fn new(coded: &CodedPicture, backend: Backend) -> Option<Self> {
        let setup = (coded.setup())
            .filter(|it| !it.extended_precision && !it.cross_component_prediction)?;
        Prepared::new(backend, setup).ok().map(Self)
    }

    /// Parses `coded` on a new thread, for `host` on this one, and returns the faults of its slices.
    /// `None` if no thread can be started.
    pub(crate) fn run(
        &self,
        coded: &CodedPicture,
        host: &mut Reconstruction<'_>,
    ) -> Option<Vec<Error>> {
        let ((full, batches), (empty, emptied)) =
            (mpsc::sync_channel(BATCHES_AHEAD), mpsc::channel());
        let recorder = Recorder {
            batch: Batch::default(),
            full,
            emptied,
        };
        let parse = || {
            let mut parsed = coded.clone().parse(self.0.backend(), recorder);
            parsed.visitor.send();
            parsed.faults
        };
        let mut player = Player {
            host,
            prepared: &self.0,
            workspace: Workspace::default(),
            coefficients: [[0; 4]; 256],
        };
        thread::scope(|scope| {
            let parser = thread::Builder::new().spawn_scoped(scope, parse).ok()?;
            for mut batch in batches {
                player.play(&mut batch);
                // The parser may have ended.
                let _ = empty.send(batch);
            }
            Some(parser.join().unwrap_or_else(|panic| resume_unwind(panic)))
        })
    }
}
