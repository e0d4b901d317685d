//! Any file through the still decoder: no panic, no stale memory in the result, and the same pixels
//! and faults as the reference gives.

#![no_main]

// For the `main` of a replay.
use hevc_residual_fuzz as _;
use hevc_residual_still::{Backend, Decoder, Photo};

/// Larger pictures reach no other code, and take the fuzzer's time.
const MOST_PIXELS: u64 = 1 << 18;

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let Ok(photo) = Photo::from_bytes(file) else {
        return;
    };
    let (width, height) = photo.size();
    let pixels = u64::from(width) * u64::from(height);
    if pixels > MOST_PIXELS {
        return;
    }
    let decode = |backend, before: u8| {
        let mut data = vec![before; pixels as usize * photo.channels()];
        let decoder = Decoder::new().threads(1).backend(backend);
        decoder
            .pixels_into(&photo, &mut data)
            .map(|faults| (faults, data))
    };
    // The reference is slow.
    let other = match file.len() % 4 {
        0 => Backend::by_name("reference").unwrap(),
        _ => Backend::best(),
    };
    assert!(decode(Backend::best(), 0) == decode(other, 0xff));
});
