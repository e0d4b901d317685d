//! What the parsers ask of a tier.

use bytemuck::{Pod, cast};
use wide::{i16x8, i16x16, u8x16};

use super::budget::Budget;
use super::portable::words::{scale_half, widen};
use crate::standard::packed::{COEFFICIENT_CELLS, COEFFICIENT_POSITIONS};

/// What a [`Routine`] is given, which may borrow for two lifetimes. It would be a generic associated
/// type, but a function pointer cannot yet state that `'a` outlives `'r`; the last parameter implies it.
pub(crate) trait Takes<'r, 'a, Implied = &'r &'a ()> {
    type Input;
}

pub(crate) type Input<'r, 'a, R> = <R as Takes<'r, 'a>>::Input;

/// Work that is written once, and compiled for each tier.
pub(crate) trait Routine: for<'r, 'a> Takes<'r, 'a> {
    type Output;

    /// Must be `#[inline(always)]`, like all that it calls, to get the tier's instructions.
    /// Closures are functions of their own, so they must not hold a tier's operations.
    fn run<T: Tier>(tier: T, input: &mut Input<'_, '_, Self>) -> Self::Output;
}

/// A [`Routine`], compiled for one tier.
pub(crate) type Entry<R> = fn(&mut Input<'_, '_, R>) -> <R as Routine>::Output;

/// Sixteen lanes of bytes, and sixteen of `i16`: one 4x4 group.
///
/// The defaults are written in `wide`, which gives 128-bit instructions that every x86-64 and AArch64 has.
/// A tier replaces those that it can do better.
pub(crate) trait Tier: Budget + Copy {
    type Bytes: Pod;
    type Words: Pod;

    /// `R` as a function of its own, with this tier's instructions enabled.
    fn entry<R: Routine>(self) -> Entry<R>;

    /// The tier whose transforms this one uses, which may be itself.
    #[cfg(feature = "transform")]
    fn transforms(self) -> impl Tier + super::steps::Transforms;

    /// The widest vectors that the tier has.
    #[cfg(feature = "drafts")]
    #[inline(always)]
    fn lanes(self) -> impl super::lanes::Lanes {
        super::portable::Narrow
    }

    /// The shift that renormalises `range`, and `8 * qRangeIdx` after it.
    #[inline(always)]
    fn renormalisation(self, range: u64) -> (u32, u64) {
        super::scalar::renormalisation(range)
    }

    /// `mask.count_ones()`
    #[inline(always)]
    fn count_ones(self, mask: u16) -> u32 {
        super::scalar::count_ones(mask)
    }

    /// `window` without its top `count` bits, 1 to 63, and those bits. What comes in below may be anything.
    #[inline(always)]
    fn take_bits(self, window: u64, count: u32) -> (u64, u64) {
        (window << count, window.wrapping_shr(count.wrapping_neg()))
    }

    /// The quotient and the remainder of `(headroom << count) / range` for a count of 1 to 32, if a
    /// division gives a short quotient sooner than two multiplications do.
    #[inline(always)]
    fn divide(self, _headroom: u64, _count: u32, _range: u64) -> Option<(u64, u64)> {
        None
    }

    #[inline(always)]
    fn bytes(self, lanes: [u8; 16]) -> Self::Bytes {
        cast(lanes)
    }

    #[inline(always)]
    fn byte_lanes(self, bytes: Self::Bytes) -> [u8; 16] {
        cast(bytes)
    }

    #[inline(always)]
    fn words(self, lanes: [i16; 16]) -> Self::Words {
        cast(lanes)
    }

    #[inline(always)]
    fn word_lanes(self, words: Self::Words) -> [i16; 16] {
        cast(words)
    }

