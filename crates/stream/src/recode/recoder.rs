//! The visitor that codes a picture's blocks again.

use std::collections::HashMap;

use hevc_residual::ContextStates;
use hevc_residual::encode::Encoder;

use super::{Recoded, RecodedBlock, Segment};
use crate::{Coefficients, Error, PictureInfo, ResidualBlock, ScalingList, Slice, Visitor};

/// Numbers distinct scaling lists.
#[derive(Default)]
pub(super) struct ListIndex {
    pub(super) lists: Vec<ScalingList>,
    indices: HashMap<ScalingList, u16>,
}

impl ListIndex {
    fn index(&mut self, list: &ScalingList) -> Result<u16, Error> {
        if let Some(&index) = self.indices.get(list) {
            return Ok(index);
        }
        let index = u16::try_from(self.lists.len())
            .map_err(|_| Error::limit("the stream exceeds the limit of 65536 scaling lists"))?;
        self.lists.push(*list);
        self.indices.insert(*list, index);
        Ok(index)
    }
}

struct OpenSegment {
    segment: Segment,
    encoder: Encoder<Vec<u8>>,
    states: ContextStates,
}

/// A visitor that codes one picture again: the compact way to keep its blocks.
pub struct Recoder {
    picture: u64,
    pub(super) budget: u64,
    segments: Vec<OpenSegment>,
    lists: ListIndex,
    failure: Option<Error>,
}

impl Recoder {
    /// One that keeps only the first `budget` blocks.
    pub(super) fn with_budget(info: &PictureInfo, budget: u64) -> Self {
        Self {
            budget,
            ..Self::new(info)
        }
    }

    /// For this picture.
    pub fn new(info: &PictureInfo) -> Self {
        Self {
            picture: info.index,
            budget: u64::MAX,
            segments: Vec::new(),
            lists: ListIndex::default(),
            failure: None,
        }
    }

    /// The picture's blocks.
    ///
    /// # Errors
    /// If a block of a damaged picture cannot be coded.
    pub fn finish(self) -> Result<Recoded, Error> {
        let mut lists = ListIndex::default();
        let mut recoded = Recoded {
            segments: self.segments(&mut lists)?,
            scaling_lists: lists.lists,
            ..Recoded::default()
        };
        recoded.bins = recoded.count_bins()?;
        Ok(recoded)
    }

    fn encode(&mut self, found: &ResidualBlock<'_>) -> Result<(), Error> {
        let Some(OpenSegment {
            segment,
            encoder,
            states,
        }) = self.segments.last_mut()
        else {
            return Ok(());
        };
        let ResidualBlock {
            block,
            qp,
            bit_depth,
            intra,
            residual,
            ..
        } = *found;
        match found.levels {
            Coefficients::I16(levels) => encoder.block(states, block, residual.flags, levels)?,
            Coefficients::I32(levels) => encoder.block(states, block, residual.flags, levels)?,
        }
        let scaling_list = found
            .scaling_list
            .map(|list| self.lists.index(list))
            .transpose()?;
        segment.blocks.push(RecodedBlock {
            block,
            qp,
            bit_depth,
            intra,
            scaling_list,
        });
        Ok(())
    }

    /// The segments, with their scaling lists numbered in `all_lists`.
    pub(super) fn segments(self, all_lists: &mut ListIndex) -> Result<Vec<Segment>, Error> {
        self.failure.map_or(Ok(()), Err)?;
        let renumbered = self
            .lists
            .lists
            .iter()
            .map(|list| all_lists.index(list))
            .collect::<Result<Vec<_>, _>>()?;
        let coded = self
            .segments
            .into_iter()
            .filter(|open| !open.segment.blocks.is_empty());
        let finish = |OpenSegment {
                          mut segment,
                          encoder,
                          ..
                      }| {
            for index in segment
                .blocks
                .iter_mut()
                .filter_map(|block| block.scaling_list.as_mut())
            {
                *index = renumbered[usize::from(*index)];
            }
            Segment {
                bytes: encoder.finish(),
                ..segment
            }
        };
        Ok(coded.map(finish).collect())
    }
}

impl Visitor for Recoder {
    fn slice(&mut self, slice: &Slice) {
        let Slice {
            slice_type,
            init_type,
            qp,
            dependent,
            ..
        } = *slice;
        if !dependent {
            self.segments.push(OpenSegment {
                segment: Segment {
                    picture: self.picture,
                    slice_type,
                    init_type,
                    qp,
                    bytes: Vec::new(),
                    blocks: Vec::new(),
                },
                encoder: Encoder::new(Vec::new()),
                states: ContextStates::new(init_type, qp.into()),
            });
        }
    }

    fn block(&mut self, block: &ResidualBlock<'_>) {
        if self.budget > 0 && self.failure.is_none() {
            self.budget -= 1;
            self.failure = self.encode(block).err();
        }
    }
}
