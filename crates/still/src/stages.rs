//! The steps that work on samples. Each exists twice: in vectors, and as a plain twin in `reference`.

use fearless_simd::{Level, Simd};
use hevc_residual::Backend;
use hevc_residual_stream::Sao;

pub use crate::deblock::{ChromaEdge, Direction, LumaEdge};
pub use crate::image::{Area, Turned};
pub use crate::intra::{Borders, Neighbours, Prediction, STRIDE, WINDOW};
use crate::reference::Reference;
use crate::{deblock, image, intra, sao};

/// The most bits of a sample that leave room for the vector stages' sums in 16 bits.
pub const VECTOR_BIT_DEPTH: u8 = 10;

/// One implementation of the steps. A slice starts at the first sample that its step reads, and
/// has room for whole vectors.
pub trait Stages: Send + Sync {
    /// Predicts the block whose neighbour above and to the left is `window[0]` (8.4.4.2).
    fn predict(&self, window: &mut [u16; WINDOW], block: Prediction, borders: &mut Borders);

    /// Filters 16 samples along an edge, four samples deep on either side (8.7.2.5.3).
    fn deblock_luma(&self, samples: &mut [u16], stride: usize, edge: &LumaEdge);

    /// The same for 8 samples of Cb and of Cr (8.7.2.5.5).
    fn deblock_chroma(&self, planes: [&mut [u16]; 2], stride: usize, edge: &ChromaEdge);

    /// Writes `area` with its offsets (8.7.3.2), and may write on to the next multiple of 16 columns.
    /// Both slices start one sample above and to the left of it.
    fn offset(&self, source: &[u16], target: &mut [u16], area: Area, sao: Sao, bit_depth: u8);

    /// Copies `area`, whose sides are multiples of 8, with rows and columns exchanged if
    /// `transposed`, and then left and right if `mirrored`. The target's rows have no gaps.
    fn turn(
        &self,
        source: &[u16],
        area: Area,
        transposed: bool,
        mirrored: bool,
        target: Turned<'_>,
    );
}

/// The stages for samples of `bit_depth`, with the instructions that `backend` uses.
pub fn stages(backend: Backend, bit_depth: u8) -> Box<dyn Stages> {
    let vectors = bit_depth <= VECTOR_BIT_DEPTH && backend.name() != "reference";
    let found = vectors.then(|| vectors_of(backend, Level::new()));
    found.flatten().unwrap_or(Box::new(Reference))
}

fn vectors_of(backend: Backend, level: Level) -> Option<Box<dyn Stages>> {
    #[allow(dead_code, reason = "some targets have no vectors")]
    fn boxed<S: Simd>(simd: S) -> Box<dyn Stages> {
        Box::new(Vectors(simd))
    }
    match (backend.name(), level) {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        (name, _) => (level.as_avx2().filter(|_| name == "avx2").map(boxed))
            .or(level.as_sse4_2().filter(|_| name != "portable").map(boxed))
            .or(level.as_sse2().map(boxed)),
        #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
        _ => level.as_neon().map(boxed),
        #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
        _ => level.as_wasm_simd128().map(boxed),
        #[allow(unreachable_patterns, reason = "for the other targets")]
        _ => None,
    }
}

struct Vectors<S>(S);

/// Runs a call, and all that is inlined into it, with the instructions of `$simd`.
macro_rules! vectorised {
    ($simd:expr, $call:expr) => {
        $simd.vectorize(
            #[inline(always)]
            move || $call,
        )
    };
}
pub(crate) use vectorised;

impl<S: Simd> Stages for Vectors<S> {
    fn predict(&self, window: &mut [u16; WINDOW], block: Prediction, borders: &mut Borders) {
        intra::predict(self.0, window, block, borders);
    }

    fn deblock_luma(&self, samples: &mut [u16], stride: usize, edge: &LumaEdge) {
        let simd = self.0;
        vectorised!(simd, deblock::filter_luma(simd, samples, stride, edge));
    }

    fn deblock_chroma(&self, planes: [&mut [u16]; 2], stride: usize, edge: &ChromaEdge) {
        let simd = self.0;
        vectorised!(simd, deblock::filter_chroma(simd, planes, stride, edge));
    }

    fn offset(&self, source: &[u16], target: &mut [u16], area: Area, sao: Sao, bit_depth: u8) {
        let simd = self.0;
        vectorised!(
            simd,
            sao::offset(simd, source, target, area, sao, bit_depth)
        );
    }

    fn turn(
        &self,
        source: &[u16],
        area: Area,
        transposed: bool,
        mirrored: bool,
        target: Turned<'_>,
    ) {
        let simd = self.0;
        vectorised!(
            simd,
            image::turn(simd, source, area, transposed, mirrored, target)
        );
    }
}
