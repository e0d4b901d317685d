//! The end of an SPS (7.3.2.2), whose meaning depends on the profile and on the encoder's age.

use hevc_residual::Tools;

use super::vui::{VuiSyntax, skip_vui};
use crate::nal::Bits;
use crate::terms::Error;

pub(super) fn screen_content() -> Error {
    Error::unsupported("screen-content coding (SCC) is not supported")
}

/// Which extensions a stream may use (A.3).
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Profile {
    /// Early encoders named none.
    Unstated,
    /// Main, Main 10 or Main Still Picture, which are older than all extensions.
    Version1,
    Range,
    ScreenContent,
}

impl Profile {
    /// From `general_profile_idc` and the 32 compatibility flags.
    pub(super) fn new(idc: u32, compatible: u32) -> Self {
        match idc {
            0 if compatible << 1 == 0 => Self::Unstated,
            0 => Self::new((compatible << 1).leading_zeros() + 1, 0),
            1..=3 => Self::Version1,
            9 | 11 => Self::ScreenContent,
            _ => Self::Range,
        }
    }
}

/// The extension flags, which are alike in the SPS and the PPS.
pub(super) struct ExtensionFlags {
    pub(super) range: bool,
    pub(super) multilayer: bool,
    pub(super) depth: bool,
    pub(super) screen_content: bool,
}

impl ExtensionFlags {
    pub(super) fn parse(bits: &mut Bits<'_>) -> Result<Self, Error> {
        let flags = Self {
            range: bits.flag()?,
            multilayer: bits.flag()?,
            depth: bits.flag()?,
            screen_content: bits.flag()?,
        };
        bits.skip(4).map(|()| flags)
    }
}

/// `sps_range_extension()`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct RangeExtension {
    pub(super) tools: Tools,
    pub(super) extended_precision: bool,
    pub(super) rotation: bool,
    pub(super) intra_smoothing: bool,
}

impl RangeExtension {
    const NONE: Self = Self {
        tools: Tools::NONE,
        extended_precision: false,
        rotation: false,
        intra_smoothing: true,
    };

    /// Reads everything after `sps_temporal_mvp_enabled_flag`.
    ///
    /// Nothing says in which syntax the VUI is written. The right reading is the one that ends
    /// where the set does; if none does, reserved data follows.
    pub(super) fn parse(bits: &Bits<'_>, sub_layers: u32, profile: Profile) -> Result<Self, Error> {
        let [standard, draft] = [VuiSyntax::Standard, VuiSyntax::Draft].map(|syntax| {
            let bits = &mut bits.clone();
            let extension = Self::parse_as(bits, sub_layers, profile, syntax)?;
            Ok((extension, bits.only_stop_bit_is_left()))
        });
        let needs_none = matches!(profile, Profile::Unstated | Profile::Version1);
        match (standard, draft) {
            (_, Ok((Self::NONE, true))) if needs_none => Ok(Self::NONE),
            (Ok((extension, true)), _) | (_, Ok((extension, true))) => Ok(extension),
            _ if needs_none => Ok(Self::NONE),
            (Err(error), _) if error == screen_content() => Err(error),
            (Ok((extension, _)), _) | (_, Ok((extension, _))) => Ok(extension),
            (Err(error), _) => Err(error),
        }
    }

    fn parse_as(
        bits: &mut Bits<'_>,
        sub_layers: u32,
        profile: Profile,
        syntax: VuiSyntax,
    ) -> Result<Self, Error> {
        bits.skip(1)?; // strong intra smoothing
        if bits.flag()? {
            skip_vui(bits, sub_layers, syntax)?;
        }
        if !bits.flag()? {
            return Ok(Self::NONE);
        }
        let flags = ExtensionFlags::parse(bits)?;
        let extension = if flags.range {
            Self::read(bits)?
        } else {
            Self::NONE
        };
        // In other profiles the flag is a reserved bit.
        if flags.screen_content && profile == Profile::ScreenContent {
            bits.skip(flags.multilayer.into())?;
            // Block copy, palettes, and two bits for the resolution of motion vectors.
            if flags.depth || bits.fixed(4)? != 0 {
                return Err(screen_content());
            }
            bits.skip(1)?; // intra boundary filter
        }
        Ok(extension)
    }

    fn read(bits: &mut Bits<'_>) -> Result<Self, Error> {
        let rotation = bits.flag()?;
        let tools = Tools::NONE
            .with(Tools::SINGLE_SIG_CONTEXT, bits.flag()?)
            .with(Tools::IMPLICIT_RDPCM, bits.flag()?)
            .with(Tools::EXPLICIT_RDPCM, bits.flag()?);
        let extended_precision = bits.flag()?;
        let intra_smoothing = !bits.flag()?;
        bits.skip(1)?; // high-precision weights
        let tools = tools
            .with(Tools::PERSISTENT_RICE, bits.flag()?)
            .with(Tools::ALIGNED_BYPASS, bits.flag()?);
        Ok(Self {
            tools,
            extended_precision,
            rotation,
            intra_smoothing,
        })
    }
}
