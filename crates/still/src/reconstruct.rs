//! The kernel's host: a visitor that predicts each block, and lends it to the kernel for its residual.
//!
//! One coding tree block is built at a time, in a small buffer that stays in the first-level cache and
//! whose constant stride needs no bounds checks. The finished block is copied to its band. The filters
//! never see this buffer, so prediction reads unfiltered samples, as it must.

use std::collections::BTreeMap;

use hevc_residual::{Component, Target};
use hevc_residual_stream::{
    ChromaFormat, CodingUnit, Error, IntraBlock, PcmBlock, SampleTools, TreeBlock, Visitor, Wants,
    memory,
};

use crate::band::{BLOCK_ROWS_ABOVE, Band, Block, HEIGHT, Shape};
use crate::intra::{Borders, Prediction, STRIDE, Surroundings, WINDOW};
use crate::spares::Spares;
use crate::stages::Stages;

/// The index of the block's first sample in a [`Canvas`]: after the row above and the column to the left.
const ORIGIN: usize = STRIDE + 16;
/// The samples above a coding tree block that its borders reach.
const REACH: usize = 64 + 32;

/// A component, and a column and a row of its samples in the picture.
pub(crate) type Place = (Component, u16, u16);

/// One component of a coding tree block. Any block in it has a whole [`WINDOW`].
type Canvas = [u16; 64 * STRIDE + WINDOW];

#[repr(align(32))]
pub(crate) struct Workspace {
    canvases: [Canvas; 3],
    borders: Borders,
    /// `QpY` by cell, with room to the right and below.
    qps: [[i8; 16]; 16],
    /// In each component, the last row of the coding tree blocks above.
    lines: [Vec<u16>; 3],
}

impl Workspace {
    pub(crate) fn new(shape: &Shape) -> Result<Box<Self>, Error> {
        let line = || memory::zeroed(shape.width + REACH);
        Ok(Box::new(Self {
            canvases: [[0; _]; 3],
            borders: Borders::default(),
            qps: [[0; 16]; 16],
            lines: [line()?, line()?, line()?],
        }))
    }
}

/// The bands that coding tree blocks are copied to. With tiles or lost slices, several are open.
pub(crate) struct Bands<'a> {
    shape: Shape,
    spares: &'a Spares<Band>,
    /// By their first rows.
    open: BTreeMap<usize, Box<Band>>,
    /// The first row that has not been delivered.
    next: usize,
    deliver: &'a mut dyn FnMut(Box<Band>),
}

impl<'a> Bands<'a> {
    pub(crate) fn new(
        shape: Shape,
        spares: &'a Spares<Band>,
        deliver: &'a mut dyn FnMut(Box<Band>),
    ) -> Self {
        Self {
            shape,
            spares,
            open: BTreeMap::new(),
            next: 0,
            deliver,
        }
    }

    fn take(&mut self, top: usize) -> Result<Box<Band>, Error> {
        if let Some(band) = self.open.remove(&top) {
            return Ok(band);
        }
        let mut band = self.spares.take(&self.shape, Band::new)?;
        band.start(&self.shape, top);
        Ok(band)
    }

    /// Has `write` put a block into its band, and delivers the bands that are then complete, in order.
    fn add(&mut self, block: Block, write: impl FnOnce(&mut Band)) -> Result<(), Error> {
        let (x, y) = (block.facts.x as usize, block.facts.y as usize);
        // Only in a damaged picture does a slice go back.
        if y < self.next {
            return Ok(());
        }
        let (mut band, log2_size) = (self.take(y - y % HEIGHT)?, self.shape.log2_ctb);
        let row = BLOCK_ROWS_ABOVE + ((y % HEIGHT) >> log2_size);
        let slot = &mut band.blocks[row * self.shape.columns() + (x >> log2_size)];
        band.missing -= usize::from(!std::mem::replace(slot, block).is_decoded);
        write(&mut band);
        self.open.insert(band.top, band);
        while let Some(first) = self.open.first_entry()
            && (*first.key(), first.get().missing) == (self.next, 0)
        {
            (self.deliver)(first.remove());
            self.next += HEIGHT;
        }
        Ok(())
    }

    /// Delivers the bands that damage has left incomplete.
    fn finish(mut self) -> Result<(), Error> {
        for top in (self.next..self.shape.height).step_by(HEIGHT) {
            let mut band = self.take(top)?;
            band.conceal(&self.shape);
            (self.deliver)(band);
        }
        Ok(())
    }
}

