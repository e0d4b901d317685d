//! Times a test against its anchor, on the same slices and in turns.

use std::hint::black_box;
use std::io::{self, Write};

use anyhow::Result;
use hevc_residual::Backend;
use hevc_residual::draft::Variant;
use serde_json::json;

use super::read::Extent;
use crate::commands::draft::segment::DraftSegment;
use crate::commands::draft::slices::SliceBlocks;
use crate::timing::best_times;

/// The best of these counts for each slice.
const PASSES: u32 = 5;

/// Each array holds the anchor's, then the test's.
pub struct Race {
    name: &'static str,
    variants: [Variant; 2],
    decoding_seconds: [f64; 2],
    encoding_seconds: [f64; 2],
}

impl Race {
    pub fn new(name: &'static str, variants: [Variant; 2]) -> Self {
        Self {
            name,
            variants,
            decoding_seconds: [0.0; 2],
            encoding_seconds: [0.0; 2],
        }
    }

    pub fn run(&mut self, slice: &SliceBlocks, backend: Backend) -> Result<()> {
        let enough = |done| done >= PASSES;
        let encode = |&variant: &_| {
            slice
                .blocks
                .encode(variant, slice.init())
                .map(black_box)
                .map(drop)
        };
        let encoding = best_times(&self.variants, enough, encode)?;
        let [anchor, test] = self
            .variants
            .map(|it| DraftSegment::new(slice, it, &[backend]));
        let decoding = best_times(&[anchor?, test?], enough, |it| it.replay(backend, false))?;
        for side in 0..2 {
            self.encoding_seconds[side] += encoding[side].as_secs_f64();
            self.decoding_seconds[side] += decoding[side].as_secs_f64();
        }
        Ok(())
    }
}

pub fn write_json(races: &[Race], extent: Extent, out: &mut impl Write) -> io::Result<()> {
    races.iter().try_for_each(|race| {
        let line = json!({
            "anchor": race.variants[0].to_string(),
            "test": race.variants[1].to_string(),
            "anchor_decoding_seconds": race.decoding_seconds[0],
            "test_decoding_seconds": race.decoding_seconds[1],
            "anchor_encoding_seconds": race.encoding_seconds[0],
            "test_encoding_seconds": race.encoding_seconds[1],
            "partial": extent.partial,
        });
        writeln!(out, "{line}")
    })
}

pub fn write_markdown(races: &[Race], extent: Extent, out: &mut impl Write) -> io::Result<()> {
    let cell = |[anchor, test]: [f64; 2]| {
        format!("{:.1}% of {:.1} ms", 100.0 * test / anchor, 1000.0 * anchor)
    };
    writeln!(
        out,
        "| Against its anchor | Decoding time | Encoding time |\n|---|--:|--:|"
    )?;
    races.iter().try_for_each(|race| {
        let (decoding, encoding) = (cell(race.decoding_seconds), cell(race.encoding_seconds));
        writeln!(out, "| `{}` | {decoding} | {encoding} |", race.name)
    })?;
    extent
        .warning()
        .map_or(Ok(()), |warning| writeln!(out, "\n{warning}"))
}
