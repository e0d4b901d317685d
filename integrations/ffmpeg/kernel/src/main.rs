//! Times FFmpeg's residual function against the kernel on a stream's own blocks, coded again
//! without the syntax between them, so that both sides read the same bytes and nothing else.

mod ours;
mod peer;

use std::hint::black_box;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Instant;

use hevc_residual::Backend;
use hevc_residual_stream::Input;
use hevc_residual_stream::recode::{Recoded, RecodedBlock};

use crate::ours::Ours;
use crate::peer::Peer;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Keeps memory bounded: a longer stream is timed on its beginning.
const BLOCK_BUDGET: u64 = 8_000_000;
/// With less data than this, the branch predictor learns the stream from pass to pass.
const FAIR_BITS: u64 = 8 * 100_000;

struct Options {
    backend: Backend,
    passes: u32,
    files: Vec<PathBuf>,
}

impl Options {
    /// Reads `[--passes N] [--backend NAME] -- FILE…`, as `../run` writes it.
    fn from_arguments() -> Result<Self> {
        let mut arguments = std::env::args_os().skip(1);
        let (mut backend, mut passes) = (Backend::best(), 1);
        while let Some(flag) = arguments.next().filter(|flag| flag != "--") {
            let value = arguments.next().unwrap_or_default();
            let value = value.to_string_lossy();
            match flag.to_str() {
                Some("--backend") => {
                    backend =
                        Backend::by_name(&value).map_err(|error| format!("{value}: {error}"))?
                }
                Some("--passes") => passes = value.parse()?,
                _ => return Err("usage: [--passes N] [--backend NAME] -- FILE…".into()),
            }
        }
        Ok(Self {
            backend,
            passes,
            files: arguments.map(PathBuf::from).collect(),
        })
    }
}

/// A block's scaling list, if it has one, and the list's DC factor.
fn matrix<'a>(stream: &'a Recoded, block: &RecodedBlock) -> (Option<&'a [u8; 64]>, u8) {
    let list = block
        .scaling_list
        .map(|index| &stream.scaling_lists[usize::from(index)]);
    (
        list.map(|list| &list.factors),
        list.map_or(16, |list| list.dc),
    )
}

fn check_equal(stream: &Recoded, ours: &Ours, peer: &mut Peer) -> Result<()> {
    for (slice, segment) in stream.segments.iter().enumerate() {
        let mut areas = segment.blocks.iter().map(|source| source.block.area());
        let mut expected = Vec::new();
        ours.decode(slice, |out| {
            expected.extend_from_slice(&out[..areas.next().unwrap_or(0)])
        })?;

        let (mut rest, mut index) = (&expected[..], 0);
        peer.decode(slice, 1, |found| {
            rest = rest.strip_prefix(found).ok_or_else(|| {
                let (picture, block) = (segment.picture, &segment.blocks[index]);
                format!("the outputs differ in picture {picture}, at block {index} of its slice: {block:?}")
            })?;
            index += 1;
            Ok(())
        })?;
    }
    Ok(())
}

fn seconds(slices: usize, decode: impl FnMut(usize) -> Result<()>) -> Result<f64> {
    let start = Instant::now();
    (0..slices).try_for_each(decode)?;
    Ok(start.elapsed().as_secs_f64())
}

/// Returns FFmpeg's time over ours, and the figures behind it.
fn measure(file: &Path, options: &Options) -> Result<(f64, String)> {
    let stream = Recoded::from_input(Input::open(file)?, Some(BLOCK_BUDGET))?;
    if let Some(damage) = stream.damage.first() {
        return Err(damage.to_string().into());
    }
    if stream.segments.is_empty() {
        return Err("the stream has no residual blocks".into());
    }
    let mut peer = Peer::new(&stream)?;
    let ours = Ours::new(&stream, options.backend);
    check_equal(&stream, &ours, &mut peer)?;
    if stream.bits() < FAIR_BITS {
        eprintln!(
            "{}: under 100 KB of residuals, too little for a fair time",
            file.display()
        );
    }

    let slices = stream.segments.len();
    let (mut peer_time, mut our_time) = (f64::MAX, f64::MAX);
    for _ in 0..options.passes {
        peer_time = peer_time.min(seconds(slices, |slice| {
            peer.decode(slice, usize::MAX, |_| Ok(()))
        })?);
        our_time = our_time.min(seconds(slices, |slice| {
            ours.decode(slice, |out| _ = black_box(out.as_ptr()))
        })?);
    }

    let bins = stream.bins.context_bins() + stream.bins.bypass_bins();
    let rates = |seconds: f64| {
        format!(
            "{:.1} Mbit/s {:.2} ns/bin {:.1} ns/block",
            stream.bits() as f64 / seconds / 1e6,
            seconds * 1e9 / bins as f64,
            seconds * 1e9 / stream.blocks() as f64,
        )
    };
    let figures = format!(
        "ffmpeg {}  {} {}",
        rates(peer_time),
        options.backend.name(),
        rates(our_time)
    );
    Ok((peer_time / our_time, figures))
}

/// Returns whether every file was measured.
fn run() -> Result<bool> {
    let options = Options::from_arguments()?;
    let mut out = io::stdout();
    let mut logs = Vec::new();
    for file in &options.files {
        match measure(file, &options) {
            Ok((ratio, figures)) => {
                let name = file.file_name().unwrap_or_default().display();
                writeln!(out, "{name} {ratio:.3}  {figures}")?;
                logs.push(ratio.ln());
            }
            Err(error) => eprintln!("{}: {error}", file.display()),
        }
    }
    if !logs.is_empty() {
        writeln!(
            out,
            "geomean {:.3}",
            (logs.iter().sum::<f64>() / logs.len() as f64).exp()
        )?;
    }
    Ok(logs.len() == options.files.len())
}

fn main() -> ExitCode {
    match run() {
        Ok(true) => return ExitCode::SUCCESS,
        Ok(false) => {}
        Err(error) => eprintln!("error: {error}"),
    }
    ExitCode::FAILURE
}
