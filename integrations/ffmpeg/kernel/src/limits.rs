//! What FFmpeg's side asks of a stream.

use hevc_residual::{BlockSpec, Prediction};
use hevc_residual_stream::recode::Recoded;

use crate::Result;

/// The peer's implicit RDPCM is always horizontal, so the kernel's is made the same.
pub fn make_rdpcm_horizontal(stream: &mut Recoded) -> Result<()> {
    for block in stream.segments.iter_mut().flat_map(|it| &mut it.blocks) {
        let spec = block.spec;
        if spec.prediction() == Prediction::Vertical {
            let (size, component, scan) = (spec.log2_size(), spec.component(), spec.scan());
            block.spec = BlockSpec::new(size, component, scan, Prediction::Horizontal, spec.qp())?
                .with_transquant_bypass(spec.transquant_bypass());
        }
    }
    Ok(())
}

/// The bit depth that all blocks share.
pub fn bit_depth(stream: &Recoded) -> Result<u8> {
    let mut depths = (stream.segments.iter())
        .flat_map(|slice| slice.blocks.iter().map(|it| slice.setup.bit_depth(it.spec)));
    let first = depths
        .next()
        .filter(|&first| depths.all(|depth| depth == first));
    Ok(first.ok_or("the blocks differ in their bit depth")?)
}
