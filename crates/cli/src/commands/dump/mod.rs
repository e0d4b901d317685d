mod columns;
mod npz;

use std::ops::Range;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::Args;

use crate::console::{Console, printable};
use crate::options::{Choice, Decoding};
use crate::output_file::OutputFile;
use crate::walk::walk;
use columns::{Collector, Tables};

/// Write every residual block and its coefficients to a NumPy .npz file
///
/// The arrays picture, component, x, y, size, qp, bits, offset and the flags have a row for each
/// block. A block's values are coefficients[offset : offset + size * size], in raster order.
#[derive(Args)]
pub struct Dump {
    /// The video or image, or '-' for standard input
    file: PathBuf,

    /// The file to write, or '-' for standard output
    #[arg(short, long, value_name = "OUT.npz")]
    output: PathBuf,

    /// Only the pictures from A up to but not including B, counted from 0 in decoding order;
    /// also A.., ..B or N
    #[arg(long, value_name = "A..B", value_parser = parse_range)]
    pictures: Option<Range<u64>>,

    /// Write scaled (dequantised) coefficients instead of levels
    #[arg(long)]
    scaled: bool,

    #[command(flatten)]
    choice: Choice,

    #[command(flatten)]
    decoding: Decoding,
}

impl Dump {
    pub fn run(self, console: &mut Console) -> Result<()> {
        let input = self
            .choice
            .open(&self.file)
            .with_context(|| printable(&self.file))?;
        let output = OutputFile::new(&self.output, &self.file)?;
        let pictures = self.pictures.unwrap_or(0..u64::MAX);
        let walker = self.decoding.walker().pictures(pictures.clone());
        let mut tables = Tables::new(&output, self.scaled).with_context(|| output.failure())?;
        let visitor = |_: &_| Collector::new(self.scaled);
        let outcome = walk(
            console,
            &walker,
            &self.file,
            input,
            visitor,
            |_, picture, blocks| tables.append(&picture, &blocks),
        )
        .with_context(|| output.failure())?;
        if outcome.pictures == 0 {
            ensure!(
                outcome.faults > 0,
                "{}: there is no picture {}",
                printable(&self.file),
                pictures.start
            );
            return Ok(());
        }
        output.write(|file| npz::write(file, tables.into_arrays(), console))
    }
}

fn parse_range(text: &str) -> Result<Range<u64>, String> {
    let number = |text: &str| {
        text.parse::<u64>()
            .map_err(|_| format!("'{text}' is not a picture number"))
    };
    let bound = |text: &str, open| {
        if text.is_empty() {
            Ok(open)
        } else {
            number(text)
        }
    };
    let range = match text.split_once("..") {
        Some((start, end)) => bound(start, 0)?..bound(end, u64::MAX)?,
        None => number(text).map(|only| only..only.saturating_add(1))?,
    };
    if range.is_empty() {
        return Err("the range is empty: it does not include B".into());
    }
    Ok(range)
}
