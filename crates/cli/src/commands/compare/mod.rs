mod measure;
mod plan;
mod report;

use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::Args;
use hevc_residual_stream::recode::Recoder;

use super::draft::slices::SliceBlocks;
use crate::console::Console;
use crate::options::{Choice, Decoding};
use crate::walk::walk;
use measure::Totals;
use report::Report;

/// Measure the four JCT-VC proposals against their anchors, on the files' own blocks
///
/// Each slice's blocks are coded again in each syntax, with trained and with flat initial contexts,
/// and decoded again to check. The result is one report over all files. It shows what each model
/// pays for the same levels, which is not a BD-rate: see docs/proposals.md.
#[derive(Args)]
pub struct Compare {
    /// Videos or images; '-' is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,

    /// Print one JSON object a line for each proposal and init mode
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    choice: Choice,

    #[command(flatten)]
    decoding: Decoding,
}

impl Compare {
    pub fn run(self, console: &mut Console) -> Result<()> {
        let (mut files, mut failed) = (Vec::new(), false);
        for file in &self.files {
            let mut totals = Totals::new();
            match self.measure(console, file, &mut totals) {
                Ok(faults) => failed |= faults > 0,
                Err(error) => {
                    failed = true;
                    console.fail_on(file, error);
                }
            }
            files.push(totals);
        }
        let Some(report) = Report::new(files) else {
            ensure!(failed, "there are no residual blocks to compare");
            return Ok(());
        };
        let out = &mut io::stdout().lock();
        Ok(if self.json {
            report.write_json(out)
        } else {
            report.write_text(out)
        }?)
    }

    /// Adds the file's intact pictures to `totals`, and gives the number of faults reported.
    fn measure(&self, console: &mut Console, file: &Path, totals: &mut Totals) -> Result<u64> {
        let (decoding, input) = (&self.decoding, self.choice.open(file)?);
        let outcome = walk(
            console,
            &decoding.walker(),
            file,
            input,
            Recoder::new,
            |_, picture, recoder| {
                if !picture.damaged {
                    let slices = slices_of(recoder);
                    let measured = slices.and_then(|slices| {
                        totals.measure(&slices, decoding.backend(), decoding.threads())
                    });
                    measured.map_err(|error| {
                        io::Error::other(format!("picture {}: {error:#}", picture.info.index))
                    })?;
                    totals.stream_bytes += picture.bits / 8;
                }
                Ok(())
            },
        )?;
        Ok(outcome.faults)
    }
}

fn slices_of(recoder: Recoder) -> Result<Vec<SliceBlocks>> {
    let recoded = recoder.finish()?;
    recoded.segments.iter().map(SliceBlocks::of).collect()
}
