//! What the headers say that bears on a picture's samples, and not on its syntax.

/// The switches of a sequence that its samples depend on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SampleTools {
    /// Log2 of the side of a coding tree block, 3 to 6.
    pub log2_ctb_size: u8,
    /// `separate_colour_plane_flag`.
    pub separate_planes: bool,
    /// The opposite of `intra_smoothing_disabled_flag`.
    pub smoothing: bool,
    /// `strong_intra_smoothing_enabled_flag`.
    pub strong_smoothing: bool,
    /// `implicit_rdpcm_enabled_flag`.
    pub implicit_rdpcm: bool,
    /// The opposite of `pcm_loop_filter_disabled_flag`.
    pub filters_pcm: bool,
}

/// What a slice and its PPS say of the deblocking filter, and of where both filters stop.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LoopFilters {
    /// The opposite of `slice_deblocking_filter_disabled_flag`.
    pub deblocking: bool,
    /// Twice `slice_beta_offset_div2`.
    pub beta_offset: i8,
    /// Twice `slice_tc_offset_div2`.
    pub tc_offset: i8,
    /// `pps_cb_qp_offset` and `pps_cr_qp_offset`.
    pub chroma_qp_offsets: [i8; 2],
    /// `slice_loop_filter_across_slices_enabled_flag`.
    pub across_slices: bool,
    /// `loop_filter_across_tiles_enabled_flag`.
    pub across_tiles: bool,
}

/// What the samples mean as colours, in the code points of ITU-T H.273. The value 2 is "unspecified".
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Nclx {
    /// `ColourPrimaries`.
    pub primaries: u16,
    /// `TransferCharacteristics`.
    pub transfer: u16,
    /// `MatrixCoefficients`.
    pub matrix: u16,
    /// Whether the samples use their whole range, and not 16 to 235 of 255.
    pub full_range: bool,
}

impl Nclx {
    /// What H.265 infers for a stream that says nothing (E.3.1).
    pub const UNSPECIFIED: Self = Self {
        primaries: 2,
        transfer: 2,
        matrix: 2,
        full_range: false,
    };
}

/// The checksums that an encoder took of a picture's planes at their coded size (D.3.20).
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum PictureHash {
    /// An MD5 for each plane.
    Md5(Vec<[u8; 16]>),
    /// A CRC for each plane.
    Crc(Vec<u16>),
    /// A sum for each plane.
    Checksum(Vec<u32>),
}
