//! What `compare` measures: each proposal, its anchor and its claim.

use std::fmt;

use hevc_residual::draft::{BankSizes, Variant};

use super::rule::Rule;

#[derive(Clone, Copy, PartialEq)]
pub enum Syntax {
    Draft(Variant),
    /// Without sign hiding or any other optional tool, as the drafts have none.
    H265,
    /// The [`Plan`]'s rule.
    Rule,
}

impl fmt::Display for Syntax {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Draft(variant) => f.pad(&variant.to_string()),
            Self::H265 => f.pad("H.265"),
            Self::Rule => f.pad("rule"),
        }
    }
}

pub struct Plan {
    /// An anchor and a test, in place of the four proposals.
    pub pair: Option<[Syntax; 2]>,
    pub rule: Option<Rule>,
    pub by_context: bool,
}

pub struct Proposal {
    pub name: &'static str,
    /// The nearest variant to the software that its authors measured against.
    pub anchor: Variant,
    /// The authors' luma BD-rates in per cent: all-intra, random access, low delay.
    pub claimed_bd_rate: [f64; 3],
    /// Copies the proposal's switch from the second variant to the first.
    copy_switch: fn(Variant, Variant) -> Variant,
    /// Counts the contexts that the switch governs.
    governs: fn([BankSizes; 2]) -> usize,
}

pub const PROPOSALS: [Proposal; 4] = [
    Proposal {
        name: "msb",
        anchor: Variant::WD4,
        claimed_bd_rate: [-0.1, 0.0, 0.0],
        copy_switch: |base, from| Variant {
            last: from.last,
            ..base
        },
        governs: |[luma, _]| luma.last,
    },
    Proposal {
        name: "unified",
        anchor: Variant::HM5,
        claimed_bd_rate: [0.0; 3],
        copy_switch: |base, from| Variant {
            small: from.small,
            ..base
        },
        governs: |[luma, chroma]| luma.small + chroma.small,
    },
    Proposal {
        name: "reduced",
        anchor: Variant::WD4,
        claimed_bd_rate: [0.04, 0.01, 0.04],
        copy_switch: |base, from| Variant {
            large: from.large,
            ..base
        },
        governs: |[luma, chroma]| luma.large + chroma.large,
    },
    Proposal {
        name: "simplified",
        anchor: Variant::HM5,
        claimed_bd_rate: [0.0; 3],
        copy_switch: |base, from| Variant {
            level: from.level,
            ..base
        },
        governs: |banks| {
            banks
                .iter()
                .map(|sizes| sizes.greater1 + sizes.greater2)
                .sum()
        },
    },
];

impl Proposal {
    /// The anchor and the test, with the other three switches as in `base`.
    pub fn variants(&self, base: Variant) -> [Variant; 2] {
        [self.anchor, Variant::PROPOSED].map(|from| (self.copy_switch)(base, from))
    }

    pub fn pair(&self) -> [Syntax; 2] {
        self.variants(self.anchor).map(Syntax::Draft)
    }

    pub fn pair_on_hm5(&self) -> [Syntax; 2] {
        self.variants(Variant::HM5).map(Syntax::Draft)
    }

    /// The contexts of the anchor and of the test, counted as the proposal counts them.
    pub fn contexts(&self) -> [usize; 2] {
        self.variants(self.anchor)
            .map(|variant| (self.governs)(variant.bank_sizes()))
    }
}

pub const HM5: Syntax = Syntax::Draft(Variant::HM5);
pub const PROPOSED: Syntax = Syntax::Draft(Variant::PROPOSED);

impl Plan {
    /// Every syntax that the report needs, once.
    pub fn syntaxes(&self) -> Vec<Syntax> {
        let own = PROPOSALS.iter().flat_map(Proposal::pair);
        let on_hm5 = PROPOSALS.iter().flat_map(Proposal::pair_on_hm5);
        let of_proposals = own.chain(on_hm5).chain([PROPOSED, Syntax::H265]);
        let mut syntaxes = Vec::new();
        for syntax in self.pair.map_or_else(|| of_proposals.collect(), Vec::from) {
            if !syntaxes.contains(&syntax) {
                syntaxes.push(syntax);
            }
        }
        syntaxes
    }
}
