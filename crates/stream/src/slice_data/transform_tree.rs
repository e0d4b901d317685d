//! The transform tree and its transform units (7.3.8.8, 7.3.8.10, 7.3.8.12).

use hevc_residual::Component;

use super::bins::unary;
use super::direction::Direction;
use super::host::IntraBlock;
use super::state::{Partition, SliceParser};
use super::visitor::{Visitor, Wants};
use crate::terms::{ChromaFormat, Error, TransformUnit};

/// Chroma coded-block flags are a mask, in coding order. Only 4:2:2 has the lower blocks.
const CB: u8 = 0b0011;
const CR: u8 = 0b1100;
const UPPER: u8 = 0b0101;

#[derive(Clone, Copy)]
struct Node {
    x: u16,
    y: u16,
    log2_size: u8,
    depth: u8,
    /// The parent's flags until the node's own are read.
    chroma_flags: u8,
}

impl<V: Visitor> SliceParser<'_, V> {
    #[inline(always)]
    pub(super) fn transform_tree(
        &mut self,
        x: u32,
        y: u32,
        log2_size: u8,
        must_split: bool,
    ) -> Result<(), Error> {
        let chroma_flags = if self.slice.chroma == ChromaFormat::Monochrome {
            0
        } else {
            CB | CR
        };
        let root = Node {
            x: (self.ctb.origin[0] + x) as u16,
            y: (self.ctb.origin[1] + y) as u16,
            log2_size,
            depth: 0,
            chroma_flags,
        };
        let read = self.transform_node(root, must_split, self.unit.partitions[0]);
        self.charge(|bits| &mut bits.cbf_and_qp);
        read
    }

    #[inline(always)]
    fn split_transform_flag(&mut self, log2_size: u8) -> bool {
        self.charge(|bits| &mut bits.cbf_and_qp);
        let context = &mut self.contexts.split_transform[usize::from(5 - log2_size)];
        let split = self.engine.decision(context);
        self.charge(|bits| &mut bits.splits);
        split
    }

    #[inline(always)]
    fn transform_node(
        &mut self,
        mut node: Node,
        must_split: bool,
        partition: Partition,
    ) -> Result<(), Error> {
        let Node {
            log2_size, depth, ..
        } = node;
        let split = must_split
            || log2_size > self.slice.sizes.log2_max_tb
            || (depth < self.unit.max_depth
                && log2_size > self.slice.sizes.log2_min_tb
                && self.split_transform_flag(log2_size));
        // Subsampled chroma stops at 4x4, so four 4x4 luma blocks share their parent's flags.
        if log2_size > 2 || self.slice.chroma == ChromaFormat::Yuv444 {
            let two_blocks =
                self.slice.chroma == ChromaFormat::Yuv422 && (!split || log2_size == 3);
            let context = &mut self.contexts.cbf_chroma[usize::from(depth)];
            let mut flags = 0;
            for component in [CB, CR] {
                if node.chroma_flags & component != 0 {
                    flags |= u8::from(self.engine.decision(context)) * (component & UPPER);
                    if two_blocks {
                        flags |= u8::from(self.engine.decision(context)) * (component & !UPPER);
                    }
                }
            }
            node.chroma_flags = flags;
        }
        if split {
            self.transform_quarters(node, partition)
        } else {
            self.transform_unit(node, partition)
        }
    }

    fn transform_quarters(&mut self, parent: Node, inherited: Partition) -> Result<(), Error> {
        let log2_size = parent.log2_size - 1;
        for index in 0..4u16 {
            let (x, y) = (
                parent.x + ((index & 1) << log2_size),
                parent.y + ((index >> 1) << log2_size),
            );
            let partition = if parent.depth == 0 {
                self.unit.partitions[usize::from(index)]
            } else {
                inherited
            };
            self.transform_node(
                Node {
                    x,
                    y,
                    log2_size,
                    depth: parent.depth + 1,
                    ..parent
                },
                false,
                partition,
            )?;
        }
        if log2_size == 2 && self.slice.chroma != ChromaFormat::Yuv444 {
            self.chroma_of(parent, inherited)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn transform_unit(&mut self, node: Node, partition: Partition) -> Result<(), Error> {
        let has_chroma = node.chroma_flags != 0;
        // The only block of an inter unit with a residual must be coded.
        let implied = !self.unit.intra & (node.depth == 0) & !has_chroma;
        let has_luma = implied
            || self
                .engine
                .decision(&mut self.contexts.cbf_luma[usize::from(node.depth == 0)]);
        if self.picture.visitor.wants().contains(Wants::LAYOUT) {
            self.layout.has_residual |= has_luma | has_chroma;
            self.picture.visitor.transform_unit(&TransformUnit {
                x: node.x,
                y: node.y,
                log2_size: node.log2_size,
                has_luma,
            });
        }
        if self.quantiser.delta_pending & (has_luma | has_chroma) {
            self.quantiser
                .read_delta(&mut self.engine, &mut self.contexts)?;
        }
        if self.quantiser.chroma_offset_pending && has_chroma && !self.unit.bypass {
            self.quantiser
                .read_chroma_offset(&mut self.engine, &mut self.contexts);
        }
        self.predict(
            [node.x, node.y],
            node.log2_size,
            Component::Luma,
            partition.luma_mode,
        );
        if has_luma {
            self.residual_block(
                node.x,
                node.y,
                node.log2_size,
                Component::Luma,
                partition.luma,
            )?;
        }
        if self.slice.cross_component && has_luma && partition.chroma_follows_luma {
            self.predict_chroma(node, partition);
            self.cross_component_blocks(node, partition.chroma)
        } else if node.log2_size > 2 || self.slice.chroma == ChromaFormat::Yuv444 {
            self.chroma_of(node, partition)
        } else {
            Ok(())
        }
    }

    #[inline(always)]
    fn predicts(&self) -> bool {
        self.picture.visitor.wants().contains(Wants::PREDICTION) && self.unit.intra
    }

    #[inline(always)]
    fn predict(&mut self, [x, y]: [u16; 2], log2_size: u8, component: Component, mode: u8) {
        if self.predicts() {
            self.picture.visitor.predict(&IntraBlock {
                x,
                y,
                log2_size,
                component,
                mode,
                transquant_bypass: self.unit.bypass,
            });
        }
    }

    /// Has Cb and Cr predicted: of 4:2:2, their upper blocks.
    #[inline(always)]
    fn predict_chroma(&mut self, node: Node, partition: Partition) {
        let (corner, log2_size) = self.chroma_place(node, 0);
        for component in [Component::Cb, Component::Cr] {
            self.predict(corner, log2_size, component, partition.chroma_mode);
        }
    }

    /// The corner, and log2 of the size, of a node's upper (0) or lower (1) chroma block.
    #[inline(always)]
    fn chroma_place(&self, node: Node, half: u16) -> ([u16; 2], u8) {
        let (shift_x, shift_y) = self.slice.chroma_shifts;
        let log2_size = node.log2_size - shift_x;
        let y = (node.y >> shift_y) + (half << log2_size);
        ([node.x >> shift_x, y], log2_size)
    }

    /// Reads a node's chroma blocks, each after its prediction.
    #[inline(always)]
    fn chroma_of(&mut self, node: Node, partition: Partition) -> Result<(), Error> {
        if self.predicts() && self.slice.chroma != ChromaFormat::Monochrome {
            self.predict_chroma(node, partition);
            if self.slice.chroma == ChromaFormat::Yuv422 {
                return self.stacked_chroma_blocks(node, partition);
            }
        }
        self.chroma_blocks(node, node.chroma_flags, partition.chroma)
    }

    /// A lower block of 4:2:2 is predicted from the upper one, residual and all.
    fn stacked_chroma_blocks(&mut self, node: Node, partition: Partition) -> Result<(), Error> {
        let (corner, log2_size) = self.chroma_place(node, 1);
        for (mask, component) in [(CB, Component::Cb), (CR, Component::Cr)] {
            let flags = node.chroma_flags & mask;
            self.chroma_blocks(node, flags & UPPER, partition.chroma)?;
            self.predict(corner, log2_size, component, partition.chroma_mode);
            self.chroma_blocks(node, flags & !UPPER, partition.chroma)?;
        }
        Ok(())
    }

    /// Reads the chroma blocks of 4:4:4, each after the scale of its prediction from luma.
    fn cross_component_blocks(&mut self, node: Node, direction: Direction) -> Result<(), Error> {
        for (index, component) in [CB, CR].into_iter().enumerate() {
            let scale = &mut self.contexts.residual_scale[index];
            let log2_weight_plus1 = unary(4, |bin| self.engine.decision(&mut scale[bin]));
            if log2_weight_plus1 != 0 {
                let negative = self
                    .engine
                    .decision(&mut self.contexts.residual_scale_sign[index]);
                if (self.picture.visitor.wants()).intersects(Wants::RESIDUAL | Wants::SAMPLES) {
                    self.predict_from_luma(
                        [node.x, node.y],
                        node.log2_size,
                        [Component::Cb, Component::Cr][index],
                        (if negative { -1 } else { 1 }) << (log2_weight_plus1 - 1),
                        node.chroma_flags & component != 0,
                    )?;
                }
            }
            self.chroma_blocks(node, node.chroma_flags & component, direction)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn chroma_blocks(
        &mut self,
        node: Node,
        mut flags: u8,
        direction: Direction,
    ) -> Result<(), Error> {
        while flags != 0 {
            let index = flags.trailing_zeros() as u16;
            let component = if index < 2 {
                Component::Cb
            } else {
                Component::Cr
            };
            let ([x, y], log2_size) = self.chroma_place(node, index & 1);
            self.residual_block(x, y, log2_size, component, direction)?;
            flags &= flags - 1;
        }
        Ok(())
    }
}
