//! Decodes a photograph, and prints its size and its mean colour.
//!
//!     cargo run --release -p hevc-residual-still --example mean_colour samples/sample.heic

use std::error::Error;
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    let path = env::args_os().nth(1).ok_or("give a HEIC file")?;
    let pixels = hevc_residual_still::decode(&fs::read(path)?)?;
    for fault in &pixels.faults {
        eprintln!("a part is lost: {fault}");
    }
    let count = u64::from(pixels.width) * u64::from(pixels.height);
    let mean = [0, 1, 2].map(|channel| {
        let values = pixels.data[channel..].iter().step_by(pixels.channels);
        values.map(|&value| u64::from(value)).sum::<u64>() / count
    });
    println!("{}x{}, mean colour {mean:?}", pixels.width, pixels.height);
    Ok(())
}
