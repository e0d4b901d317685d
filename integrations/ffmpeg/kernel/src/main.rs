//! Times FFmpeg's residual function against the kernel on a stream's own blocks, coded again
//! without the syntax between them, so that both sides read the same bytes and nothing else.
//!
//! `../run` starts it as `kernel|residual PASSES BACKEND FILE`, and reads one JSON object.

mod limits;
mod ours;
mod peer;
#[path = "../../../../crates/cli/src/timing.rs"]
mod timing;
#[path = "../../../../tools/speed/src/workload.rs"]
mod workload;

use std::hint::black_box;
use std::path::Path;
use std::process::ExitCode;

use hevc_residual::{Backend, Workspace};
use hevc_residual_stream::recode::Recoded;

use crate::ours::Ours;
use crate::peer::Peer;
use crate::workload::{Picture, Sample};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// With less data than this, the branch predictor learns the stream from pass to pass.
const FAIR_BITS: u64 = 8 * 100_000;

/// Lets FFmpeg and the kernel take turns at whole passes. A side's time is the sum of each slice's
/// best, since a slice is short enough to escape the machine's other work now and then.
///
/// `../run count` counts instructions between the reads of the clock in one pass, which must be the last.
fn best_seconds(
    work: &Recoded,
    passes: u32,
    mut sides: [&mut dyn FnMut(usize) -> Result<()>; 2],
) -> Result<[f64; 2]> {
    let slices = work.segments.len();
    let turns: Vec<_> = (0..2)
        .flat_map(|side| (0..slices).map(move |slice| (side, slice)))
        .collect();
    let best = timing::best_times(
        &turns,
        |done| done >= passes,
        |&(side, slice)| sides[side](slice),
    )?;
    let (theirs, ours) = best.split_at(slices);
    Ok([theirs, ours].map(|times| times.iter().map(|time| time.as_secs_f64()).sum()))
}

/// From bits to scaled coefficients.
fn time_kernel(work: &Recoded, ours: &Ours, mut peer: Peer, passes: u32) -> Result<[f64; 2]> {
    for (slice, segment) in work.segments.iter().enumerate() {
        let mut areas = segment.blocks.iter().map(|source| source.block.area());
        let mut expected = Vec::new();
        ours.decode(slice, |out| {
            expected.extend_from_slice(&out[..areas.next().unwrap_or(0)])
        })?;

        let (mut rest, mut index) = (&expected[..], 0);
        peer.decode(slice, 1, |found| {
            rest = rest.strip_prefix(&*found).ok_or_else(|| {
                let (picture, block) = (segment.picture, &segment.blocks[index]);
                format!("the outputs differ in picture {picture}, at block {index} of its slice: {block:?}")
            })?;
            // FFmpeg need not clear a block that has only a DC coefficient, as it reads no other.
            found.fill(0);
            index += 1;
            Ok(())
        })?;
    }
    let theirs = &mut |slice| peer.decode(slice, usize::MAX, |_| Ok(()));
    let ours = &mut |slice| ours.decode(slice, |out| _ = black_box(out.as_ptr()));
    best_seconds(work, passes, [theirs, ours])
}

/// From bits to the picture.
fn time_residual<S: Sample>(
    work: &Recoded,
    ours: &Ours,
    peer: Peer,
    passes: u32,
) -> Result<[f64; 2]> {
    let (mut peer, mut picture) = (peer.with_transforms::<S>(work)?, Picture::<S>::new(work));
    let (bit_depth, mut slices) = (limits::bit_depth(work)?, 0..);
    let workspace = &mut Workspace::default();
    for segments in work.segments.chunk_by(|a, b| a.picture == b.picture) {
        peer.picture.predict(bit_depth);
        picture.predict(bit_depth);
        for slice in slices.by_ref().take(segments.len()) {
            peer.add(slice)?;
            ours.add(slice, &mut picture, workspace)?;
        }
        if peer.picture.planes().ne(picture.planes()) {
            return Err(format!("the outputs differ in picture {}", segments[0].picture).into());
        }
    }
    let theirs = &mut |slice| peer.add(slice);
    let ours = &mut |slice| ours.add(slice, &mut picture, workspace);
    best_seconds(work, passes, [theirs, ours])
}

fn measure(command: &str, passes: &str, backend: &str, file: &Path) -> Result<()> {
    let backend = match backend {
        "best" => Backend::best(),
        name => Backend::by_name(name).map_err(|error| format!("{name}: {error}"))?,
    };
    let mut work = workload::read(file)?;
    limits::make_rdpcm_horizontal(&mut work)?;
    let time = match command {
        "kernel" => time_kernel,
        "residual" if limits::bit_depth(&work)? == 8 => time_residual::<u8>,
        "residual" => time_residual::<u16>,
        _ => return Err(format!("no such command: {command}").into()),
    };
    let peer = Peer::new(&work)?;
    let [theirs, ours] = time(
        &work,
        &Ours {
            backend,
            slices: &work.segments,
        },
        peer,
        passes.parse()?,
    )?;

    let (bits, blocks) = (work.bits(), work.blocks());
    let slices = work.segments.len();
    let bins = work.bins.context_bins() + work.bins.bypass_bins();
    if bits < FAIR_BITS {
        let file = file.display();
        eprintln!("{file}: under 100 KB of residuals, too little for a fair time");
    }
    println!(
        r#"{{"backend": "{backend}", "ffmpeg_seconds": {theirs}, "kernel_seconds": {ours}, "bits": {bits}, "bins": {bins}, "blocks": {blocks}, "slices": {slices}}}"#
    );
    Ok(())
}

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [command, passes, backend, file] = &arguments[..] else {
        eprintln!("usage: kernel|residual PASSES BACKEND FILE");
        return ExitCode::FAILURE;
    };
    let [command, passes, backend] = [command, passes, backend].map(|it| it.to_string_lossy());
    match measure(&command, &passes, &backend, file.as_ref()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{}: {error}", file.display());
            ExitCode::FAILURE
        }
    }
}
