//! The choice of an implementation, and the calls that decode a block.

use core::{fmt, str::FromStr};

use crate::{
    BinCounts, Block, BlockSpec, Coefficient, Contexts, Engine, Error, Prepared, Residual, Scaling,
    cabac::rarely,
    h265::{self, Kind, Request},
    reference,
    residual::block_buffer,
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

    /// [`available`](Self::available), and also the variants of a tier that are tuned for other CPUs:
    /// all the code that this CPU can run, for tests. A variant has its tier's name.
    pub fn variants() -> impl Iterator<Item = Self> {
        let tiers = Tuned::variants().map(Some);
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
    /// [`Prepared::decode`](crate::Prepared::decode) does the same with less to check.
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
        let kind = &Kind::of(block, scaling);
        let request = &mut Request {
            out,
            engine,
            contexts,
            kind,
            scan: block.scan(),
            qp: scaling.map_or(0, |scaling| scaling.qp),
            list: scaling
                .and_then(|scaling| scaling.list)
                .filter(|_| kind.scaling_depth != 0),
        };
        C::decode(self, request, counts)
    }
}

/// The way into the decoder for each type of [`Coefficient`].
pub trait Decodable: Sized {
    fn decode_prepared(
        prepared: &Prepared,
        engine: &mut Engine,
        contexts: &mut Contexts,
        spec: BlockSpec,
        out: &mut [Self],
    ) -> Result<Residual, Error>;

    fn decode(
        backend: Backend,
        request: &mut Request<Self>,
        counts: Option<&mut BinCounts>,
    ) -> Result<Residual, Error>;
}

impl Decodable for i16 {
    #[inline(always)]
    fn decode_prepared(
        prepared: &Prepared,
        engine: &mut Engine,
        contexts: &mut Contexts,
        spec: BlockSpec,
        out: &mut [Self],
    ) -> Result<Residual, Error> {
        prepared.decode_narrow(engine, contexts, spec, out)
    }

    #[inline(always)]
    fn decode(
        backend: Backend,
        request: &mut Request<Self>,
        counts: Option<&mut BinCounts>,
    ) -> Result<Residual, Error> {
        match (backend.tuned, counts) {
            (Some(tuned), None) => h265::decode_narrow(tuned, request),
            (Some(tuned), Some(counts)) => h265::decode_narrow_counted(tuned, request, counts),
            (None, counts) => {
                rarely();
                decode_by_reference(request, counts)
            }
        }
    }
}

impl Decodable for i32 {
    fn decode_prepared(
        prepared: &Prepared,
        engine: &mut Engine,
        contexts: &mut Contexts,
        spec: BlockSpec,
        out: &mut [Self],
    ) -> Result<Residual, Error> {
        prepared.decode_any(engine, contexts, spec, out)
    }

    #[inline(always)]
    fn decode(
        backend: Backend,
        request: &mut Request<Self>,
        counts: Option<&mut BinCounts>,
    ) -> Result<Residual, Error> {
        match backend.tuned {
            Some(tuned) => h265::decode_wide(tuned, request, counts),
            None => decode_by_reference(request, counts),
        }
    }
}

/// Runs the reference on the tuned path's state, converting it both ways.
#[cold]
#[inline(never)]
fn decode_by_reference<C: Coefficient>(
    request: &mut Request<C>,
    counts: Option<&mut BinCounts>,
) -> Result<Residual, Error> {
    let (data, block, scaling) = (request.engine.data(), request.block(), request.scaling());
    let mut engine = reference::Engine::at(data, request.engine.state());
    let mut states = request.contexts.states();
    let result = reference::decode(
        &mut engine,
        &mut states,
        block,
        scaling.as_ref(),
        request.out,
        counts.unwrap_or(&mut BinCounts::default()),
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
