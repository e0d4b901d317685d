//! Writes seeds into a folder: valid codewords from our encoder, in the `h265` target's layout.
//! The kernel's other targets start from them too.

use std::{env, fs, io, path::PathBuf};

use hevc_residual::{BlockFlags, encode::Encoder};
use hevc_residual_fuzz::case::Bytes;

/// Bytes that look random and are the same on every run.
fn noise(seed: u64) -> Vec<u8> {
    let mix = |x: u64| (x ^ x >> 29).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    (0..4096)
        .map(|i| (mix(mix(seed << 12 | i)) >> 56) as u8)
        .collect()
}

fn main() -> io::Result<()> {
    let folder = PathBuf::from(env::args_os().nth(1).expect("usage: seeds FOLDER"));
    for seed in 0..200 {
        let noise = noise(seed);
        let mut input = Bytes(&noise);
        let (mut states, calls) = (input.states(), input.calls());
        let mut encoder = Encoder::new(noise[..noise.len() - input.0.len()].to_vec());
        for call in calls {
            let levels = input.levels(call.block);
            let flags = BlockFlags::default();
            if encoder
                .block(&mut states, call.block, flags, &levels)
                .is_err()
            {
                break;
            }
        }
        fs::write(folder.join(format!("encoded-{seed}")), encoder.finish())?;
    }
    Ok(())
}
