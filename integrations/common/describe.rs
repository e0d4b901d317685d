//! Describes a re-coded slice and its blocks for the prepared call.

use hevc_residual::{BlockSpec, Error, Prediction, ScalingList, Setup, Tools};
use hevc_residual_stream::recode::{Recoded, RecodedBlock, Segment};

/// Parameter sets under which the slice's blocks are read as they were coded.
pub fn setup(stream: &Recoded, segment: &Segment) -> Result<Setup, Error> {
    let mut setup = Setup::default();
    for source in &segment.blocks {
        let (block, component) = (source.block, source.block.component() as usize);
        setup.bit_depths[component.min(1)] = source.bit_depth;
        setup.extended_precision |= block.extended_precision();
        setup.tools = setup.tools.with(block.tools(), true);
        if block.tools().contains(Tools::TRANSFORM_SKIP) {
            let largest = &mut setup.log2_max_transform_skip_size;
            *largest = block.log2_size().max(*largest);
        }
        if let Some(index) = source.scaling_list {
            let list = &stream.scaling_lists[usize::from(index)];
            let size_id = usize::from(block.log2_size() - 2);
            let matrix_id = component + if source.intra { 0 } else { 3 };
            setup.scaling_lists.get_or_insert_default()[size_id][matrix_id] =
                ScalingList::from_raster(&list.factors, list.dc)?;
        }
    }
    Ok(setup)
}

/// A re-coded block does not keep the direction of implicit RDPCM, so that is always horizontal.
pub fn spec(source: &RecodedBlock) -> Result<BlockSpec, Error> {
    let block = source.block;
    let prediction = match (source.intra, block.tools().contains(Tools::IMPLICIT_RDPCM)) {
        (false, _) => Prediction::Inter,
        (true, false) => Prediction::Intra,
        (true, true) => Prediction::Horizontal,
    };
    let spec = BlockSpec::new(
        block.log2_size(),
        block.component(),
        block.scan(),
        prediction,
        source.qp,
    )?;
    Ok(spec.with_transquant_bypass(block.tools().contains(Tools::TRANSQUANT_BYPASS)))
}
