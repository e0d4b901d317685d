//! The prepared call: what holds for a slice is checked once, and each block passes little.

use crate::{
    Backend, Block, BlockSpec, Coefficient, Contexts, Engine, Error, Prediction, Residual, Scaling,
    Setup, Tools, cabac::rarely, h265::Request, residual::check_width, scaling::highest_qp,
};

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
    pub(crate) backend: Backend,
    pub(crate) setup: Setup,
    /// The tools that apply, by transquant bypass, prediction and log2 size.
    tools: [[[Tools; 8]; 4]; 2],
    /// By component.
    depths: [Depth; 3],
    /// Whether every block's transform is one of H.265's first version, at less than 16 bits.
    #[cfg(feature = "transform")]
    pub(crate) is_plain: bool,
}

#[derive(Clone, Copy, Debug)]
struct Depth {
    bits: u8,
    highest_qp: u8,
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
        let depth = |bits| highest_qp(bits).map(|highest_qp| Depth { bits, highest_qp });
        let (luma, chroma) = (depth(setup.bit_depths[0])?, depth(setup.bit_depths[1])?);
        let tools = [false, true].map(|bypass| {
            [Inter, Intra, Horizontal, Vertical].map(|prediction| {
                core::array::from_fn(|size| tools_for(setup, bypass, prediction, size as u8))
            })
        });
        Ok(Self {
            backend,
            setup: setup.clone(),
            tools,
            depths: [luma, chroma, chroma],
            #[cfg(feature = "transform")]
            is_plain: luma.bits.max(chroma.bits) < 16
                && !setup.tools.contains(Tools::EXPLICIT_RDPCM)
                && !setup.tools.contains(Tools::IMPLICIT_RDPCM)
                && !setup.extended_precision
                && !setup.transform_skip_rotation
                && !setup.cross_component_prediction,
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
        let depth = self.depths[spec.component as usize];
        if spec.qp > depth.highest_qp {
            rarely();
            return Err(Error::InvalidQp);
        }
        let mut request = Request {
            engine,
            contexts,
            block: Block::from_checked(spec.log2_size, spec.component, spec.scan, self.tools(spec)),
            scaling: Scaling::flat(spec.qp, depth.bits),
            out,
        };
        if let Some(lists) = &self.setup.scaling_lists {
            let inter = spec.prediction == Prediction::Inter;
            let list = &lists[spec.size_id()][spec.component as usize + 3 * usize::from(inter)];
            request.scaling = request.scaling.with_list(list);
        }
        if self.setup.extended_precision {
            rarely();
            request.block = request.block.with_extended_precision(depth.bits)?;
            check_width::<C>(request.block)?;
        }
        C::decode(self.backend, &mut request, None)
    }

    #[cfg(feature = "transform")]
    #[inline(always)]
    pub(crate) fn bit_depth(&self, spec: BlockSpec) -> u8 {
        self.depths[spec.component as usize].bits
    }

    #[inline(always)]
    fn tools(&self, spec: BlockSpec) -> Tools {
        let by_size = &self.tools[usize::from(spec.transquant_bypass)][spec.prediction as usize];
        by_size[usize::from(spec.log2_size % 8)]
    }
}

/// Those of the enabled tools that apply to a block (7.3.8.11).
fn tools_for(setup: &Setup, bypass: bool, prediction: Prediction, log2_size: u8) -> Tools {
    let may_skip = !bypass && log2_size <= setup.log2_max_transform_skip_size;
    let is_straight = matches!(prediction, Prediction::Horizontal | Prediction::Vertical);
    let excluded = Tools::TRANSQUANT_BYPASS
        .with(Tools::TRANSFORM_SKIP, !may_skip)
        .with(Tools::EXPLICIT_RDPCM, prediction != Prediction::Inter)
        .with(Tools::IMPLICIT_RDPCM, !is_straight);
    Tools::from_bits(setup.tools.bits() & !excluded.bits()).with(Tools::TRANSQUANT_BYPASS, bypass)
}
