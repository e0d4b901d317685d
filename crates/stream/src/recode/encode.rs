//! From a picture's collected blocks to a codeword for each slice.

use hevc_residual::ContextStates;
use hevc_residual::encode::Encoder;

use super::collector::{CollectedSlice, Collector, ListIndex};
use super::{RecodedBlock, Segment};
use crate::Error;

/// The segments of picture number `picture`, with their scaling lists numbered in `all_lists`.
pub(super) fn segments(
    collector: &Collector,
    picture: u64,
    all_lists: &mut ListIndex,
) -> Result<Vec<Segment>, Error> {
    let numbers = (collector.lists.lists.iter())
        .map(|list| all_lists.number(list))
        .collect::<Result<Vec<_>, _>>()?;
    (collector.slices())
        .map(|slice| segment(slice, picture, &numbers))
        .collect()
}

fn segment(slice: &CollectedSlice, picture: u64, list_numbers: &[u16]) -> Result<Segment, Error> {
    let header = &slice.header;
    let mut states = ContextStates::new(header.init_type, header.qp.into());
    let (mut encoder, mut blocks) = (Encoder::new(Vec::new()), Vec::new());
    let mut raster = [0; 32 * 32];
    for (kept, levels) in slice.kept() {
        let raster = &mut raster[..kept.facts.block.area()];
        raster.fill(0);
        for &(position, level) in levels {
            raster[usize::from(position)] = level;
        }
        encoder.block(&mut states, kept.facts.block, kept.flags, raster)?;
        blocks.push(RecodedBlock {
            scaling_list: kept.scaling_list.map(|index| list_numbers[index]),
            ..kept.facts
        });
    }
    Ok(Segment {
        picture,
        slice_type: header.slice_type,
        init_type: header.init_type,
        qp: header.qp,
        bytes: encoder.finish(),
        blocks,
    })
}
