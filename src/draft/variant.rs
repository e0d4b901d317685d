//! The four switches of the draft syntax, and their names.

use core::fmt;
use core::str::FromStr;

/// A name that is no variant, or no option of its switch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ParseVariantError(&'static str);

impl fmt::Display for ParseVariantError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0)
    }
}

impl core::error::Error for ParseVariantError {}

macro_rules! switch {
    ($(#[$doc:meta])* $switch:ident, $hint:literal, { $($(#[$option_doc:meta])* $option:ident = $name:literal,)+ }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum $switch {
            $($(#[$option_doc])* $option,)+
        }

        impl $switch {
            const ALL: &[Self] = &[$(Self::$option),+];
        }

        impl fmt::Display for $switch {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(match self {
                    $(Self::$option => $name,)+
                })
            }
        }

        impl FromStr for $switch {
            type Err = ParseVariantError;

            fn from_str(name: &str) -> Result<Self, Self::Err> {
                match name {
                    $($name => Ok(Self::$option),)+
                    _ => Err(ParseVariantError($hint)),
                }
            }
        }
    };
}

switch! {
    /// How the last significant position is binarised.
    Last, "the `last` switch takes wd4, msb or wd5", {
        /// Unary over half the block's side, then a fixed-length tail.
        Wd4 = "wd4",
        /// Proposed: the index of the most significant bit, then refinement bits.
        Msb = "msb",
        /// Two prefix values an octave: the bins of final H.265.
        Wd5 = "wd5",
    }
}

switch! {
    /// The significance contexts of 4x4 and 8x8 blocks.
    Small, "the `small` switch takes wd4, wd5 or unified", {
        /// A context for each of 16 cells.
        Wd4 = "wd4",
        /// Three look-up maps.
        Wd5 = "wd5",
        /// Proposed (JCTVC-H0282): one table-free rule.
        Unified = "unified",
    }
}

switch! {
    /// The significance contexts of 16x16 and 32x32 blocks.
    Large, "the `large` switch takes wd4 or reduced", {
        /// 26 contexts.
        Wd4 = "wd4",
        /// Proposed: 11 contexts.
        Reduced = "reduced",
    }
}

switch! {
    /// The contexts of the greater-than-1 and greater-than-2 flags.
    Level, "the `level` switch takes hm5 or simplified", {
        /// 56 contexts.
        Hm5 = "hm5",
        /// Proposed (JCTVC-H0130): 42 contexts.
        Simplified = "simplified",
    }
}

/// One of the 36 draft syntaxes. Its name is `LAST,SMALL,LARGE,LEVEL`; `proposed` parses too.
///
/// ```
/// use hevc_residual::draft::Variant;
///
/// assert_eq!("proposed".parse(), Ok(Variant::PROPOSED));
/// assert_eq!(Variant::PROPOSED.to_string(), "msb,unified,reduced,simplified");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Variant {
    /// The last significant position.
    pub last: Last,
    /// Significance in 4x4 and 8x8 blocks.
    pub small: Small,
    /// Significance in 16x16 and 32x32 blocks.
    pub large: Large,
    /// The greater-than flags.
    pub level: Level,
}

impl Variant {
    /// All four proposals together.
    pub const PROPOSED: Self = Self {
        last: Last::Msb,
        small: Small::Unified,
        large: Large::Reduced,
        level: Level::Simplified,
    };

    /// The residual coding of the reference software HM-5.0.
    pub const HM5: Self = Self {
        last: Last::Wd5,
        small: Small::Wd5,
        large: Large::Reduced,
        level: Level::Hm5,
    };

    /// The tools of working draft 4, on HM-5.0's base.
    pub const WD4: Self = Self {
        last: Last::Wd4,
        small: Small::Wd4,
        large: Large::Wd4,
        level: Level::Hm5,
    };

    /// All 36 variants.
    pub fn all() -> impl Iterator<Item = Self> {
        Last::ALL.iter().flat_map(|&last| {
            Small::ALL.iter().flat_map(move |&small| {
                Large::ALL.iter().flat_map(move |&large| {
                    Level::ALL.iter().map(move |&level| Self {
                        last,
                        small,
                        large,
                        level,
                    })
                })
            })
        })
    }
}

/// A variant as plain bytes, so that no bit pattern in a host's memory is invalid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub(super) struct Packed([u8; 4]);

impl Packed {
    #[inline(always)]
    pub(super) const fn new(variant: Variant) -> Self {
        Self([
            variant.last as u8,
            variant.small as u8,
            variant.large as u8,
            variant.level as u8,
        ])
    }

    #[inline(always)]
    pub(super) fn unpack(self) -> Variant {
        #[inline(always)]
        fn option<T: Copy>(all: &[T], index: u8) -> T {
            all[usize::from(index).min(all.len() - 1)]
        }
        let [last, small, large, level] = self.0;
        Variant {
            last: option(Last::ALL, last),
            small: option(Small::ALL, small),
            large: option(Large::ALL, large),
            level: option(Level::ALL, level),
        }
    }
}

impl fmt::Display for Variant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{},{},{},{}",
            self.last, self.small, self.large, self.level
        )
    }
}

impl FromStr for Variant {
    type Err = ParseVariantError;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        if name == "proposed" {
            return Ok(Self::PROPOSED);
        }
        let mut options = name.split(',').map(str::trim);
        match core::array::from_fn(|_| options.next()) {
            [Some(last), Some(small), Some(large), Some(level), None] => Ok(Self {
                last: last.parse()?,
                small: small.parse()?,
                large: large.parse()?,
                level: level.parse()?,
            }),
            _ => Err(ParseVariantError(
                "a variant is `proposed` or LAST,SMALL,LARGE,LEVEL, such as wd5,wd5,reduced,hm5",
            )),
        }
    }
}
