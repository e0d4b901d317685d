use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use clap::Args;
use hevc_residual::draft::Variant;
use hevc_residual::{Backend, BinCounts};
use hevc_residual_stream::recode::Recoded;
use serde_json::json;

use super::draft::segment::DraftSegment;
use super::draft::slices::SliceBlocks;
use crate::console::{Console, file_name, grouped, printable};
use crate::options::{Choice, parse_backend};
use crate::timing::best_times;

/// Blocks are kept in memory, so of a long video only so many are timed.
const MAX_BLOCKS: u64 = 4_000_000;
/// Passes go on until both are reached, unless their number is given.
const LEAST_PASSES: u32 = 5;
const LEAST_TIME: Duration = Duration::from_secs(1);

/// Time each tier of the kernel on a file's own residual blocks
///
/// The first 4 million blocks are coded again without the syntax between them. Each tier clears, decodes and
/// scales them, a block for each prepared call, on one thread. The tiers must agree before any is timed; then
/// they take turns, and each one's best pass counts.
#[derive(Args)]
pub struct Bench {
    /// Videos or images; '-' is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,

    /// Time only this tier (see `backends`) [default: all]
    #[arg(long, value_name = "NAME", value_parser = parse_backend)]
    backend: Option<Backend>,

    /// Time a draft syntax, which has no scaling: 'proposed', or LAST,SMALL,LARGE,LEVEL from
    /// wd4|msb|wd5, wd4|wd5|unified, wd4|reduced and hm5|simplified
    #[arg(long, value_name = "NAME")]
    variant: Option<Variant>,

    /// With --variant proposed: time the code that is compiled for it alone. By default every variant
    /// runs on the code that all share, which also counts bins, so that their times compare
    #[arg(long, requires = "variant")]
    specialised: bool,

    /// Make this many passes [default: at least 5, and a second's worth]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    passes: Option<u32>,

    /// Print one JSON object a line for each file and tier
    #[arg(long)]
    json: bool,

    /// Accepted as by the other commands; the timing is always of one thread
    #[arg(long, value_name = "N", hide = true)]
    threads: Option<u16>,

    #[command(flatten)]
    choice: Choice,
}

/// The size of one pass, and each backend's best time for it.
struct Timings {
    variant: Option<Variant>,
    specialised: bool,
    /// Whether the file has blocks that were not timed.
    partial: bool,
    blocks: u64,
    bits: u64,
    bins: u64,
    best: Vec<(Backend, Duration)>,
}

impl Bench {
    pub fn run(self, console: &mut Console) -> Result<()> {
        ensure!(
            !self.specialised || self.variant == Some(Variant::PROPOSED),
            "only `proposed` has specialised code"
        );
        for file in &self.files {
            let timings = self.measure(console, file);
            console.end_progress();
            match timings {
                Ok(timings) if self.json => print_json(console, file, &timings)?,
                Ok(timings) => print_table(console, file, &timings)?,
                Err(error) => console.fail_on(file, error),
            }
        }
        Ok(())
    }

