//! Arbitrary contexts, blocks, scaling and bytes: every tier against the reference.

#![no_main]

use hevc_residual_fuzz::{
    case::Bytes,
    lockstep::{decode_everywhere, survive_any_contexts},
};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut input = Bytes(input);
    let (states, calls) = (input.states(), input.calls());
    decode_everywhere(input.0, states, &calls);
    survive_any_contexts(input.0, input.0, &calls);
});
