//! SAO's arithmetic (8.7.3.2).

use hevc_residual_stream::Sao;

use super::clip;
use crate::sao::NEIGHBOURS;
use crate::stages::Area;

pub(super) fn offset(source: &[u16], target: &mut [u16], area: Area, sao: Sao, bit_depth: u8) {
    let at = |x: usize, y: usize| i32::from(source[y * area.stride + x]);
    for y in 1..=area.height {
        for x in 1..=area.width {
            let offset = match sao {
                Sao::Off => 0,
                Sao::Band { first, offsets } => {
                    let band = ((at(x, y) >> (bit_depth - 5)) - i32::from(first)) & 31;
                    offsets.get(band as usize).copied().unwrap_or(0)
                }
                Sao::Edge { class, offsets } => {
                    let [right, down] = NEIGHBOURS[usize::from(class % 4)];
                    let sign = |way: isize| {
                        let neighbour = at(
                            x.wrapping_add_signed(way * right),
                            y.wrapping_add_signed(way * down),
                        );
                        (at(x, y) - neighbour).signum()
                    };
                    match sign(-1) + sign(1) {
                        -2 => offsets[0],
                        -1 => offsets[1],
                        0 => 0,
                        1 => offsets[2],
                        _ => offsets[3],
                    }
                }
            };
            target[y * area.stride + x] = clip(at(x, y) + i32::from(offset), bit_depth);
        }
    }
}
