//! The parsers' operations are the defaults of [`Tier`], but for the placement.

use wide::{i16x16, u8x16};

use crate::arch::tier::{Entry, Input, Routine, ScanTables, Tier};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Portable;

impl Tier for Portable {
    type Bytes = u8x16;
    type Words = i16x16;

    #[inline(always)]
    fn entry<R: Routine>(self) -> Entry<R> {
        #[inline(never)]
        fn routine<R: Routine>(input: &mut Input<'_, '_, R>) -> R::Output {
            R::run(Portable, input)
        }
        routine::<R>
    }

    #[cfg(feature = "transform")]
    #[inline(always)]
    fn transforms(self) -> impl Tier + crate::arch::steps::Transforms {
        self
    }

    #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
    #[inline(always)]
    fn place(self, levels: i16x16, significant: u16, scan: ScanTables) -> i16x16 {
        crate::arch::wasm32::place::place(levels, significant, scan)
    }

    #[cfg(not(all(target_arch = "wasm32", target_feature = "simd128")))]
    #[inline(always)]
    fn place(self, levels: i16x16, significant: u16, scan: ScanTables) -> i16x16 {
        super::place::place(levels, significant, scan)
    }
}
