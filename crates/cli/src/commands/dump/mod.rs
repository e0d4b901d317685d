mod columns;
mod npz;

use std::ops::Range;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::Args;
use hevc_residual_stream::planes::{Parts, Plane};

use crate::console::{Console, printable};
use crate::options::{Choice, Decoding};
use crate::output_file::OutputFile;
use crate::walk::walk_contents;
use columns::Tables;

/// Write every residual block, coefficient and coding unit to a NumPy .npz file
///
/// The arrays picture, component, x, y, size, qp, bits, offset and the flags have a row for each
/// block. A block's values are coefficients[offset : offset + size * size], in raster order.
/// The arrays unit_* have a row for each coding unit, and picture_* for each picture.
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

    /// Also write each picture's residual samples, as residual_y/N, residual_cb/N and residual_cr/N
    #[arg(long)]
    residual: bool,

    /// Also write each picture's planes of 4x4 cells, as qp/N, prediction/N, motion/N and so on
    #[arg(long)]
    planes: bool,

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
        let walker = self
            .decoding
            .walker()
            .pictures(pictures.clone())
            .display_indices(true);
        let mut tables = Tables::new(&output, self.scaled).with_context(|| output.failure())?;
        let cells = if self.planes { Plane::DUMPED } else { &[] };
        let mut wanted = Parts::BLOCKS | Parts::UNITS;
        wanted = wanted
            | if self.scaled {
                Parts::BLOCK_SCALED
            } else {
                Parts::BLOCK_LEVELS
            };
        if self.residual {
            wanted = wanted | Parts::RESIDUAL;
        }
        let wanted = cells
            .iter()
            .fold(wanted, |wanted, plane| wanted | plane.needs());
        let outcome = walk_contents(
            console,
            &walker,
            &self.file,
            input,
            wanted,
            |_, picture, contents| tables.append(&picture, contents, cells),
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

pub(super) fn parse_range(text: &str) -> Result<Range<u64>, String> {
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
