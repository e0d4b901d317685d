//! The ways to decode a segment's blocks, a call each.

use std::hash::{Hash, Hasher};
use std::marker::PhantomData;

use hevc_residual::draft::{self, Init, SliceType, Variant};
use hevc_residual::encode::Encoder;
use hevc_residual::{
    Backend, Block, BlockSpec, Contexts, Engine, Prepared, Residual, Scaling, ScalingList, Setup,
    Tools, Workspace,
};
use hevc_residual_stream::recode::{Recoded, RecodedBlock, Segment};

use crate::workload::{Picture, Sample};

/// A decoder at some block of a segment.
pub trait Reader {
    /// What is worked out for each block before the clock starts.
    type Call;
    type Output: Output;

    fn describe(block: &RecodedBlock, setup: &'static Setup) -> Self::Call;
    fn start(backend: Backend, segment: &'static Segment) -> Self;
    fn decode(&mut self, call: &Self::Call, out: &mut Self::Output) -> Residual;
}

/// Where the blocks go.
pub trait Output {
    fn new(stream: &Recoded) -> Self;
    /// Hashes what has just been written for `block`.
    fn hash(&mut self, block: &RecodedBlock, hasher: &mut impl Hasher);
}

/// A dense block.
#[repr(C)]
pub struct Coefficients([i16; 1024]);

impl Output for Coefficients {
    fn new(_: &Recoded) -> Self {
        Self([0; 1024])
    }

    fn hash(&mut self, block: &RecodedBlock, hasher: &mut impl Hasher) {
        self.0[..block.spec.area()].hash(hasher);
    }
}

#[repr(C)]
pub struct Samples<S> {
    workspace: Workspace,
    picture: Picture<S>,
}

impl<S: Sample + Hash> Output for Samples<S> {
    fn new(stream: &Recoded) -> Self {
        let mut picture = Picture::new(stream);
        picture.predict(stream.segments[0].setup.bit_depths[0]);
        Self {
            workspace: Workspace::default(),
            picture,
        }
    }

    fn hash(&mut self, &RecodedBlock { spec, x, y, .. }: &RecodedBlock, hasher: &mut impl Hasher) {
        let stride = self.picture.stride;
        let samples = self.picture.samples_from(spec.component() as usize, x, y);
        for row in samples.chunks(stride).take(spec.size()) {
            row[..spec.size()].hash(hasher);
        }
    }
}

fn engine(segment: &Segment) -> Engine<'_> {
    Engine::new(&segment.bytes).unwrap()
}

fn contexts(segment: &Segment) -> Contexts {
    Contexts::new(segment.init_type, segment.qp.into())
}

/// `Backend::decode`, with scaling.
pub struct Single(Backend, Engine<'static>, Contexts);

impl Reader for Single {
    /// With its QP, its bit depth and its scaling list.
    type Call = (Block, u8, u8, Option<&'static ScalingList>);
    type Output = Coefficients;

    fn describe(
        &RecodedBlock { spec, block, .. }: &RecodedBlock,
        setup: &'static Setup,
    ) -> Self::Call {
        (
            block,
            spec.qp(),
            setup.bit_depth(spec),
            setup.scaling_list(spec),
        )
    }

    fn start(backend: Backend, segment: &'static Segment) -> Self {
        Self(backend, engine(segment), contexts(segment))
    }

    #[inline(always)]
    fn decode(
        &mut self,
        &(block, qp, bit_depth, list): &Self::Call,
        out: &mut Coefficients,
    ) -> Residual {
        let Self(backend, engine, contexts) = self;
        let flat = Scaling::new(qp, bit_depth).unwrap();
        let scaling = list.map_or(flat, |list| flat.with_list(list));
        backend
            .decode(engine, contexts, block, Some(&scaling), &mut out.0)
            .unwrap()
    }
}

/// `Backend::decode_draft`, on segments that [`Proposed::recode`] has changed.
pub struct Proposed(Backend, Engine<'static>, draft::Contexts);

impl Proposed {
    fn init(segment: &Segment) -> Init {
        Init::Table {
            slice: [SliceType::I, SliceType::P, SliceType::B][segment.init_type as usize],
            qp: segment.qp.into(),
        }
    }

    /// The same block without tools, as the draft syntax has it.
    fn shape(&RecodedBlock { block, .. }: &RecodedBlock) -> Block {
        Block::new(
            block.log2_size(),
            block.component(),
            block.scan(),
            Tools::NONE,
        )
        .unwrap()
    }

    /// Replaces the segment's codeword with that of the same levels in the draft syntax.
    pub fn recode(segment: &mut Segment) {
        let mut states = draft::ContextStates::new(Variant::PROPOSED, Self::init(segment));
        let (mut encoder, mut levels) = (Encoder::new(Vec::new()), [0_i16; 1024]);
        let done = segment.replay(Backend::best(), |prepared, engine, contexts, block| {
            prepared.decode_levels(engine, contexts, block.spec, &mut levels)?;
            encoder.draft_block(
                &mut states,
                Self::shape(block),
                &levels[..block.spec.area()],
            )
        });
        done.unwrap();
        segment.bytes = encoder.finish();
    }
}

impl Reader for Proposed {
    type Call = Block;
    type Output = Coefficients;

    fn describe(block: &RecodedBlock, _: &'static Setup) -> Block {
        Self::shape(block)
    }

    fn start(backend: Backend, segment: &'static Segment) -> Self {
        let contexts = draft::Contexts::new(Variant::PROPOSED, Self::init(segment));
        Self(backend, engine(segment), contexts)
    }

    #[inline(always)]
    fn decode(&mut self, block: &Block, out: &mut Coefficients) -> Residual {
        let Self(backend, engine, contexts) = self;
        backend
            .decode_draft(engine, contexts, *block, &mut out.0)
            .unwrap()
    }
}

/// `Prepared::decode`.
pub struct Decode(Prepared, Engine<'static>, Contexts);

impl Reader for Decode {
    type Call = BlockSpec;
    type Output = Coefficients;

    fn describe(block: &RecodedBlock, _: &'static Setup) -> BlockSpec {
        block.spec
    }

    fn start(backend: Backend, segment: &'static Segment) -> Self {
        Self(
            Prepared::new(backend, &segment.setup).unwrap(),
            engine(segment),
            contexts(segment),
        )
    }

    #[inline(always)]
    fn decode(&mut self, spec: &BlockSpec, out: &mut Coefficients) -> Residual {
        let Self(prepared, engine, contexts) = self;
        prepared
            .decode(engine, contexts, *spec, &mut out.0)
            .unwrap()
    }
}

/// `Prepared::reconstruct`, each block at its own place in a picture of `S`.
pub struct Reconstruct<S>(Decode, PhantomData<S>);

impl<S: Sample + Hash> Reader for Reconstruct<S> {
    /// With its plane, its column and its row.
    type Call = (BlockSpec, u8, u16, u16);
    type Output = Samples<S>;

    fn describe(block: &RecodedBlock, _: &'static Setup) -> Self::Call {
        (block.spec, block.spec.component() as u8, block.x, block.y)
    }

    fn start(backend: Backend, segment: &'static Segment) -> Self {
        Self(Decode::start(backend, segment), PhantomData)
    }

    #[inline(always)]
    fn decode(&mut self, &(spec, plane, x, y): &Self::Call, out: &mut Samples<S>) -> Residual {
        let Decode(prepared, engine, contexts) = &mut self.0;
        let target = out.picture.target(plane.into(), x, y);
        prepared
            .reconstruct(engine, contexts, spec, target, &mut out.workspace)
            .unwrap()
    }
}
