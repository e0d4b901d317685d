//! The ways to decode a segment's blocks, a call each.

use hevc_residual::draft::{self, Variant};
use hevc_residual::{Backend, Block, Contexts, Engine, Residual, Scaling};

use crate::workload::{Call, Segment, Workload};

/// A decoder at some block of a segment.
pub trait Reader {
    /// What is worked out for each block before the clock starts.
    type Call: Copy;
    /// The same for each segment: what a host has from its parameter sets.
    type Setup;

    fn describe(call: &Call) -> Self::Call;
    fn set_up(workload: &'static Workload, segment: &Segment) -> Self::Setup;
    fn start(backend: Backend, setup: &Self::Setup, segment: &'static Segment) -> Self;
    fn decode(&mut self, call: &Self::Call, out: &mut [i16; 1024]) -> Residual;
}

/// `Backend::decode`, with scaling.
pub struct Released(Backend, Engine<'static>, Contexts, &'static Workload);

impl Reader for Released {
    type Call = Call;
    type Setup = &'static Workload;

    fn describe(call: &Call) -> Call {
        *call
    }

    fn set_up(workload: &'static Workload, _: &Segment) -> Self::Setup {
        workload
    }

    fn start(backend: Backend, workload: &Self::Setup, segment: &'static Segment) -> Self {
        let engine = Engine::new(&segment.codewords[0]).unwrap();
        Self(backend, engine, segment.contexts(), workload)
    }

    #[inline(always)]
    fn decode(&mut self, call: &Call, out: &mut [i16; 1024]) -> Residual {
        let Self(backend, engine, contexts, workload) = self;
        let flat = Scaling::new(call.qp, call.bit_depth).unwrap();
        let list = call
            .list
            .and_then(|index| workload.lists.get(usize::from(index)));
        let scaling = list.map_or(flat, |(factors, dc)| flat.with_matrix(factors, *dc));
        (backend.decode(engine, contexts, call.block, Some(&scaling), out)).unwrap()
    }
}

/// `Backend::decode_draft`.
pub struct Proposed(Backend, Engine<'static>, draft::Contexts);

impl Reader for Proposed {
    type Call = Block;
    type Setup = ();

    fn describe(call: &Call) -> Block {
        call.shape()
    }

    fn set_up(_: &'static Workload, _: &Segment) {}

    fn start(backend: Backend, (): &(), segment: &'static Segment) -> Self {
        let contexts = draft::Contexts::new(Variant::PROPOSED, segment.draft_init());
        Self(
            backend,
            Engine::new(&segment.codewords[1]).unwrap(),
            contexts,
        )
    }

    #[inline(always)]
    fn decode(&mut self, block: &Block, out: &mut [i16; 1024]) -> Residual {
        (self.0.decode_draft(&mut self.1, &mut self.2, *block, out)).unwrap()
    }
}

#[cfg(not(feature = "prepared"))]
pub type Fastest = Released;

/// `Prepared::decode`.
#[cfg(feature = "prepared")]
pub struct Fastest(hevc_residual::Prepared, Engine<'static>, Contexts);

#[cfg(feature = "prepared")]
impl Reader for Fastest {
    type Call = hevc_residual::BlockSpec;
    type Setup = hevc_residual::Setup;

    fn describe(call: &Call) -> Self::Call {
        use hevc_residual::{Prediction, Tools};

        let (block, tools) = (call.block, call.block.tools());
        let prediction = match (call.intra, tools.contains(Tools::IMPLICIT_RDPCM)) {
            (false, _) => Prediction::Inter,
            (true, false) => Prediction::Intra,
            (true, true) => Prediction::Horizontal,
        };
        Self::Call::new(
            block.log2_size(),
            block.component(),
            block.scan(),
            prediction,
            call.qp,
        )
        .unwrap()
        .with_transquant_bypass(tools.contains(Tools::TRANSQUANT_BYPASS))
    }

    fn set_up(workload: &'static Workload, segment: &Segment) -> Self::Setup {
        use hevc_residual::{Component, ScalingList, Tools};

        let mut setup = Self::Setup::default();
        for call in &segment.calls {
            let (block, size) = (call.block, call.block.log2_size());
            setup.bit_depths[usize::from(block.component() != Component::Luma)] = call.bit_depth;
            setup.tools = setup.tools | block.tools();
            if block.tools().contains(Tools::TRANSFORM_SKIP) {
                setup.log2_max_transform_skip_size = setup.log2_max_transform_skip_size.max(size);
            }
            if let Some((factors, dc)) = call.list.map(|index| workload.lists[usize::from(index)]) {
                let lists = setup.scaling_lists.get_or_insert_default();
                let matrix = block.component() as usize + if call.intra { 0 } else { 3 };
                lists[usize::from(size - 2)][matrix] =
                    ScalingList::from_raster(&factors, dc).unwrap();
            }
        }
        setup
    }

    fn start(backend: Backend, setup: &Self::Setup, segment: &'static Segment) -> Self {
        let prepared = hevc_residual::Prepared::new(backend, setup).unwrap();
        Self(
            prepared,
            Engine::new(&segment.codewords[0]).unwrap(),
            segment.contexts(),
        )
    }

    #[inline(always)]
    fn decode(&mut self, spec: &Self::Call, out: &mut [i16; 1024]) -> Residual {
        (self.0.decode(&mut self.1, &mut self.2, *spec, out)).unwrap()
    }
}
