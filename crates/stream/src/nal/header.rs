//! NAL unit headers (7.3.1.2).

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct NalHeader {
    pub(crate) forbidden: bool,
    /// `nal_unit_type` (table 7-1).
    pub(crate) kind: u8,
    pub(crate) layer: u8,
    pub(crate) temporal_id_plus1: u8,
}

impl NalHeader {
    pub(crate) const VPS: u8 = 32;
    pub(crate) const SPS: u8 = 33;
    pub(crate) const PPS: u8 = 34;
    pub(crate) const DELIMITER: u8 = 35;
    pub(crate) const END_OF_SEQUENCE: u8 = 36;
    pub(crate) const END_OF_STREAM: u8 = 37;
    pub(crate) const FILLER: u8 = 38;
    pub(crate) const PREFIX_SEI: u8 = 39;
    pub(crate) const SUFFIX_SEI: u8 = 40;
    const CLEAN_RANDOM_ACCESS: u8 = 21;

    /// `None` if the unit is shorter than a header.
    pub(crate) fn parse(nal: &[u8]) -> Option<Self> {
        let [first, second, ..] = *nal else {
            return None;
        };
        Some(Self {
            forbidden: first >= 0x80,
            kind: first >> 1 & 63,
            layer: (first & 1) << 5 | second >> 3,
            temporal_id_plus1: second & 7,
        })
    }

    /// Whether it is a lawful header of the base layer, as few pairs of random bytes are.
    pub(crate) fn is_plausible(self) -> bool {
        !self.forbidden && self.layer == 0 && self.temporal_id_plus1 > 0
    }

    pub(crate) fn is_sei(self) -> bool {
        matches!(self.kind, 39 | 40)
    }

    /// Whether the unit belongs with the picture before it, and not the next (7.4.2.4.4).
    pub(crate) fn is_suffix(self) -> bool {
        self.layer > 0 || matches!(self.kind, 36..=38 | 40 | 45..=47 | 56..)
    }

    /// Whether the unit begins an access unit, if it is the first after a picture (7.4.2.4.4).
    pub(crate) fn is_prefix(self) -> bool {
        self.kind >= Self::VPS && !self.is_suffix()
    }

    /// Whether the type is reserved or unspecified.
    pub(crate) fn is_unknown(self) -> bool {
        !self.is_slice() && !(Self::VPS..=40).contains(&self.kind)
    }

    pub(crate) fn is_slice(self) -> bool {
        self.kind <= 9 || self.is_random_access()
    }

    pub(crate) fn is_random_access(self) -> bool {
        (16..=Self::CLEAN_RANDOM_ACCESS).contains(&self.kind)
    }

    /// Whether it is a RASL picture, which may refer to those before its random-access picture.
    pub(crate) fn is_skipped_leading(self) -> bool {
        matches!(self.kind, 8 | 9)
    }

    pub(crate) fn is_idr(self) -> bool {
        matches!(self.kind, 19 | 20)
    }

    /// Whether it is an IDR or BLA picture, whose order count owes nothing to earlier ones.
    pub(crate) fn restarts_order(self) -> bool {
        self.is_random_access() && self.kind != Self::CLEAN_RANDOM_ACCESS
    }

    /// Whether the picture can be `prevTid0Pic` (8.3.1).
    pub(crate) fn anchors_order(self) -> bool {
        self.temporal_id_plus1 == 1 && (matches!(self.kind, 1 | 3 | 5) || self.is_random_access())
    }
}

/// `first_slice_segment_in_pic_flag`, which needs no parameter set.
pub(crate) fn starts_picture(nal: &[u8]) -> bool {
    nal.get(2).is_some_and(|byte| byte & 0x80 != 0)
}
