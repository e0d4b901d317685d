//! SAO's arithmetic in vectors. `crate::reference::sao` has it sample by sample.

use fearless_simd::{i16x16, prelude::*};
use hevc_residual_stream::Sao;

use super::NEIGHBOURS;
use crate::stages::Area;
use crate::vectors::{clip, lane_bytes, load, pick, store};

#[inline(always)]
pub(crate) fn offset<S: Simd>(
    simd: S,
    source: &[u16],
    target: &mut [u16],
    area: Area,
    sao: Sao,
    bit_depth: u8,
) {
    match sao {
        Sao::Off => rewrite(
            simd,
            source,
            target,
            area,
            0,
            #[inline(always)]
            |[_, own, _]| own,
        ),
        Sao::Band {
            first,
            offsets: [a, b, c, d],
        } => {
            let table = i16x16::block_splat([a, b, c, d, 0, 0, 0, 0].simd_into(simd));
            rewrite(
                simd,
                source,
                target,
                area,
                0,
                #[inline(always)]
                |[_, own, _]| {
                    let band = (own >> u32::from(bit_depth - 5)) - i16::from(first);
                    shifted(own, table, (band & 31).min(4), bit_depth)
                },
            );
        }
        Sao::Edge {
            class,
            offsets: [a, b, c, d],
        } => {
            let table = i16x16::block_splat([a, b, 0, c, d, 0, 0, 0].simd_into(simd));
            let [x, y] = NEIGHBOURS[usize::from(class % 4)];
            let distance = (y.unsigned_abs() * area.stride).wrapping_add_signed(x);
            rewrite(
                simd,
                source,
                target,
                area,
                distance,
                #[inline(always)]
                |[before, own, after]| {
                    let signs = (own - before).max(-1).min(1) + (own - after).max(-1).min(1);
                    shifted(own, table, signs + 2, bit_depth)
                },
            );
        }
    }
}

/// `Clip1(sample + table[index])`.
#[inline(always)]
fn shifted<S: Simd>(
    samples: i16x16<S>,
    table: i16x16<S>,
    index: i16x16<S>,
    bit_depth: u8,
) -> i16x16<S> {
    let offsets = pick(
        table,
        index * (lane_bytes(1) - lane_bytes(0)) + lane_bytes(0),
    );
    clip(samples + offsets, bit_depth)
}

/// Writes what `change` makes of each sample and of the two at `distance` from it.
#[inline(always)]
fn rewrite<S: Simd>(
    simd: S,
    source: &[u16],
    target: &mut [u16],
    area: Area,
    distance: usize,
    change: impl Fn([i16x16<S>; 3]) -> i16x16<S>,
) {
    let width = area.width.next_multiple_of(16);
    for start in (1..=area.height).map(|y| y * area.stride + 1) {
        let vectors = |start: usize| source[start..][..width].as_chunks::<16>().0;
        let (before, own, after) = (
            vectors(start - distance),
            vectors(start),
            vectors(start + distance),
        );
        for (index, changed) in target[start..][..width]
            .as_chunks_mut::<16>()
            .0
            .iter_mut()
            .enumerate()
        {
            let samples = [
                load(simd, &before[index]),
                load(simd, &own[index]),
                load(simd, &after[index]),
            ];
            store(change(samples), changed);
        }
    }
}
