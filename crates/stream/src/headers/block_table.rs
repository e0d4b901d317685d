//! Every block description that a pair of parameter sets allows, built once.

use hevc_residual::{Block, Component, Prediction, Scan, Tools};

use crate::{ChromaFormat, Error};

/// All that a block's prediction means to its residual syntax.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Inter,
    /// Planar, DC and the modes near a diagonal.
    None,
    NearHorizontal,
    Horizontal,
    NearVertical,
    Vertical,
}

impl Direction {
    const ALL: [Self; 6] = [
        Self::Inter,
        Self::None,
        Self::NearHorizontal,
        Self::Horizontal,
        Self::NearVertical,
        Self::Vertical,
    ];

    const BY_INTRA_MODE: [Self; 64] = {
        let mut directions = [Self::None; 64];
        let mut offset = 0;
        while offset < 9 {
            directions[6 + offset] = Self::NearHorizontal;
            directions[22 + offset] = Self::NearVertical;
            offset += 1;
        }
        directions[10] = Self::Horizontal;
        directions[26] = Self::Vertical;
        directions
    };

    #[inline]
    pub(crate) fn of(intra_mode: u8) -> Self {
        Self::BY_INTRA_MODE[usize::from(intra_mode & 63)]
    }

    #[inline]
    pub(crate) fn prediction(self) -> Prediction {
        match self {
            Self::Inter => Prediction::Inter,
            Self::Horizontal => Prediction::Horizontal,
            Self::Vertical => Prediction::Vertical,
            Self::None | Self::NearHorizontal | Self::NearVertical => Prediction::Intra,
        }
    }

    /// `scanIdx` of a small block (7.4.9.11): across the prediction.
    fn scan(self) -> Scan {
        match self {
            Self::Inter | Self::None => Scan::Diagonal,
            Self::NearHorizontal | Self::Horizontal => Scan::Vertical,
            Self::NearVertical | Self::Vertical => Scan::Horizontal,
        }
    }
}

/// Blocks by transquant bypass, component, size and direction.
pub(crate) struct BlockTable([[[[Block; 8]; 4]; 3]; 2]);

impl BlockTable {
    /// `enabled` holds the tools that the parameter sets switch on, but for transform skip.
    pub(crate) fn new(
        enabled: Tools,
        log2_max_skip: u8,
        extended_depths: Option<[u8; 2]>,
        chroma: ChromaFormat,
    ) -> Result<Self, Error> {
        let describe = |bypass: bool, component, log2_size, direction: Direction| {
            let luma = component == Component::Luma;
            let small =
                log2_size == 2 || (log2_size == 3 && (luma || chroma == ChromaFormat::Yuv444));
            let straight = matches!(direction, Direction::Horizontal | Direction::Vertical);
            let tools = [
                (Tools::SIGN_HIDING, true),
                (Tools::SINGLE_SIG_CONTEXT, true),
                (Tools::PERSISTENT_RICE, true),
                (Tools::ALIGNED_BYPASS, true),
                (Tools::EXPLICIT_RDPCM, direction == Direction::Inter),
                (Tools::IMPLICIT_RDPCM, straight),
            ]
            .into_iter()
            .fold(Tools::NONE, |tools, (tool, applies)| {
                tools.with(tool, applies && enabled.contains(tool))
            })
            .with(Tools::TRANSQUANT_BYPASS, bypass)
            .with(Tools::TRANSFORM_SKIP, !bypass && log2_size <= log2_max_skip);
            let scan = if small {
                direction.scan()
            } else {
                Scan::Diagonal
            };
            let block = Block::new(log2_size, component, scan, tools)?;
            extended_depths.map_or(Ok(block), |depths| {
                block.with_extended_precision(depths[usize::from(!luma)])
            })
        };
        let mut table = [[[[describe(false, Component::Luma, 2, Direction::None)?; 8]; 4]; 3]; 2];
        for (by_component, bypass) in table.iter_mut().zip([false, true]) {
            for (by_size, component) in
                by_component
                    .iter_mut()
                    .zip([Component::Luma, Component::Cb, Component::Cr])
            {
                for (by_direction, log2_size) in by_size.iter_mut().zip(2..) {
                    for direction in Direction::ALL {
                        by_direction[direction as usize] =
                            describe(bypass, component, log2_size, direction)?;
                    }
                }
            }
        }
        Ok(Self(table))
    }

    #[inline]
    pub(crate) fn get(
        &self,
        bypass: bool,
        component: Component,
        log2_size: u8,
        direction: Direction,
    ) -> Block {
        self.0[usize::from(bypass)][component as usize][usize::from(log2_size - 2) & 3]
            [direction as usize]
    }
}
