//! Each vector stage of the still decoder against its plain twin, on any samples.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if !input.is_empty() {
        hevc_residual_fuzz::twins::compare(&mut input.iter().copied().cycle());
    }
});
