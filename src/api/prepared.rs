//! The prepared call: what holds for a slice is checked once, and each block passes little.

use super::backend::Backend;
use crate::arch::rarely;
use crate::cabac::Engine;
use crate::h265::{Contexts, Decoder, Kind, Request, UNSCALED};
use crate::terms::{
    BinCounts, Block, BlockSpec, Coefficient, Component, Error, Prediction, Residual, Scaling,
    Scan, Setup, Tools, highest_qp, list_number,
};
#[cfg(feature = "transform")]
use crate::transform::Reconstructors;

/// A [`Backend`] with a [`Setup`]: the fastest way to decode a slice's blocks.
///
/// ```
/// use hevc_residual::{Backend, BlockSpec, Component, Contexts, Engine, InitType};
/// use hevc_residual::{Prediction, Prepared, Scan, Setup};
///
/// let prepared = Prepared::new(Backend::best(), &Setup::default())?;
/// let mut engine = Engine::new(&[0xa8, 0xfa, 0x58])?;
/// let mut contexts = Contexts::new(InitType::Zero, 26);
///
/// let spec = BlockSpec::new(2, Component::Luma, Scan::Diagonal, Prediction::Intra, 26)?;
/// let mut out = [0i16; 16];
/// prepared.decode(&mut engine, &mut contexts, spec, &mut out)?;
/// assert_eq!(out[..3], [1224, -408, 0]);
/// # Ok::<(), hevc_residual::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Prepared {
    pub(super) backend: Backend,
    pub(super) setup: Setup,
    #[cfg(feature = "transform")]
    pub(super) reconstructors: Reconstructors,
    /// By [`BlockSpec::kind`].
    kinds: [PreparedKind; 128],
}

#[derive(Clone, Copy, Debug)]
pub(super) struct PreparedKind {
    kind: Kind,
    /// Calling it through this pointer is 1% faster than a tree of comparisons for each block.
    pub(super) decoder: Decoder<i16>,
    #[cfg(feature = "transform")]
    pub(super) bit_depth: u8,
    highest_qp: u8,
    /// `6 * sizeId + matrixId`, or beyond the lists if none applies.
    list: u8,
}

impl Prepared {
    /// Checks `setup`, and keeps a copy.
    ///
    /// # Errors
    /// [`Error::InvalidBitDepth`], or [`Error::InvalidSize`] for the largest transform skip.
    pub fn new(backend: Backend, setup: &Setup) -> Result<Self, Error> {
        use Prediction::{Horizontal, Inter, Intra, Vertical};

        if !(2..=5).contains(&setup.log2_max_transform_skip_size) {
            return Err(Error::InvalidSize);
        }
        let first = BlockSpec::new(2, Component::Luma, Scan::Diagonal, Inter, 0)?;
        let mut kinds = [PreparedKind::new(backend, setup, first)?; 128];
        for prediction in [Inter, Intra, Horizontal, Vertical] {
            for index in 0..2 * 4 * 3 {
                let (size, component) = (2 + index / 2 % 4, Component::try_from(index / 8)?);
                let spec = BlockSpec::new(size, component, Scan::Diagonal, prediction, 0)?;
                let spec = spec.with_transquant_bypass(index % 2 == 1);
                kinds[spec.kind()] = PreparedKind::new(backend, setup, spec)?;
            }
        }
        Ok(Self {
            backend,
            setup: setup.clone(),
            #[cfg(feature = "transform")]
            reconstructors: Reconstructors::new(setup, backend.tuned),
            kinds,
        })
    }

    /// Decodes one `residual_coding` (7.3.8.11) into the first elements of `out`: the scaled
    /// coefficients in raster order, zeros included.
    ///
    /// # Errors
    /// [`Error::InvalidQp`], which changes nothing, and those of [`Backend::decode`].
    #[inline(always)]
    pub fn decode<C: Coefficient>(
        &self,
        engine: &mut Engine,
        contexts: &mut Contexts,
        spec: BlockSpec,
        out: &mut [C],
    ) -> Result<Residual, Error> {
        self.run(engine, contexts, spec, true, out, None)
    }

    /// [`decode`](Self::decode), which gives the levels, `TransCoeffLevel`, unscaled.
    ///
    /// # Errors
    /// The same.
    #[inline(always)]
    pub fn decode_levels<C: Coefficient>(
        &self,
        engine: &mut Engine,
        contexts: &mut Contexts,
        spec: BlockSpec,
        out: &mut [C],
    ) -> Result<Residual, Error> {
        self.run(engine, contexts, spec, false, out, None)
    }