pub(crate) struct Reconstruction<'a> {
    stages: &'a dyn Stages,
    workspace: &'a mut Workspace,
    shape: Shape,
    /// The position of a sample within its coding tree block is its position under these masks.
    masks: [[u16; 2]; 3],
    shifts: [(u8, u8); 3],
    /// [`Prediction::tools`] by component, and then by `cu_transquant_bypass_flag`.
    tools: [[u8; 2]; 3],
    filters_pcm: bool,
    surroundings: Surroundings,
    block: Block,
    bands: Bands<'a>,
    /// A failure to allocate a band.
    outcome: Result<(), Error>,
}

impl<'a> Reconstruction<'a> {
    pub(crate) fn new(
        stages: &'a dyn Stages,
        workspace: &'a mut Workspace,
        tools: SampleTools,
        bands: Bands<'a>,
    ) -> Self {
        let shape = bands.shape;
        let smoothing = u8::from(tools.smoothing) * Prediction::SMOOTHING;
        let luma = smoothing
            + u8::from(tools.strong_smoothing) * Prediction::STRONG_SMOOTHING
            + Prediction::DC_EDGES;
        let lossless_edge = u8::from(!tools.implicit_rdpcm) * Prediction::STRAIGHT_EDGE;
        let chroma = [u8::from(shape.chroma == ChromaFormat::Yuv444) * smoothing; 2];
        let shifts = [0, 1, 2].map(|plane| shape.shifts(plane));
        Self {
            stages,
            workspace,
            shape,
            masks: shifts.map(|(x, y)| [x, y].map(|shift| (1 << (shape.log2_ctb - shift)) - 1)),
            shifts,
            tools: [
                [luma + Prediction::STRAIGHT_EDGE, luma + lossless_edge],
                chroma,
                chroma,
            ],
            filters_pcm: tools.filters_pcm,
            surroundings: Surroundings::default(),
            block: Block::lost(),
            bands,
            outcome: Ok(()),
        }
    }

    pub(crate) fn finish(self) -> Result<(), Error> {
        self.outcome.and_then(|()| self.bands.finish())
    }

    pub(crate) fn put_samples(&mut self, (component, x, y): Place, width: u8, samples: &[u16]) {
        let rows = self.samples_from(component, x, y).chunks_mut(STRIDE);
        for (row, samples) in rows.zip(samples.chunks(width.into())) {
            row[..samples.len()].copy_from_slice(samples);
        }
    }

    /// A position in the picture, as one in the coding tree block.
    #[inline(always)]
    fn inside(&self, component: Component, x: u16, y: u16) -> [usize; 2] {
        let [mask_x, mask_y] = self.masks[component as usize];
        [x & mask_x, y & mask_y].map(|position| usize::from(position % 64))
    }

    /// The samples from a position in the picture on.
    #[inline(always)]
    fn samples_from(&mut self, component: Component, x: u16, y: u16) -> &mut [u16] {
        let [x, y] = self.inside(component, x, y);
        &mut self.workspace.canvases[component as usize][ORIGIN + y * STRIDE + x..]
    }

    /// Notes the left and the top edge of a luma block. One of 4x4 stands for its cell.
    #[inline(always)]
    fn mark_edges(&mut self, position: [usize; 2], log2_size: u8) {
        let [column, row] = SIDES[usize::from(log2_size % 8)];
        self.block.edges[0] |= column << cell_of(position);
        self.block.edges[1] |= row << cell_of(position);
    }
}

/// The first column and the first row of the cells of a block in the corner, by log2 of its size.
const SIDES: [[u64; 2]; 8] = {
    let (mut sides, mut log2_size) = ([[1; 2]; 8], 4);
    while log2_size <= 6 {
        let cells = 1 << (log2_size - 3);
        sides[log2_size] = [(u64::MAX / 0xff) >> (64 - 8 * cells), (1 << cells) - 1];
        log2_size += 1;
    }
    sides
};

#[inline(always)]
fn cell_of([x, y]: [usize; 2]) -> usize {
    y / 8 * 8 + x / 8
}

