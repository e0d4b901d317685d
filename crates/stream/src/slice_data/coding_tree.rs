//! The coding quadtree and its coding units (7.3.8.4, 7.3.8.5, 7.3.8.7).

use super::intra::DC;
use super::state::{Partition, SliceParser};
use super::visitor::{CodingUnit, Prediction, Visitor, Wants};
use crate::terms::{Error, Layout, PartMode, SliceType};

/// What later coding units see of one. A smaller unit has a smaller byte.
const fn neighbour(log2_size: u8, skipped: bool) -> u8 {
    log2_size << 1 | skipped as u8
}

/// A unit that is not available counts as neither smaller nor skipped (9.3.4.2.2).
pub(super) const NO_UNIT: u8 = neighbour(6, false);

impl<V: Visitor> SliceParser<'_, V> {
    /// Reads the coding units of the coding tree block at `self.ctb.origin`. All positions are
    /// relative to that.
    ///
    /// The quadtree is walked without recursion. `index` counts 8x8 cells in z-order, so it
    /// tells both where the next node is and, by its trailing zeros, how large.
    #[inline(always)]
    pub(super) fn coding_quadtree(&mut self) -> Result<(), Error> {
        let cells = 1u32 << (2 * (self.slice.sizes.log2_ctb - 3));
        let [width, height] =
            [0, 1].map(|axis| self.slice.picture_size[axis] - self.ctb.origin[axis]);
        let mut index = 0;
        while index < cells {
            let log2_node = 3 + ((index | cells).trailing_zeros() / 2) as u8;
            let [x, y] = Z_ORDER[index as usize % 64].map(u32::from);
            let log2_size = if x < width && y < height {
                self.first_unit(x, y, log2_node, (width - x).min(height - y))?
            } else {
                log2_node
            };
            index += 1 << (2 * (log2_size - 3));
        }
        Ok(())
    }

    /// Splits a node down to its first coding unit, reads that, and returns log2 of its size.
    /// `room` is the distance to the nearer edge of the picture.
    #[inline(always)]
    fn first_unit(&mut self, x: u32, y: u32, log2_node: u8, room: u32) -> Result<u8, Error> {
        let neighbours = self.ctb.units.get(x, y);
        let mut log2_size = log2_node;
        self.start_metering_unit();
        while log2_size > self.slice.sizes.log2_min_cb {
            let [left, above] =
                neighbours.map(|unit| usize::from(unit < neighbour(log2_size, false)));
            if room >= 1 << log2_size
                && !self
                    .engine
                    .decision(&mut self.contexts.split_unit[left + above])
            {
                break;
            }
            log2_size -= 1;
        }
        self.charge(|bits| &mut bits.splits);
        let size = 1 << log2_size;
        if self.quantiser.has_groups() {
            self.quantiser.start_unit(x, y, log2_node);
        }
        let prediction = self.coding_unit(x, y, log2_size, neighbours)?;
        if self.quantiser.has_groups() {
            self.quantiser.end_unit(x, y, size);
        }
        if prediction != Prediction::Intra {
            self.ctb.modes.set(x, y, size, DC);
        }
        self.ctb.units.set(
            x,
            y,
            size,
            neighbour(log2_size, prediction == Prediction::Skip),
        );
        self.picture.visitor.coding_unit(&CodingUnit {
            x: (self.ctb.origin[0] + x) as u16,
            y: (self.ctb.origin[1] + y) as u16,
            log2_size,
            prediction,
            qp: self.quantiser.luma() as i8,
            bits: self.unit_bits(),
            layout: self.layout,
        });
        Ok(log2_size)
    }

    #[inline(always)]
    fn coding_unit(
        &mut self,
        x: u32,
        y: u32,
        log2_size: u8,
        neighbours: [u8; 2],
    ) -> Result<Prediction, Error> {
        if self.slice.may_bypass {
            self.unit.bypass = self.engine.decision(&mut self.contexts.transquant_bypass);
        }
        if (self.picture.visitor.wants()).intersects(Wants::LAYOUT | Wants::PREDICTION) {
            self.layout = Layout {
                transquant_bypass: self.unit.bypass,
                ..Layout::default()
            };
        }
        if self.slice.header.slice_type != SliceType::I {
            let [left, above] = neighbours.map(|unit| usize::from(unit & 1));
            if self.engine.decision(&mut self.contexts.skip[left + above]) {
                self.charge(|bits| &mut bits.modes);
                self.skipped_unit(x, y, log2_size);
                self.charge(|bits| &mut bits.motion);
                return Ok(Prediction::Skip);
            }
            if !self.engine.decision(&mut self.contexts.intra) {
                return self.inter_unit(x, y, log2_size).map(|()| Prediction::Inter);
            }
        }
        self.intra_unit(x, y, log2_size)
    }

    #[inline(always)]
    fn inter_unit(&mut self, x: u32, y: u32, log2_size: u8) -> Result<(), Error> {
        let partition = self.inter_partition(log2_size);
        self.charge(|bits| &mut bits.modes);
        let whole = partition == PartMode::Whole;
        let merged = self.prediction_units(x, y, log2_size, partition)?;
        self.charge(|bits| &mut bits.motion);
        if (whole && merged) || self.engine.decision(&mut self.contexts.root_cbf) {
            self.unit.intra = false;
            self.unit.partitions = [Partition::INTER; 4];
            self.unit.max_depth = self.slice.sizes.max_inter_depth;
            self.transform_tree(
                x,
                y,
                log2_size,
                !whole && self.slice.sizes.max_inter_depth == 0,
            )?;
        } else {
            self.charge(|bits| &mut bits.cbf_and_qp);
        }
        Ok(())
    }

    #[inline(always)]
    fn intra_unit(&mut self, x: u32, y: u32, log2_size: u8) -> Result<Prediction, Error> {
        let quartered = log2_size == self.slice.sizes.log2_min_cb
            && !self.engine.decision(&mut self.contexts.partition[0]);
        if quartered {
            self.quartered_intra_modes(x, y, log2_size - 1);
        } else if let Some(pcm) = self.slice.pcm
            && pcm.log2_sizes.contains(&log2_size)
            && self.engine.terminate()
        {
            return self
                .pcm([x, y], log2_size, pcm.bit_depths)
                .map(|()| Prediction::Pcm);
        } else {
            self.whole_intra_modes(x, y, log2_size);
        }
        self.charge(|bits| &mut bits.modes);
        self.unit.intra = true;
        self.unit.max_depth = self.slice.sizes.max_intra_depth + u8::from(quartered);
        self.transform_tree(x, y, log2_size, quartered)
            .map(|()| Prediction::Intra)
    }
}

/// The luma offsets of the 8x8 cells of a coding tree block, in z-order (6.5.2).
const Z_ORDER: [[u8; 2]; 64] = {
    const fn even_bits(index: usize) -> u8 {
        ((index & 1) | (index >> 1 & 2) | (index >> 2 & 4)) as u8
    }
    let mut offsets = [[0; 2]; 64];
    let mut index = 0;
    while index < 64 {
        offsets[index] = [8 * even_bits(index), 8 * even_bits(index >> 1)];
        index += 1;
    }
    offsets
};
