//! One slice's blocks as a codeword, and the one way to decode them again.

use std::sync::Arc;

use hevc_residual::encode::Encoder;
use hevc_residual::{
    Backend, BinCounts, Coefficient, ContextStates, Contexts, Engine, InitType, Prepared, Residual,
    Scaling, Setup, reference,
};

use super::collector::{CollectedSlice, RecodedBlock};
use crate::terms::{Error, SliceType, memory};

pub(super) type KernelResult<T> = Result<T, hevc_residual::Error>;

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
    /// What its parameter sets say.
    pub setup: Arc<Setup>,
    /// The codeword, without emulation prevention.
    pub bytes: Vec<u8>,
    /// The blocks in order; never empty.
    pub blocks: Vec<RecodedBlock>,
}

#[repr(align(64))]
struct Aligned<C>([C; 1024]);

impl Segment {
    pub(super) fn new(slice: &CollectedSlice, picture: u64) -> Result<Self, Error> {
        let header = &slice.header;
        let mut states = ContextStates::new(header.init_type, header.qp.into());
        let (mut encoder, mut blocks) = (Encoder::new(Vec::new()), Vec::new());
        let mut raster = [0; 32 * 32];
        for (kept, levels) in slice.kept() {
            let raster = &mut raster[..kept.facts.block.area()];
            raster.fill(0);
            for &(position, level) in levels {
                raster[usize::from(position)] = level;
            }
            encoder.block(&mut states, kept.facts.block, kept.flags, raster)?;
            memory::push(&mut blocks, kept.facts)?;
        }
        Ok(Self {
            picture,
            slice_type: header.slice_type,
            init_type: header.init_type,
            qp: header.qp,
            setup: slice.setup.clone().unwrap_or_default(),
            bytes: encoder.finish(),
            blocks,
        })
    }

    /// Prepares the slice as a host does, and lets `decode` make one prepared call for each block.
    ///
    /// # Errors
    /// Those of `decode`, and the kernel's if the segment was changed.
    #[inline(always)]
    pub fn replay<E: From<hevc_residual::Error>>(
        &self,
        backend: Backend,
        mut decode: impl FnMut(&Prepared, &mut Engine, &mut Contexts, &RecodedBlock) -> Result<(), E>,
    ) -> Result<(), E> {
        let prepared = Prepared::new(backend, &self.setup)?;
        let mut engine = Engine::new(&self.bytes)?;
        let mut contexts = Contexts::new(self.init_type, self.qp.into());
        (self.blocks.iter())
            .try_for_each(|block| decode(&prepared, &mut engine, &mut contexts, block))
    }

    /// Decodes and scales every block, and counts the nonzero levels.
    pub(super) fn run<C: Coefficient>(&self, backend: Backend) -> KernelResult<u64> {
        let (mut out, mut nonzero) = (Aligned([C::default(); 1024]), 0);
        let mut take = |facts: Residual, out: &mut Aligned<C>| {
            nonzero += u64::from(facts.nonzero);
            std::hint::black_box(out);
        };
        if backend.name() == "reference" {
            // As a backend it would also pay for converting its state at every block.
            let mut plain = self.reference()?;
            for block in &self.blocks {
                take(plain(block, &mut out.0)?, &mut out);
            }
        } else {
            self.replay(backend, |prepared, engine, contexts, block| {
                take(
                    prepared.decode(engine, contexts, block.spec, &mut out.0)?,
                    &mut out,
                );
                KernelResult::Ok(())
            })?;
        }
        Ok(nonzero)
    }

    pub(super) fn agrees<C: Coefficient>(&self, backend: Backend) -> KernelResult<bool> {
        let ([mut found, mut expected], mut agrees) = ([[C::default(); 1024]; 2], true);
        let mut plain = self.reference()?;
        self.replay(backend, |prepared, engine, contexts, block| {
            let (result, area) = (
                prepared.decode(engine, contexts, block.spec, &mut found),
                block.spec.area(),
            );
            agrees &=
                result == Ok(plain(block, &mut expected)?) && found[..area] == expected[..area];
            KernelResult::Ok(())
        })?;
        Ok(agrees)
    }

    pub(super) fn count_bins<C: Coefficient>(&self, bins: &mut BinCounts) -> KernelResult<()> {
        let mut levels = [C::default(); 1024];
        self.replay(Backend::best(), |prepared, engine, contexts, block| {
            prepared
                .decode_counted(engine, contexts, block.spec, false, &mut levels, bins)
                .map(drop)
        })
    }

    /// The reference on its own state, which decodes and scales the next block at each call.
    fn reference<C: Coefficient>(
        &self,
    ) -> KernelResult<impl FnMut(&RecodedBlock, &mut [C]) -> KernelResult<Residual>> {
        let mut engine = reference::Engine::new(&self.bytes)?;
        let (mut states, mut bins) = (
            ContextStates::new(self.init_type, self.qp.into()),
            BinCounts::default(),
        );
        Ok(
            move |&RecodedBlock { spec, block, .. }: &RecodedBlock, out: &mut [C]| {
                let flat = Scaling::new(spec.qp(), self.setup.bit_depth(spec))?;
                let scaling = self
                    .setup
                    .scaling_list(spec)
                    .map_or(flat, |list| flat.with_list(list));
                reference::decode(
                    &mut engine,
                    &mut states,
                    block,
                    Some(&scaling),
                    out,
                    &mut bins,
                )
            },
        )
    }
}
