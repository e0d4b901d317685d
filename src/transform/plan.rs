//! Which of the processes of 8.6.2 a block goes through.

use crate::{BlockFlags, BlockSpec, Component, Prediction, Prepared, Rdpcm, Tools};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Dct,
    Dst,
    Skip,
    Bypass,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Plan {
    pub(super) coded_groups: u64,
    pub(super) kind: Kind,
    pub(super) bit_depth: u8,
    /// Whether it is known that only the first coefficient is not 0.
    pub(super) is_flat: bool,
}

/// What the range extensions add to a block that skips the transform.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Reordering {
    pub(super) rotate: bool,
    pub(super) rdpcm: Option<Rdpcm>,
}

impl Prepared {
    #[inline(always)]
    pub(super) fn plan(
        &self,
        spec: BlockSpec,
        flags: BlockFlags,
        coded_groups: u64,
        is_flat: bool,
    ) -> Plan {
        let is_dst = (spec.prediction != Prediction::Inter)
            & (spec.component == Component::Luma)
            & (spec.log2_size == 2);
        Plan {
            coded_groups,
            kind: match (spec.transquant_bypass, flags.transform_skip, is_dst) {
                (true, ..) => Kind::Bypass,
                (_, true, _) => Kind::Skip,
                (.., true) => Kind::Dst,
                _ => Kind::Dct,
            },
            bit_depth: self.bit_depth(spec),
            is_flat,
        }
    }

    pub(super) fn reordering(&self, spec: BlockSpec, flags: BlockFlags) -> Reordering {
        if !spec.transquant_bypass && !flags.transform_skip {
            return Reordering::default();
        }
        let is_implicit = self.setup.tools.contains(Tools::IMPLICIT_RDPCM);
        let is_explicit = self.setup.tools.contains(Tools::EXPLICIT_RDPCM);
        Reordering {
            rotate: self.setup.transform_skip_rotation
                && spec.log2_size == 2
                && spec.prediction != Prediction::Inter,
            rdpcm: match spec.prediction {
                Prediction::Inter if is_explicit => flags.explicit_rdpcm,
                Prediction::Horizontal if is_implicit => Some(Rdpcm::Horizontal),
                Prediction::Vertical if is_implicit => Some(Rdpcm::Vertical),
                _ => None,
            },
        }
    }
}
