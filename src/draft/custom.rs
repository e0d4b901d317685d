//! A draft syntax with context rules of the user's own.

#![forbid(unsafe_code)]

use super::{ContextStates, Init, Variant, encode, reference};
use crate::encode::Encoder;
use crate::reference::{Bin, Element, Engine};
use crate::{BinCounts, Block, Error, Residual};

/// A position whose significance bin needs a context.
#[derive(Clone, Copy)]
pub struct Position<'a> {
    /// The block that it lies in.
    pub block: Block,
    /// Its column.
    pub x: usize,
    /// Its row.
    pub y: usize,
    pub(super) levels: &'a [i16],
}

impl Position<'_> {
    /// Whether the level `right` columns and `down` rows away is nonzero. Every scan codes those
    /// first. The position itself and all outside the block count as zero.
    pub fn has_neighbour(&self, right: usize, down: usize) -> bool {
        let (x, y) = (self.x.saturating_add(right), self.y.saturating_add(down));
        let size = self.block.size();
        (right, down) != (0, 0) && x < size && y < size && self.levels.get(size * y + x) != Some(&0)
    }
}

/// A subset of 16 scan positions, whose greater-than flags need a set of contexts.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Subset {
    /// The block that it lies in.
    pub block: Block,
    /// Whether it holds DC, and so is coded last.
    pub has_dc: bool,
    /// The count of levels above 1 in the subsets coded before it, halved after each.
    pub carry: usize,
}

type PositionRule<'a> = &'a dyn Fn(Position<'_>) -> u8;
type SubsetRule<'a> = &'a dyn Fn(Subset) -> u8;

/// The contexts of a stream in a variant of which some rules are replaced.
///
/// A rule names one of 256 contexts, or sets of contexts, which start flat. Luma and chroma each
/// have their own. A rule must give the same answer whenever it is asked the same.
///
/// ```
/// use hevc_residual::draft::{Custom, Init, Position, Variant};
/// use hevc_residual::{Block, Component, Scan, Tools, encode::Encoder, reference::Engine};
///
/// let by_diagonal = |at: Position| (at.x + at.y) as u8;
/// let start = Custom::new(Variant::HM5, Init::Flat).with_small(&by_diagonal);
///
/// let block = Block::new(2, Component::Luma, Scan::Diagonal, Tools::NONE)?;
/// let levels = [9, 2, 0, 0, -1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0];
/// let mut encoder = Encoder::new(Vec::new());
/// start.clone().encode(&mut encoder, block, &levels)?;
/// let bytes = encoder.finish();
///
/// let (mut decoded, mut counts) = ([0; 16], Default::default());
/// start.clone().decode(&mut Engine::new(&bytes)?, block, &mut decoded, &mut counts, |_bin| {})?;
/// assert_eq!(decoded, levels);
/// # Ok::<(), hevc_residual::Error>(())
/// ```
#[derive(Clone)]
pub struct Custom<'a> {
    base: ContextStates,
    own: OwnRules<'a>,
}

impl<'a> Custom<'a> {
    /// The start of a stream in `base`. `init` holds for the rules that are not replaced.
    pub fn new(base: Variant, init: Init) -> Self {
        let own = OwnRules {
            small: None,
            large: None,
            level: None,
            significance: [[[super::states::EVEN_ODDS; 256]; 2]; 2],
            greater: [[[super::states::EVEN_ODDS; 4 * 256]; 2]; 2],
        };
        Self {
            base: ContextStates::new(base, init),
            own,
        }
    }

    /// Replaces the significance contexts of 4x4 and 8x8 blocks.
    #[must_use]
    pub fn with_small(mut self, context: &'a dyn Fn(Position<'_>) -> u8) -> Self {
        self.own.small = Some(context);
        self
    }

    /// Replaces the significance contexts of 16x16 and 32x32 blocks.
    #[must_use]
    pub fn with_large(mut self, context: &'a dyn Fn(Position<'_>) -> u8) -> Self {
        self.own.large = Some(context);
        self
    }

    /// Replaces the choice of a set of four greater-than-1 and three greater-than-2 contexts.
    #[must_use]
    pub fn with_level(mut self, set: &'a dyn Fn(Subset) -> u8) -> Self {
        self.own.level = Some(set);
        self
    }

    /// Writes a block.
    ///
    /// # Errors
    /// As [`Encoder::draft_block`].
    pub fn encode<W: Extend<u8>>(
        &mut self,
        encoder: &mut Encoder<W>,
        block: Block,
        levels: &[i16],
    ) -> Result<(), Error> {
        encode::write(encoder, &mut self.base, &mut self.own, block, levels)
    }

    /// Reads a block on the plain path, and shows each bin to `observe`.
    ///
    /// # Errors
    /// As [`reference::decode`].
    pub fn decode(
        &mut self,
        engine: &mut Engine<'_>,
        block: Block,
        out: &mut [i16],
        counts: &mut BinCounts,
        observe: impl FnMut(Bin),
    ) -> Result<Residual, Error> {
        let Self { base, own } = self;
        reference::read(engine, base, own, block, out, counts, observe)
    }
}

/// What the encoder and the plain decoder ask before they follow the variant, and what the
/// encoder tells afterwards.
pub(super) trait Overrides {
    #[inline(always)]
    fn significance(&self, _position: Position<'_>) -> Option<usize> {
        None
    }

    #[inline(always)]
    fn level_set(&self, _subset: Subset) -> Option<usize> {
        None
    }

    /// The bank that takes the place of the variant's.
    #[inline(always)]
    fn bank(&mut self, _block: Block, _element: Element) -> Option<&mut [u8]> {
        None
    }

    #[inline(always)]
    fn wrote_decision(&mut self, _block: Block, _element: Element, _context: usize, _bin: bool) {}

    #[inline(always)]
    fn wrote_bypass(&mut self, _block: Block, _count: u32) {}
}

/// Leaves no trace in the code.
pub(super) struct NoOverrides;

impl Overrides for NoOverrides {}

#[derive(Clone)]
struct OwnRules<'a> {
    small: Option<PositionRule<'a>>,
    large: Option<PositionRule<'a>>,
    level: Option<SubsetRule<'a>>,
    /// `[chroma][large]`
    significance: [[[u8; 256]; 2]; 2],
    /// `[chroma][greater than 2]`
    greater: [[[u8; 4 * 256]; 2]; 2],
}

impl OwnRules<'_> {
    fn position_rule(&self, block: Block) -> Option<PositionRule<'_>> {
        if block.size() <= 8 {
            self.small
        } else {
            self.large
        }
    }
}

impl Overrides for OwnRules<'_> {
    fn significance(&self, position: Position<'_>) -> Option<usize> {
        Some(self.position_rule(position.block)?(position).into())
    }

    fn level_set(&self, subset: Subset) -> Option<usize> {
        Some(self.level?(subset).into())
    }

    fn bank(&mut self, block: Block, element: Element) -> Option<&mut [u8]> {
        let chroma = usize::from(block.is_chroma());
        match element {
            Element::Significance if self.position_rule(block).is_some() => {
                Some(&mut self.significance[chroma][usize::from(block.size() > 8)])
            }
            Element::Greater1 | Element::Greater2 if self.level.is_some() => {
                Some(&mut self.greater[chroma][usize::from(element == Element::Greater2)])
            }
            _ => None,
        }
    }
}
