use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;
use hevc_residual_stream::planes::{Array, Parts, Plane, Samples};
use hevc_residual_stream::{Digest as Checksums, Input};

use crate::console::{Console, printable};
use crate::memory;
use crate::options::{Choice, Decoding};
use crate::walk::{walk, walk_contents};

const HEADER: &str = "picture\tpoc\tblocks\tnonzero\tlevels_crc32\tscaled_crc32";

/// Print checksums of each picture's coefficients, to compare with another decoder
///
/// One tab-separated line for each coded picture of the base layer, in decoding order: its number,
/// order count, blocks, nonzero levels, and the CRC-32 of its levels and of its scaled
/// coefficients.
#[derive(Args)]
pub struct Digest {
    /// The video or image, or '-' for standard input
    file: PathBuf,

    /// Print checksums of the picture's planes instead: residual samples, QP, sizes, modes, motion
    #[arg(long)]
    planes: bool,

    #[command(flatten)]
    choice: Choice,

    #[command(flatten)]
    decoding: Decoding,
}

impl Digest {
    pub fn run(self, console: &mut Console) -> Result<()> {
        let input = self
            .choice
            .open_all(&self.file)
            .with_context(|| printable(&self.file))?;
        if self.planes {
            self.print_planes(console, input)
        } else {
            self.print_coefficients(console, input)
        }
    }

    fn print_planes(&self, console: &mut Console, input: Input<'_>) -> Result<()> {
        let names: Vec<_> = Plane::DIGESTED.iter().map(|plane| plane.name()).collect();
        let mut header = Some(format!("picture\tpoc\tresidual\t{}", names.join("\t")));
        let wanted = Parts::RESIDUAL | Parts::UNITS | Parts::MOTION;
        let walker = self.decoding.walker();
        walk_contents(
            console,
            &walker,
            &self.file,
            input,
            wanted,
            |console, picture, mut contents| {
                if let Some(header) = header.take() {
                    console.line(header)?;
                }
                let residual = Array::crc32(&contents.take_samples(Samples::Residual));
                let mut line = format!(
                    "{}\t{}\t{residual:08x}",
                    picture.info.index, picture.info.poc
                );
                for &plane in Plane::DIGESTED {
                    let plane = memory::plane(&contents, plane)?;
                    line += &format!("\t{:08x}", Array::crc32(&plane));
                }
                console.line(line)
            },
        )?;
        Ok(())
    }

    fn print_coefficients(&self, console: &mut Console, input: Input<'_>) -> Result<()> {
        let mut header = Some(HEADER);
        let visitor = |_: &_| Checksums::default();
        let outcome = walk(
            console,
            &self.decoding.walker(),
            &self.file,
            input,
            visitor,
            |console, picture, sums| {
                if let Some(header) = header.take() {
                    console.line(header)?;
                }
                console.line(format_args!(
                    "{}\t{}\t{}\t{}\t{:08x}\t{:08x}",
                    picture.info.index,
                    picture.info.poc,
                    picture.blocks,
                    picture.nonzero,
                    sums.levels_crc32(),
                    sums.scaled_crc32(),
                ))
            },
        )?;
        if outcome.pictures == 0 && outcome.faults == 0 {
            console.line(HEADER)?;
        }
        Ok(())
    }
}