    /// [`decode`](Self::decode) if `scaled`, or else [`decode_levels`](Self::decode_levels), which also
    /// adds the block's bins to `counts`.
    ///
    /// # Errors
    /// The same. After damaged data the counts are meaningless too.
    #[inline(always)]
    pub fn decode_counted<C: Coefficient>(
        &self,
        engine: &mut Engine,
        contexts: &mut Contexts,
        spec: BlockSpec,
        scaled: bool,
        out: &mut [C],
        counts: &mut BinCounts,
    ) -> Result<Residual, Error> {
        self.run(engine, contexts, spec, scaled, out, Some(counts))
    }

    /// The backend that it was made for.
    #[inline]
    pub fn backend(&self) -> Backend {
        self.backend
    }

    /// The block with those of the setup's tools that apply to it, as the encoder, the reference and
    /// [`Backend::decode`] take it.
    #[inline]
    pub fn block(&self, spec: BlockSpec) -> Block {
        self.kinds[spec.kind()]
            .kind
            .block
            .with_checked_scan(spec.scan())
    }

    #[inline(always)]
    fn run<C: Coefficient>(
        &self,
        engine: &mut Engine,
        contexts: &mut Contexts,
        spec: BlockSpec,
        scaled: bool,
        out: &mut [C],
        counts: Option<&mut BinCounts>,
    ) -> Result<Residual, Error> {
        let kind = self.kind(spec)?;
        let mut request = Request {
            counts,
            ..self.request(engine, contexts, kind, spec, out)
        };
        if !scaled {
            (request.qp, request.list) = (UNSCALED, None);
        }
        self.backend.run(request, || kind.decoder)
    }

    #[inline(always)]
    pub(super) fn kind(&self, spec: BlockSpec) -> Result<&PreparedKind, Error> {
        let kind = &self.kinds[spec.kind()];
        if spec.qp() > kind.highest_qp {
            rarely();
            return Err(Error::InvalidQp);
        }
        Ok(kind)
    }

    #[inline(always)]
    pub(super) fn request<'r, 'a, C>(
        &'r self,
        engine: &'r mut Engine<'a>,
        contexts: &'r mut Contexts,
        kind: &'r PreparedKind,
        spec: BlockSpec,
        out: &'r mut [C],
    ) -> Request<'r, 'a, C> {
        let mut list = None;
        if let Some(lists) = &self.setup.scaling_lists {
            let index = usize::from(kind.list);
            list = lists.as_flattened().get(index).map(|list| list.matrix().0);
        }
        Request {
            engine,
            contexts,
            out,
            kind: &kind.kind,
            scan: spec.scan(),
            qp: spec.qp(),
            list,
            counts: None,
        }
    }
}

impl PreparedKind {
    #[inline]
    fn new(backend: Backend, setup: &Setup, spec: BlockSpec) -> Result<Self, Error> {
        let (log2_size, component) = (spec.log2_size(), spec.component());
        let (bypass, is_inter) = (
            spec.transquant_bypass(),
            spec.prediction() == Prediction::Inter,
        );
        // Those of the enabled tools that apply to the block (7.3.8.11).
        let may_skip = !bypass && log2_size <= setup.log2_max_transform_skip_size;
        let is_straight = matches!(
            spec.prediction(),
            Prediction::Horizontal | Prediction::Vertical
        );
        let excluded = Tools::TRANSQUANT_BYPASS
            .with(Tools::TRANSFORM_SKIP, !may_skip)
            .with(Tools::EXPLICIT_RDPCM, !is_inter)
            .with(Tools::IMPLICIT_RDPCM, !is_straight);
        let tools = Tools::from_bits(setup.tools.bits() & !excluded.bits());
        let tools = tools.with(Tools::TRANSQUANT_BYPASS, bypass);

        let bit_depth = setup.bit_depth(spec);
        let mut block = Block::new(log2_size, component, Scan::Diagonal, tools)?;
        if setup.extended_precision {
            block = block.with_extended_precision(bit_depth)?;
        }
        let flat = Scaling::new(0, bit_depth)?;
        let scaling = setup
            .scaling_list(spec)
            .map_or(flat, |list| flat.with_list(list));
        Ok(Self {
            kind: Kind::of(block, Some(&scaling)),
            decoder: backend.decoder(block, false),
            #[cfg(feature = "transform")]
            bit_depth,
            highest_qp: highest_qp(bit_depth)?,
            list: if bypass { u8::MAX } else { list_number(spec) },
        })
    }
}
