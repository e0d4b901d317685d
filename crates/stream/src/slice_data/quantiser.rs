//! The quantisation parameters in force (8.6.1), and the syntax that changes them.

use hevc_residual::Engine;

use super::bins::{exp_golomb, unary};
use super::contexts::SliceContexts;
use super::neighbours::Edges;
use crate::headers::{Parameters, SliceHeader};
use crate::{ChromaFormat, Error};

/// `QpC` of 4:2:0 (table 8-10) for `qPi` from 30 to 43.
const CHROMA_420: [u8; 14] = [29, 30, 31, 32, 33, 33, 34, 34, 35, 35, 36, 36, 37, 37];
/// Larger than any block, so that no quantisation group ever starts.
const NO_GROUPS: u8 = u8::MAX;

pub(super) struct Quantiser<'a> {
    /// `Qp'Y`, `Qp'Cb` and `Qp'Cr`.
    pub(super) by_component: [u8; 3],
    /// Whether the group has yet to code its `cu_qp_delta_abs`.
    pub(super) delta_pending: bool,
    /// Whether the group has yet to code its `cu_chroma_qp_offset_flag`.
    pub(super) chroma_offset_pending: bool,
    log2_group: u8,
    log2_chroma_group: u8,
    ctb_mask: u32,
    /// `Qp'Y` of the coding units in this coding tree block.
    edges: Edges,
    slice_qp: u8,
    depth_offsets: [i32; 2],
    subsampled: bool,
    slice_offsets: [i8; 2],
    unit_offsets: [i8; 2],
    offset_list: &'a [[i8; 2]],
}

impl<'a> Quantiser<'a> {
    pub(super) fn new(parameters: &'a Parameters, slice: &SliceHeader) -> Self {
        let (sps, pps) = (&parameters.sps, &parameters.pps);
        let group = |depth: Option<u8>| depth.map_or(NO_GROUPS, |depth| sps.sizes.log2_ctb - depth);
        let depth_offsets = sps.qp_offsets();
        Self {
            by_component: [0; 3],
            delta_pending: false,
            chroma_offset_pending: false,
            log2_group: group(pps.qp_delta_depth),
            log2_chroma_group: group(
                slice
                    .unit_chroma_offsets
                    .then_some(pps.extension.chroma_offset_depth),
            ),
            ctb_mask: (1 << sps.sizes.log2_ctb) - 1,
            edges: Edges::default(),
            slice_qp: (i32::from(slice.qp) + depth_offsets[0]) as u8,
            depth_offsets,
            subsampled: sps.coded_chroma() == ChromaFormat::Yuv420,
            slice_offsets: slice.chroma_qp_offsets,
            unit_offsets: [0; 2],
            offset_list: &pps.extension.chroma_offsets,
        }
    }

    /// Starts a slice, a tile or a wavefront row.
    pub(super) fn restart(&mut self) {
        self.by_component[0] = self.slice_qp;
        self.derive_chroma();
    }

    /// `QpY`.
    #[inline]
    pub(super) fn luma(&self) -> i32 {
        i32::from(self.by_component[0]) - self.depth_offsets[0]
    }

    /// Starts whichever groups begin at this node of the coding quadtree.
    #[inline]
    pub(super) fn start_node(&mut self, x: u32, y: u32, log2_size: u8, split: bool) {
        self.chroma_offset_pending |= log2_size >= self.log2_chroma_group;
        // A larger node that splits leaves the prediction to its first child.
        if log2_size >= self.log2_group && (!split || log2_size == self.log2_group) {
            let previous = self.by_component[0];
            let [left, above] = self.edges.get(x, y);
            let left = if x & self.ctb_mask != 0 {
                left
            } else {
                previous
            };
            let above = if y & self.ctb_mask != 0 {
                above
            } else {
                previous
            };
            self.by_component[0] = (left + above).div_ceil(2);
            self.delta_pending = true;
        }
    }

    #[inline]
    pub(super) fn end_unit(&mut self, x: u32, y: u32, log2_size: u8) {
        if self.log2_group != NO_GROUPS {
            self.edges.set(x, y, log2_size, self.by_component[0]);
        }
    }

    /// `cu_qp_delta_abs` and its sign. It precedes the group's first block, so the chroma QPs
    /// need no update between the prediction and here.
    pub(super) fn read_delta(
        &mut self,
        engine: &mut Engine<'_>,
        contexts: &mut SliceContexts,
    ) -> Result<(), Error> {
        self.delta_pending = false;
        let mut delta = i32::from(unary(5, |bin| {
            engine.decision(&mut contexts.qp_delta[bin.min(1)])
        }));
        if delta == 5 {
            delta += exp_golomb(engine, 0)? as i32;
        }
        if delta != 0 {
            delta *= 1 - 2 * i32::from(engine.bypass());
        }
        let period = 52 + self.depth_offsets[0];
        if !(-period / 2..period / 2).contains(&delta) {
            return Err(Error::damaged("a QP difference is out of range"));
        }
        let mut qp = i32::from(self.by_component[0]) + delta;
        if !(0..period).contains(&qp) {
            qp = qp.rem_euclid(period);
        }
        self.by_component[0] = qp as u8;
        self.derive_chroma();
        Ok(())
    }

    /// `cu_chroma_qp_offset_flag` and its index.
    pub(super) fn read_chroma_offset(
        &mut self,
        engine: &mut Engine<'_>,
        contexts: &mut SliceContexts,
    ) {
        self.chroma_offset_pending = false;
        self.unit_offsets = [0; 2];
        if engine.decision(&mut contexts.chroma_offset) {
            let last = self.offset_list.len() as u8 - 1;
            let index = unary(last, |_| engine.decision(&mut contexts.chroma_offset_index));
            self.unit_offsets = self.offset_list[usize::from(index)];
        }
        self.derive_chroma();
    }

    fn derive_chroma(&mut self) {
        for chroma in 0..2 {
            let offset = i32::from(self.slice_offsets[chroma] + self.unit_offsets[chroma]);
            let index = (self.luma() + offset).max(-self.depth_offsets[1]).min(57);
            let qp = match index {
                _ if !self.subsampled => index.min(51),
                ..30 => index,
                30..44 => CHROMA_420[index as usize - 30].into(),
                _ => index - 6,
            };
            self.by_component[1 + chroma] = (qp + self.depth_offsets[1]) as u8;
        }
    }
}