    /// `a[i] + b[i]`, wrapping.
    #[inline(always)]
    fn add_bytes(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes {
        cast(cast::<_, u8x16>(a) + cast::<_, u8x16>(b))
    }

    /// `a[i] & b[i]`.
    #[inline(always)]
    fn and_bytes(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes {
        cast(cast::<_, u8x16>(a) & cast::<_, u8x16>(b))
    }

    /// `[b0, b0, b1, b1, ...]` for the eight bytes of `bytes`, lowest first.
    #[inline(always)]
    #[allow(deprecated, reason = "`wide` 1.7 has only this name")]
    fn repeat_bytes(self, bytes: u64) -> Self::Bytes {
        let bytes = u8x16::from(u128::from(bytes).to_le_bytes());
        cast(u8x16::unpack_low(bytes, bytes))
    }

    /// `bytes[i] as i16`.
    #[inline(always)]
    fn widen(self, bytes: Self::Bytes) -> Self::Words {
        cast(widen(cast(bytes)))
    }

    /// -1 where bit `15 - i` of `mask` is set, otherwise 0.
    #[inline(always)]
    fn spread(self, mask: u16) -> Self::Words {
        let bits = i16x16::from(LANE_BITS);
        cast((i16x16::splat(mask as i16) & bits).simd_eq(bits))
    }

    /// `a[i] - b[i]`, wrapping.
    #[inline(always)]
    fn sub(self, a: Self::Words, b: Self::Words) -> Self::Words {
        cast(cast::<_, i16x16>(a) - cast::<_, i16x16>(b))
    }

    /// `a[i] ^ b[i]`.
    #[inline(always)]
    fn xor(self, a: Self::Words, b: Self::Words) -> Self::Words {
        cast(cast::<_, i16x16>(a) ^ cast::<_, i16x16>(b))
    }

    /// `a[i] * b[i]`, wrapping.
    #[inline(always)]
    fn mul(self, a: Self::Words, b: Self::Words) -> Self::Words {
        cast(cast::<_, i16x16>(a) * cast::<_, i16x16>(b))
    }

    /// `(a[i] * b[i] + (1 << shift) / 2) >> shift`, saturating, for a shift of at most 19.
    #[inline(always)]
    fn scale(self, a: Self::Words, b: Self::Words, shift: u32) -> Self::Words {
        let (a, b): ([i16x8; 2], [i16x8; 2]) = (cast(a), cast(b));
        cast([scale_half(a[0], b[0], shift), scale_half(a[1], b[1], shift)])
    }

    /// Takes levels from coding order to raster order. Lane 0 goes to the scan position that is
    /// the highest bit of `significant`, lane 1 to the next, and so on; the other cells are 0.
    fn place(self, levels: Self::Words, significant: u16, scan: ScanTables) -> Self::Words;

    /// Levels of 1 and 2 in raster order, if the tier has a shorter way than [`place`](Self::place).
    /// Bit 0 of `greater1` and of `negative` belongs to the lowest bit of `significant`, and so on.
    #[inline(always)]
    fn deposit(
        self,
        _significant: u16,
        _greater1: u32,
        _negative: u32,
        _scan: ScanTables,
    ) -> Option<Self::Words> {
        None
    }

    /// Moves the lowest bits of `bits`, in order, to the places where `mask` has a one.
    #[cfg_attr(not(feature = "drafts"), allow(dead_code))]
    #[inline(always)]
    fn deposit_bits(self, bits: u32, mask: u32) -> u32 {
        deposit_bit_by_bit(bits, mask)
    }
}

#[inline(always)]
pub(super) fn deposit_bit_by_bit(mut bits: u32, mut mask: u32) -> u32 {
    let mut placed = 0;
    while mask != 0 {
        let lowest = mask & mask.wrapping_neg();
        placed |= lowest & (bits & 1).wrapping_neg();
        (bits, mask) = (bits >> 1, mask ^ lowest);
    }
    placed
}

/// A scan of one group, both ways.
#[derive(Clone, Copy)]
pub(crate) struct ScanTables {
    /// The cell at each scan position.
    pub(crate) cells: &'static [u8; 16],
    /// The scan position of each cell.
    pub(crate) positions: &'static [u8; 16],
    /// `scanIdx`, for a tier's own tables.
    #[cfg_attr(
        all(target_arch = "wasm32", target_feature = "simd128"),
        expect(dead_code)
    )]
    pub(super) index: usize,
}

impl ScanTables {
    #[inline(always)]
    pub(crate) fn new(scan: impl Into<u8>) -> Self {
        let index = usize::from(scan.into());
        Self {
            cells: &COEFFICIENT_CELLS[index],
            positions: &COEFFICIENT_POSITIONS[index],
            index,
        }
    }
}

/// The bit of a mask that [`Tier::spread`] gives to each lane.
pub(super) const LANE_BITS: [i16; 16] = {
    let mut bits = [0; 16];
    let mut lane = 0;
    while lane < 16 {
        bits[lane] = 1 << (15 - lane);
        lane += 1;
    }
    bits
};
