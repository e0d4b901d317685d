//! The quantisation parameters in force (8.6.1), and the syntax that changes them.

use std::hint::select_unpredictable as select;

use hevc_residual::Engine;

use super::bins::unary;
use super::contexts::SliceContexts;
use super::neighbours::Edges;
use crate::headers::{Parameters, SliceHeader};
use crate::terms::{ChromaFormat, Error};

/// The lowest `qPi`, which 16 bits allow.
const LOWEST: i32 = -48;
/// `QpC` by `qPi - LOWEST` (table 8-10), for other formats and for 4:2:0.
const CHROMA_QPS: [[i8; 128]; 2] = {
    let mut tables = [[51; 128]; 2];
    let mut qp = LOWEST;
    while qp < 57 {
        let index = (qp - LOWEST) as usize;
        tables[0][index] = ChromaFormat::Yuv444.chroma_qp(qp) as i8;
        tables[1][index] = ChromaFormat::Yuv420.chroma_qp(qp) as i8;
        qp += 1;
    }
    tables
};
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

    /// `Qp'Y` of the coding units in this coding tree block.
    edges: Edges<3>,
    slice_qp: u8,
    depth_offsets: [i32; 2],
    chroma_qps: &'static [i8; 128],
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
                    .then_some(parameters.extension.chroma_offset_depth),
            ),

            edges: Edges::new(),
            slice_qp: (i32::from(slice.qp) + depth_offsets[0]) as u8,
            depth_offsets,
            chroma_qps: &CHROMA_QPS[usize::from(sps.coded_chroma() == ChromaFormat::Yuv420)],
            slice_offsets: slice.chroma_qp_offsets,
            unit_offsets: [0; 2],
            offset_list: &parameters.extension.chroma_offsets,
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

    /// Whether coding units can change a QP. If not, they need not be announced.
    #[inline]
    pub(super) fn has_groups(&self) -> bool {
        self.log2_group & self.log2_chroma_group != NO_GROUPS
    }

    /// Starts whichever groups begin at a position in the coding tree block, given the largest
    /// node of the quadtree that begins there.
    #[inline]
    pub(super) fn start_unit(&mut self, x: u32, y: u32, log2_node: u8) {
        self.chroma_offset_pending |= log2_node >= self.log2_chroma_group;
        let starts_group = log2_node >= self.log2_group;
        let previous = self.by_component[0];
        let [left, above] = self.edges.get(x, y);
        let sum = select(x == 0, previous, left) + select(y == 0, previous, above);
        self.by_component[0] = select(starts_group, sum.div_ceil(2), previous);
        self.delta_pending |= starts_group;
    }

    #[inline]
    pub(super) fn end_unit(&mut self, x: u32, y: u32, size: u32) {
        self.edges.set(x, y, size, self.by_component[0]);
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
            // An Exp-Golomb code of order 0; seven 1 bins are already out of range.
            let length = unary(7, |_| engine.bypass());
            delta += (1 << length) - 1 + engine.bypass_bits(length.into()) as i32;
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
            let index = (self.luma() + offset).max(-self.depth_offsets[1]) - LOWEST;
            let qp = i32::from(self.chroma_qps[index as usize % 128]);
            self.by_component[1 + chroma] = (qp + self.depth_offsets[1]) as u8;
        }
    }
}