    fn measure(&self, console: &mut Console, file: &Path) -> Result<Timings> {
        console.progress(format!("reading {}", printable(file)), 0, None);
        let recoded = Recoded::from_input(self.choice.open(file)?, Some(MAX_BLOCKS))?;
        for error in &recoded.damage {
            console.fail_on(file, error);
        }
        ensure!(recoded.blocks() > 0, "there are no residual blocks to time");
        let backends = self
            .backend
            .map_or_else(|| Backend::available().collect(), |one| vec![one]);
        let total = |bins: BinCounts| bins.context_bins() + bins.bypass_bins();
        let (bits, bins, best) = if let Some(variant) = self.variant {
            let code = |segment| DraftSegment::new(&SliceBlocks::of(segment)?, variant, &backends);
            let slices: Vec<_> = recoded.segments.iter().map(code).collect::<Result<_>>()?;
            let pass = |&backend: &_| {
                Ok(slices
                    .iter()
                    .try_for_each(|it| it.replay(backend, self.specialised))?)
            };
            (
                slices.iter().map(|it| 8 * it.bytes.len() as u64).sum(),
                slices.iter().map(|it| total(it.bins)).sum(),
                self.time(console, &backends, pass)?,
            )
        } else {
            for &backend in &backends {
                ensure!(
                    recoded.agrees_with_reference(backend)?,
                    "{backend} differs from the reference"
                );
            }
            let pass = |&backend: &_| Ok(recoded.run(backend).map(drop)?);
            (
                recoded.bits(),
                total(recoded.bins),
                self.time(console, &backends, pass)?,
            )
        };
        Ok(Timings {
            variant: self.variant,
            specialised: self.specialised,
            partial: recoded.blocks() == MAX_BLOCKS || !recoded.damage.is_empty(),
            blocks: recoded.blocks(),
            bits,
            bins,
            best,
        })
    }

    fn time(
        &self,
        console: &mut Console,
        backends: &[Backend],
        pass: impl Fn(&Backend) -> Result<()>,
    ) -> Result<Vec<(Backend, Duration)>> {
        let started = Instant::now();
        let enough = |done| {
            console.progress(format!("pass {}", done + 1), u64::from(done), None);
            match self.passes {
                Some(passes) => done >= passes,
                None => done >= LEAST_PASSES && started.elapsed() >= LEAST_TIME,
            }
        };
        let best = best_times(backends, enough, pass)?;
        Ok(backends.iter().copied().zip(best).collect())
    }
}

fn print_json(console: &Console, file: &Path, timings: &Timings) -> Result<()> {
    for (backend, time) in &timings.best {
        console.line(json!({
            "file": file_name(file),
            "backend": backend.name(),
            "variant": timings.variant.map(|variant| variant.to_string()),
            "seconds": time.as_secs_f64(),
            "bits": timings.bits,
            "bins": timings.bins,
            "blocks": timings.blocks,
            "partial": timings.partial,
            "specialised": timings.specialised,
        }))?;
    }
    Ok(())
}

fn print_table(console: &Console, file: &Path, timings: &Timings) -> Result<()> {
    let Timings {
        variant,
        specialised,
        partial,
        blocks,
        bits,
        bins,
        ref best,
    } = *timings;
    let part = match (partial, blocks) {
        (true, MAX_BLOCKS) => "only part of the file, its first ",
        (true, _) => "only the intact part of the file, ",
        (false, _) => "",
    };
    let code = if specialised {
        "its specialised code, which no other variant has"
    } else {
        "the code that all variants share"
    };
    let syntax = variant.map_or(String::new(), |variant| format!(" as {variant}, on {code}"));
    let [block_count, bin_count, bit_count] = [blocks, bins, bits].map(grouped);
    console.line(format_args!(
        "{}: {part}{block_count} blocks, {bin_count} bins, {bit_count} bits{syntax}",
        printable(file)
    ))?;
    let reference = best
        .iter()
        .find(|(backend, _)| backend.name() == "reference");
    let last_column = if reference.is_some() {
        "  over reference"
    } else {
        ""
    };
    console.line(format_args!(
        "  backend           ms    Mbit/s    ns/bin  ns/block{last_column}"
    ))?;
    for (backend, time) in best {
        let seconds = time.as_secs_f64();
        console.line(format_args!(
            "  {:<10}{:>10.3}{:>10.1}{:>10.2}{:>10.1}{}",
            backend.name(),
            seconds * 1e3,
            bits as f64 / seconds / 1e6,
            seconds * 1e9 / bins as f64,
            seconds * 1e9 / blocks as f64,
            reference.map_or(String::new(), |(_, slow)| format!(
                "{:>15.2}x",
                slow.div_duration_f64(*time)
            )),
        ))?;
    }
    Ok(())
}
