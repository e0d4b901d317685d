//! A stream's residual blocks coded again, alone, for benchmarks and experiments.
//!
//! Only residual syntax touches the residual contexts, so each bin meets the probability that it
//! met in the stream (tiles and wavefronts aside), and a decoder can read block after block with
//! nothing in between.

use std::cell::Cell;
use std::collections::HashMap;
use std::hint::black_box;
use std::io::Read;
use std::ops::ControlFlow;

use hevc_residual::encode::Encoder;
use hevc_residual::{
    Backend, BinCounts, Block, Coefficient, ContextStates, Contexts, Engine, InitType, Residual,
    Scaling, reference,
};

use crate::slice_data::scaling;
use crate::{
    Coefficients, Error, Event, Input, PictureInfo, ResidualBlock, ScalingList, Slice, SliceType,
    Visitor, Walker,
};

type KernelResult<T> = Result<T, hevc_residual::Error>;

/// What a decoder must be told of a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RecodedBlock {
    /// The size, component, scan and tools.
    pub block: Block,
    /// [`ResidualBlock::qp`].
    pub qp: u8,
    /// The component's bit depth.
    pub bit_depth: u8,
    /// Whether the coding unit is intra.
    pub intra: bool,
    /// An index into [`Recoded::scaling_lists`].
    pub scaling_list: Option<u16>,
}

/// The blocks of one slice, as one arithmetic codeword.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Segment {
    /// The [index](crate::PictureInfo::index) of the picture.
    pub picture: u64,
    /// The type of the slice.
    pub slice_type: SliceType,
    /// The table from which the contexts start.
    pub init_type: InitType,
    /// The slice's QP, from which the contexts start.
    pub qp: i8,
    /// The codeword, without emulation prevention.
    pub bytes: Vec<u8>,
    /// The blocks in order; never empty.
    pub blocks: Vec<RecodedBlock>,
}

