//! The choice of an implementation, and the calls that decode a block.

use core::{fmt, str::FromStr};

use crate::{
    BinCounts, Block, Coefficient, Contexts, Engine, Error, Residual, Scaling,
    h265::{self, Request},
    reference,
    residual::{Buffer, block_buffer},
    simd::Tuned,
};

/// An implementation that this CPU runs: a tuned tier, or the scalar reference.
///
/// Only detection builds one, so every value is safe to use. All give the same results.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Backend {
    /// `None` is the reference.
    pub(crate) tuned: Option<Tuned>,
}

impl Backend {
    /// The fastest tier of this CPU.
    #[inline]
    pub fn best() -> Self {
        Self {
            tuned: Tuned::available().next(),
        }
    }

    /// Every backend that this CPU runs, best first, ending with `portable` and `reference`.
    #[inline]
    pub fn available() -> impl Iterator<Item = Self> {
        let tiers = Tuned::available().map(Some);
        tiers.chain([None]).map(|tuned| Self { tuned })
    }

    /// The backend called `avx2`, `sse4.1`, `neon`, `portable` or `reference`.
    ///
    /// # Errors
    /// [`Error::UnknownBackend`], or [`Error::UnavailableBackend`] if this CPU lacks it.
    pub fn by_name(name: &str) -> Result<Self, Error> {
        match Self::available().find(|backend| backend.name() == name) {
            Some(backend) => Ok(backend),
            None if Tuned::NAMES.contains(&name) => Err(Error::UnavailableBackend),
            None => Err(Error::UnknownBackend),
        }
    }

    /// The name that [`by_name`](Self::by_name) takes.
    pub fn name(self) -> &'static str {
        self.tuned.map_or("reference", Tuned::name)
    }

    /// Decodes one `residual_coding` (7.3.8.11) into the first `block.area()` elements of `out`,
    /// in raster order, zeros included: the levels, or with `scaling` the scaled coefficients.
    ///
    /// # Errors
    /// [`Error::BufferTooSmall`], [`Error::NeedsWideOutput`] and [`Error::InvalidBitDepth`] refuse
    /// the call and change nothing. [`Error::EndOfData`], [`Error::EscapeTooLong`],
    /// [`Error::LevelOutOfRange`] and [`Error::OffsetOutOfRange`] mean damaged data: the rest of
    /// the codeword is lost, and `out` holds no meaningful values.
    #[inline]
    pub fn decode<C: Coefficient>(
        self,
        engine: &mut Engine,
        contexts: &mut Contexts,
        block: Block,
        scaling: Option<&Scaling>,
        out: &mut [C],
    ) -> Result<Residual, Error> {
        self.dispatch(engine, contexts, block, scaling, out, None)
    }

    /// [`decode`](Self::decode), which also adds the block's bins to `counts`.
    ///
    /// # Errors
    /// The same. After damaged data the counts are meaningless too.
    #[inline]
    pub fn decode_counted<C: Coefficient>(
        self,
        engine: &mut Engine,
        contexts: &mut Contexts,
        block: Block,
        scaling: Option<&Scaling>,
        out: &mut [C],
        counts: &mut BinCounts,
    ) -> Result<Residual, Error> {
        self.dispatch(engine, contexts, block, scaling, out, Some(counts))
    }

    #[inline(always)]
    fn dispatch<C: Coefficient>(
        self,
        engine: &mut Engine,
        contexts: &mut Contexts,
        block: Block,
        scaling: Option<&Scaling>,
        out: &mut [C],
        counts: Option<&mut BinCounts>,
    ) -> Result<Residual, Error> {
        let out = block_buffer(block, scaling, out)?;
        let request = &mut Request {
            engine,
            contexts,
            block,
            scaling,
            counts,
        };
        match (self.tuned, C::buffer(out)) {
            (Some(tuned), Buffer::Narrow(out)) if request.counts.is_none() => {
                h265::decode_narrow(tuned, request, out)
            }
            (Some(tuned), Buffer::Narrow(out)) => h265::decode_narrow_counted(tuned, request, out),
            (Some(tuned), Buffer::Wide(out)) => h265::decode_wide(tuned, request, out),
            (None, Buffer::Narrow(out)) => decode_by_reference(request, out),
            (None, Buffer::Wide(out)) => decode_by_reference(request, out),
        }
    }
}

/// Runs the reference on the tuned path's state, converting it both ways.
#[cold]
fn decode_by_reference<C: Coefficient>(
    request: &mut Request,
    out: &mut [C],
) -> Result<Residual, Error> {
    let data = request.engine.data();
    let mut engine = reference::Engine::at(data, request.engine.state());
    let mut states = request.contexts.states();
    let result = reference::decode(
        &mut engine,
        &mut states,
        request.block,
        request.scaling,
        out,
        (request.counts.as_deref_mut()).unwrap_or(&mut BinCounts::default()),
    );
    *request.engine = Engine::at(data, engine.state());
    *request.contexts = Contexts::from_states(&states)?;
    result
}

impl Default for Backend {
    fn default() -> Self {
        Self::best()
    }
}

impl FromStr for Backend {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Self::by_name(name)
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl fmt::Debug for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Backend({self})")
    }
}
