//! Writes the HEVC of any file as an Annex B stream, which every decoder takes.
//!
//!     cargo run -p hevc-residual-stream --example annex_b video.mp4 > video.265

use std::error::Error;
use std::ffi::OsStr;
use std::io::{self, BufWriter, Write};
use std::process::ExitCode;

use hevc_residual_stream::Input;

fn write_stream(path: &OsStr) -> Result<(), Box<dyn Error>> {
    let mut out = BufWriter::new(io::stdout().lock());
    for unit in Input::open(path)?.into_units()? {
        out.write_all(&[0, 0, 0, 1])?;
        out.write_all(&unit?)?;
    }
    Ok(out.flush()?)
}

fn main() -> ExitCode {
    let Some(path) = std::env::args_os().nth(1) else {
        eprintln!("usage: annex_b FILE");
        return ExitCode::from(2);
    };
    if let Err(error) = write_stream(&path) {
        eprintln!("{error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
