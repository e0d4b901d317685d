//! Each proposal, with its anchor and its claim.

use std::fmt;

use hevc_residual::draft::{Large, Last, ParseVariantError, Variant};

#[derive(Clone, Copy, PartialEq)]
pub enum Syntax {
    Draft(Variant),
    /// Without sign hiding or any other optional tool, as the drafts have none.
    H265,
    /// The user's rule file.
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

pub struct Proposal {
    pub name: &'static str,
    /// The nearest variant to the software that its authors measured against.
    pub anchor: Variant,
    /// The authors' luma BD-rates in per cent: all-intra, random access, low delay.
    pub claimed_bd_rate: [f64; 3],
    switch: Switch,
}

/// The field of a [`Variant`] that a proposal changes.
enum Switch {
    Last,
    Small,
    Large,
    Level,
}

pub static PROPOSALS: [Proposal; 4] = [
    Proposal {
        name: "msb",
        anchor: Variant::WD4,
        claimed_bd_rate: [-0.1, 0.0, 0.0],
        switch: Switch::Last,
    },
    Proposal {
        name: "unified",
        anchor: Variant::HM5,
        claimed_bd_rate: [0.0; 3],
        switch: Switch::Small,
    },
    Proposal {
        name: "reduced",
        anchor: Variant::WD4,
        claimed_bd_rate: [0.04, 0.01, 0.04],
        switch: Switch::Large,
    },
    Proposal {
        name: "simplified",
        anchor: Variant::HM5,
        claimed_bd_rate: [0.0; 3],
        switch: Switch::Level,
    },
];

impl Proposal {
    /// The anchor and the test, with the other three switches as in `base`.
    pub fn variants(&self, base: Variant) -> [Variant; 2] {
        [self.anchor, Variant::PROPOSED].map(|from| {
            let mut variant = base;
            match self.switch {
                Switch::Last => variant.last = from.last,
                Switch::Small => variant.small = from.small,
                Switch::Large => variant.large = from.large,
                Switch::Level => variant.level = from.level,
            }
            variant
        })
    }

    pub fn pair(&self) -> [Syntax; 2] {
        self.variants(self.anchor).map(Syntax::Draft)
    }

    pub fn pair_on_hm5(&self) -> [Syntax; 2] {
        self.variants(Variant::HM5).map(Syntax::Draft)
    }

    /// The contexts of the anchor and of the test, counted as the proposal counts them.
    pub fn contexts(&self) -> [usize; 2] {
        self.variants(self.anchor).map(|variant| {
            let [luma, chroma] = variant.bank_sizes();
            match self.switch {
                Switch::Last => luma.last,
                Switch::Small => luma.small + chroma.small,
                Switch::Large => luma.large + chroma.large,
                Switch::Level => luma.greater1 + luma.greater2 + chroma.greater1 + chroma.greater2,
            }
        })
    }
}

pub const HM5: Syntax = Syntax::Draft(Variant::HM5);
pub const PROPOSED: Syntax = Syntax::Draft(Variant::PROPOSED);
/// The four options that the proposals replace.
pub const REPLACED: Syntax = Syntax::Draft(Variant {
    last: Last::Wd4,
    large: Large::Wd4,
    ..Variant::HM5
});

/// The comparisons that follow those of the single proposals.
pub const SUMMARIES: [(&str, [Syntax; 2]); 3] = [
    ("all four", [REPLACED, PROPOSED]),
    ("proposed", [HM5, PROPOSED]),
    ("final H.265", [HM5, Syntax::H265]),
];

/// Each comparison of the default report, by name: the single proposals, and then the summaries.
pub fn comparisons() -> impl Iterator<Item = (&'static str, [Syntax; 2])> {
    (PROPOSALS.iter().map(|it| (it.name, it.pair()))).chain(SUMMARIES)
}

/// What `--test` names.
#[derive(Clone, Copy)]
pub enum Test {
    Proposal(&'static Proposal),
    Variant(Variant),
}

impl Test {
    pub fn parse(name: &str) -> Result<Self, String> {
        if let Some(proposal) = PROPOSALS.iter().find(|proposal| proposal.name == name) {
            return Ok(Self::Proposal(proposal));
        }
        let hint = |error: ParseVariantError| {
            format!("{error}; a proposal is msb, unified, reduced or simplified")
        };
        name.parse().map(Self::Variant).map_err(hint)
    }

    /// The anchor, which has a default, and the test.
    pub fn variants(self, anchor: Option<Variant>) -> [Variant; 2] {
        match self {
            Self::Proposal(proposal) => {
                let anchor = anchor.unwrap_or(proposal.anchor);
                [anchor, proposal.variants(anchor)[1]]
            }
            Self::Variant(test) => [anchor.unwrap_or(Variant::HM5), test],
        }
    }
}