impl Visitor for Reconstruction<'_> {
    fn wants(&self) -> Wants {
        Wants::SAMPLES
    }

    fn tree_block(&mut self, facts: &TreeBlock) {
        let Shape {
            width,
            height,
            log2_ctb,
            ..
        } = self.shape;
        self.surroundings = Surroundings::new(facts, log2_ctb, [width as u32, height as u32]);
        self.block = Block {
            facts: *facts,
            is_decoded: true,
            ..Block::lost()
        };
        let Workspace {
            canvases, lines, ..
        } = &mut *self.workspace;
        for plane in 0..self.shape.planes() {
            let [last_column, last_row] = self.masks[plane].map(|it| usize::from(it % 64));
            let canvas = &mut canvases[plane];
            // The block to the left, and the row above it, are still there.
            for start in (0..=last_row + 1).map(|row| ORIGIN - STRIDE + row * STRIDE) {
                canvas[start - 1] = canvas[start + last_column];
            }
            let above = &lines[plane][facts.x as usize >> self.shifts[plane].0..];
            canvas[ORIGIN - STRIDE..][..REACH].copy_from_slice(&above[..REACH]);
        }
    }

    #[inline(always)]
    fn predict(&mut self, block: &IntraBlock) {
        let (plane, log2_size) = (block.component as usize, block.log2_size);
        let [x, y] = self.inside(block.component, block.x, block.y);
        let shifts = if plane == 0 { (0, 0) } else { self.shifts[1] };
        if plane == 0 {
            self.mark_edges([x, y], log2_size);
        }
        let prediction = Prediction {
            log2_size,
            mode: block.mode,
            bit_depth: self.shape.bit_depth(plane),
            tools: self.tools[plane][usize::from(block.transquant_bypass)],
            neighbours: (self.surroundings).of([x as u32, y as u32], 1 << log2_size, shifts),
        };
        let Workspace {
            canvases, borders, ..
        } = &mut *self.workspace;
        let window = canvases[plane][ORIGIN - STRIDE - 1 + y * STRIDE + x..].first_chunk_mut();
        self.stages
            .predict(window.expect("room for any block"), prediction, borders);
    }

    #[inline(always)]
    fn target(&mut self, component: Component, x: u16, y: u16) -> Target<'_> {
        Target::new(
            &mut self.samples_from(component, x, y)[..32 * STRIDE],
            STRIDE,
        )
    }

    fn pcm(&mut self, block: &PcmBlock<'_>) {
        self.put_samples(
            (block.component, block.x, block.y),
            block.width,
            block.samples,
        );
    }

    #[inline(always)]
    fn coding_unit(&mut self, unit: &CodingUnit) {
        let position @ [x, y] = self.inside(Component::Luma, unit.x, unit.y);
        // The cells to the right and below come later in z-order, so any unit may write 8 by 8.
        for row in &mut self.workspace.qps[y / 8..][..8] {
            row[x / 8..][..8].fill(unit.qp);
        }
        let is_pcm = unit.prediction == hevc_residual_stream::Prediction::Pcm;
        if is_pcm {
            self.mark_edges(position, unit.log2_size);
        }
        if unit.layout.transquant_bypass || (is_pcm && !self.filters_pcm) {
            let [column, row] = SIDES[usize::from(unit.log2_size % 8)];
            self.block.unfiltered |= (column * row) << cell_of(position);
        }
    }

    fn tree_block_end(&mut self) {
        let Workspace {
            canvases,
            lines,
            qps,
            ..
        } = &mut *self.workspace;
        for (row, qps) in self.block.qps.chunks_exact_mut(8).zip(qps) {
            row.copy_from_slice(&qps[..8]);
        }
        let (x, y) = (
            self.block.facts.x as usize,
            self.block.facts.y as usize % HEIGHT,
        );
        let write = |band: &mut Band| {
            for (index, plane) in band.planes.iter_mut().enumerate() {
                let [width, height] = self.masks[index].map(|mask| usize::from(mask) + 1);
                let (x, y) = (x >> self.shifts[index].0, y >> self.shifts[index].1);
                let (rows, stride) = (&canvases[index][ORIGIN..][..height * STRIDE], plane.stride);
                let target = plane.starting_at_mut(x.cast_signed(), y.cast_signed());
                let copy = match width {
                    4 => copy_rows::<4>,
                    8 => copy_rows::<8>,
                    16 => copy_rows::<16>,
                    32 => copy_rows::<32>,
                    _ => copy_rows::<64>,
                };
                copy(rows, target, stride);
                copy(
                    &rows[(height - 1) * STRIDE..],
                    &mut lines[index][x..],
                    stride,
                );
            }
        };
        if self.outcome.is_ok() {
            self.outcome = self.bands.add(self.block, write);
        }
    }
}

fn copy_rows<const WIDTH: usize>(rows: &[u16], target: &mut [u16], stride: usize) {
    for (y, row) in rows.as_chunks::<STRIDE>().0.iter().enumerate() {
        target[y * stride..][..WIDTH].copy_from_slice(&row[..WIDTH]);
    }
}
