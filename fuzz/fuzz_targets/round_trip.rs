//! Whatever the encoder accepts, every backend gives back.

#![no_main]

use hevc_residual::{BlockFlags, Rdpcm, encode::Encoder};
use hevc_residual_fuzz::{case::Bytes, lockstep::decode_everywhere};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut input = Bytes(input);
    let (start, mut calls) = (input.states(), input.calls());
    let (mut encoder, mut states) = (Encoder::new(Vec::new()), start);
    let mut written = Vec::new();
    calls.retain(|call| {
        let choice = usize::from(input.byte());
        let flags = BlockFlags {
            transform_skip: choice & 4 != 0,
            explicit_rdpcm: [None, None, Some(Rdpcm::Horizontal), Some(Rdpcm::Vertical)]
                [choice % 4],
        };
        let levels = input.levels(call.block);
        let accepted = encoder
            .block(&mut states, call.block, flags, &levels)
            .is_ok();
        written.extend(accepted.then_some((flags, levels)));
        accepted
    });

    let outcome = decode_everywhere(&encoder.finish(), start, &calls);
    assert_eq!((outcome.ending, outcome.states), (Ok(true), states));
    for ((call, (flags, levels)), (residual, values)) in
        calls.iter().zip(written).zip(outcome.blocks)
    {
        assert_eq!(residual.flags, flags);
        assert!(call.scaling.is_some() || values == levels);
    }
});