/// The residual blocks of a stream's intact pictures.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Recoded {
    /// One for each slice that has blocks.
    pub segments: Vec<Segment>,
    /// The distinct scaling lists that the blocks use.
    pub scaling_lists: Vec<ScalingList>,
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
        let mut lists = ListIndex::default();
        // On one thread a picture is reported before the next one's visitor is made.
        let budget = Cell::new(block_budget.unwrap_or(u64::MAX));
        let visitor = |info: &PictureInfo| Recoder {
            budget: budget.get(),
            ..Recoder::new(info)
        };
        Walker::new().threads(1).walk(input, visitor, |event| {
            match event {
                Event::Damage(error) => recoded.damage.push(error),
                Event::Picture(picture, _) if picture.damaged => {}
                Event::Picture(picture, recoder) => {
                    budget.set(recoder.budget);
                    match recoder.segments(&mut lists) {
                        Ok(segments) => recoded.segments.extend(segments),
                        Err(error) => recoded.damage.push(error.in_picture(picture.info.index)),
                    }
                }
            }
            if budget.get() == 0 {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        })?;
        recoded.scaling_lists = lists.lists;
        recoded.bins = recoded.count_bins()?;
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

    /// How one of the blocks is scaled.
    ///
    /// # Errors
    /// If the block's QP or bit depth was changed to something impossible.
    #[inline]
    pub fn scaling(&self, block: &RecodedBlock) -> KernelResult<Scaling<'_>> {
        let list =
            (block.scaling_list).and_then(|index| self.scaling_lists.get(usize::from(index)));
        scaling(block.qp, block.bit_depth, list)
    }

    /// Decodes every block, a call each, to levels or to scaled coefficients, and returns the
    /// number of nonzero levels. This is the loop to time.
    ///
    /// # Errors
    /// Only if a segment was changed.
    pub fn replay(&self, backend: Backend, scaled: bool) -> KernelResult<u64> {
        self.segments.iter().try_fold(0, |nonzero, segment| {
            let replay = if segment.is_wide() {
                Self::replay_segment::<i32>
            } else {
                Self::replay_segment::<i16>
            };
            Ok(nonzero + replay(self, segment, backend, scaled)?)
        })
    }

    fn replay_segment<C: Coefficient + From<i16>>(
        &self,
        segment: &Segment,
        backend: Backend,
        scaled: bool,
    ) -> KernelResult<u64> {
        // As a backend, the reference would also pay for converting its state at every block.
        if backend.name() == "reference" {
            let mut engine = reference::Engine::new(&segment.bytes)?;
            let mut states = ContextStates::new(segment.init_type, segment.qp.into());
            let mut bins = BinCounts::default();
            return self.each_block::<C>(segment, scaled, |block, scaling, out| {
                reference::decode(&mut engine, &mut states, block, scaling, out, &mut bins)
            });
        }
        let (mut engine, mut contexts) = segment.start()?;
        self.each_block::<C>(segment, scaled, |block, scaling, out| {
            backend.decode(&mut engine, &mut contexts, block, scaling, out)
        })
    }

    /// Whether `backend` gives the reference's scaled coefficients and facts for every block: the
    /// check to make before timing it.
    ///
    /// # Errors
    /// Only if a segment was changed.
    pub fn agrees_with_reference(&self, backend: Backend) -> KernelResult<bool> {
        self.segments.iter().try_fold(true, |agrees, segment| {
            let check = if segment.is_wide() {
                Self::segment_agrees::<i32>
            } else {
                Self::segment_agrees::<i16>
            };
            Ok(agrees && check(self, segment, backend)?)
        })
    }

    fn segment_agrees<C: Coefficient + From<i16>>(
        &self,
        segment: &Segment,
        backend: Backend,
    ) -> KernelResult<bool> {
        let (mut engine, mut contexts) = segment.start()?;
        let mut plain = reference::Engine::new(&segment.bytes)?;
        let (mut states, mut bins) = (contexts.states(), BinCounts::default());
        let (mut found, mut agrees) = ([C::from(0); 1024], true);
        self.each_block::<C>(segment, true, |block, scaling, expected| {
            let facts =
                reference::decode(&mut plain, &mut states, block, scaling, expected, &mut bins)?;
            let result = backend.decode(&mut engine, &mut contexts, block, scaling, &mut found);
            agrees &= result == Ok(facts) && found[..block.area()] == expected[..block.area()];
            Ok(facts)
        })?;
        Ok(agrees)
    }

    fn count_bins(&self) -> KernelResult<BinCounts> {
        let (backend, mut bins) = (Backend::best(), BinCounts::default());
        for segment in &self.segments {
            let (mut engine, mut contexts) = segment.start()?;
            self.each_block::<i32>(segment, false, |block, _, out| {
                backend.decode_counted(&mut engine, &mut contexts, block, None, out, &mut bins)
            })?;
        }
        Ok(bins)
    }

    #[inline(always)]
    fn each_block<C: Coefficient + From<i16>>(
        &self,
        segment: &Segment,
        scaled: bool,
        mut decode: impl FnMut(Block, Option<&Scaling<'_>>, &mut [C]) -> KernelResult<Residual>,
    ) -> KernelResult<u64> {
        #[repr(align(64))]
        struct Aligned<C>([C; 1024]);
        let mut out = Aligned([C::from(0); 1024]);
        let mut nonzero = 0;
        for block in &segment.blocks {
            let scaling = if scaled {
                Some(self.scaling(block)?)
            } else {
                None
            };
            nonzero += u64::from(decode(block.block, scaling.as_ref(), &mut out.0)?.nonzero);
            black_box(&mut out);
        }
        Ok(nonzero)
    }
}

impl Segment {
    /// Extended precision holds for a whole slice.
    fn is_wide(&self) -> bool {
        (self.blocks.first()).is_some_and(|first| first.block.extended_precision())
    }

    fn start(&self) -> KernelResult<(Engine<'_>, Contexts)> {
        Ok((
            Engine::new(&self.bytes)?,
            Contexts::new(self.init_type, self.qp.into()),
        ))
    }
}

/// Numbers distinct scaling lists.
#[derive(Default)]
struct ListIndex {
    lists: Vec<ScalingList>,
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
    budget: u64,
    segments: Vec<OpenSegment>,
    lists: ListIndex,
    failure: Option<Error>,
}

impl Recoder {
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
    fn segments(self, all_lists: &mut ListIndex) -> Result<Vec<Segment>, Error> {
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
