//! The draft syntax, from arbitrary variants, contexts and blocks: every tier against the reference
//! on arbitrary bytes, and on the encoder's streams, whole and damaged.

#![no_main]

use hevc_residual::draft::{ContextStates, Init, SliceType, Variant};
use hevc_residual::{Block, Error, Tools, encode::Encoder};
use hevc_residual_fuzz::case::Bytes;

#[expect(dead_code, reason = "the tests read more of the outcome")]
#[path = "../../tests/drafts/lockstep.rs"]
mod lockstep;

/// A slice's initial states, one state for all contexts, or a state for each.
fn states(input: &mut Bytes) -> ContextStates {
    let [variant, kind, value] = input.array();
    // `proposed` has compiled instances of its own, so it gets nearly half of the inputs.
    let variant = Variant::all()
        .nth(usize::from(variant % 64))
        .unwrap_or(Variant::PROPOSED);
    let slice = [SliceType::I, SliceType::P, SliceType::B][usize::from(kind % 3)];
    let mut states = ContextStates::new(
        variant,
        Init::Table {
            slice,
            qp: (value as i8).into(),
        },
    );
    for banks in &mut states.banks {
        match kind >> 6 {
            2 => *banks = banks.map(|_| value % 126),
            3 => *banks = banks.map(|_| input.byte() % 126),
            _ => {}
        }
    }
    states
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut input = Bytes(input);
    let start = states(&mut input);
    let plain = |block: Block| {
        Block::new(
            block.log2_size(),
            block.component(),
            block.scan(),
            Tools::NONE,
        )
        .unwrap()
    };
    let mut blocks: Vec<_> = input.calls().iter().map(|call| plain(call.block)).collect();
    lockstep::decode_everywhere(input.0, start, &blocks);

    let (mut encoder, mut states, mut written) = (Encoder::new(Vec::new()), start, Vec::new());
    blocks.retain(|&block| {
        let levels: Vec<_> = input
            .levels(block)
            .iter()
            .map(|&level| level as i16)
            .collect();
        let is_empty = levels.iter().all(|&level| level == 0);
        let result = encoder.draft_block(&mut states, block, &levels);
        assert_eq!(result.err(), is_empty.then_some(Error::EmptyBlock));
        written.extend((!is_empty).then_some(levels));
        !is_empty
    });
    let mut bytes = encoder.finish();
    let outcome = lockstep::decode_everywhere(&bytes, start, &blocks);
    assert_eq!((outcome.ending, outcome.states), (Ok(true), states));
    assert!(
        outcome
            .blocks
            .into_iter()
            .map(|(_, levels)| levels)
            .eq(written)
    );

    // One changed byte in a valid stream reaches the long codes that random bytes seldom do.
    let position = usize::from(u16::from_le_bytes(input.array())) % bytes.len();
    bytes[position] ^= input.byte();
    lockstep::decode_everywhere(&bytes, start, &blocks);
});
