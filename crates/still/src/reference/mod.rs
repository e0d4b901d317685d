//! The plain twins of the vector stages, which follow the standard's text.
//!
//! The tests compare the vectors with them. They also do the work that is too rare for vectors:
//! samples of more than ten bits, and unusual colours.

pub(crate) mod colour;
mod deblock;
mod intra;
mod sao;

use hevc_residual_stream::Sao;

use crate::stages::{Area, Borders, ChromaEdge, LumaEdge, Prediction, Stages, Turned, WINDOW};

pub(crate) struct Reference;

/// `Clip1`.
fn clip(value: i32, bit_depth: u8) -> u16 {
    value.clamp(0, (1 << bit_depth) - 1) as u16
}

impl Stages for Reference {
    fn predict(&self, window: &mut [u16; WINDOW], block: Prediction, _: &mut Borders) {
        intra::predict(window, block);
    }

    fn deblock_luma(&self, samples: &mut [u16], stride: usize, edge: &LumaEdge) {
        deblock::luma(samples, stride, edge);
    }

    fn deblock_chroma(&self, planes: [&mut [u16]; 2], stride: usize, edge: &ChromaEdge) {
        deblock::chroma(planes, stride, edge);
    }

    fn offset(&self, source: &[u16], target: &mut [u16], area: Area, sao: Sao, bit_depth: u8) {
        sao::offset(source, target, area, sao, bit_depth);
    }

    fn turn(
        &self,
        source: &[u16],
        area: Area,
        transposed: bool,
        mirrored: bool,
        mut target: Turned<'_>,
    ) {
        let width = if transposed { area.height } else { area.width };
        for y in 0..area.height {
            for x in 0..area.width {
                let (column, row) = if transposed { (y, x) } else { (x, y) };
                let index = row * width + if mirrored { width - 1 - column } else { column };
                match &mut target {
                    Turned::Bytes(target) => target[index] = source[y * area.stride + x] as u8,
                    Turned::Words(target) => target[index] = source[y * area.stride + x],
                }
            }
        }
    }
}
