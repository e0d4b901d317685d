pub mod coded;
pub mod line;
pub mod slices;
pub mod workload;

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, ensure};
use clap::{Args, Subcommand};
use hevc_residual::Backend;
use serde_json::Value;

use crate::console::{Console, printable};
use crate::options::{is_standard_stream, parse_backend};

const EXAMPLE: &str = r#"A line, which docs/draft-syntax.md explains:
  {"last":"msb","small":"unified","large":"reduced","level":"simplified","slice":"I","qp":26,"init":"table","blocks":[{"c":0,"size":4,"scan":"diag","coeffs":[[0,7],[5,-1]]}]}"#;

/// Encode or decode blocks in a draft syntax, as JSON lines
///
/// Each line is one stream, and is written back completed. A bad line is reported with its number,
/// and the others are still written.
#[derive(Args)]
#[command(after_help = EXAMPLE)]
pub struct Draft {
    #[command(subcommand)]
    direction: Direction,
}

#[derive(Subcommand)]
enum Direction {
    /// Fill in each line's `bytes` and bin counts from its blocks' `coeffs`
    #[command(after_help = EXAMPLE)]
    Encode(Filter),
    /// Fill in each block's `coeffs`, and the bin counts, from the line's `bytes`
    Decode(Filter),
}

#[derive(Args)]
struct Filter {
    /// The JSON lines, or '-' for standard input
    #[arg(default_value = "-")]
    file: PathBuf,

    /// Decode with this tier (see `backends`) [default: the best]
    #[arg(long, value_name = "NAME", value_parser = parse_backend)]
    backend: Option<Backend>,
}

impl Draft {
    pub fn run(self, console: &mut Console) -> Result<()> {
        match self.direction {
            Direction::Encode(filter) => filter.run(console, line::encode),
            Direction::Decode(filter) => filter.run(console, line::decode),
        }
    }
}

impl Filter {
    fn run(
        self,
        console: &mut Console,
        complete: fn(&mut Value, Backend) -> Result<()>,
    ) -> Result<()> {
        let name = || printable(&self.file);
        let input: Box<dyn BufRead> = if is_standard_stream(&self.file) {
            Box::new(io::stdin().lock())
        } else {
            Box::new(BufReader::new(File::open(&self.file).with_context(name)?))
        };
        let backend = self.backend.unwrap_or_default();
        for (number, text) in (1_u64..).zip(input.split(b'\n')) {
            let text = text.with_context(name)?;
            let is_utf16 = number == 1 && matches!(text[..], [0xff, 0xfe, ..] | [0xfe, 0xff, ..]);
            ensure!(
                !is_utf16,
                "{}: the text is UTF-16; save it as UTF-8",
                name()
            );
            // Files that were joined have byte-order marks further down too.
            let text = text
                .strip_prefix("\u{feff}".as_bytes())
                .unwrap_or(&text)
                .trim_ascii_end();
            if text.is_empty() {
                continue;
            }
            match parse(text).and_then(|mut line| complete(&mut line, backend).map(|()| line)) {
                Ok(line) => console.line(line.to_string())?,
                Err(error) => console.fail_on(&self.file, error.context(format!("line {number}"))),
            }
        }
        Ok(())
    }
}

fn parse(text: &[u8]) -> Result<Value> {
    serde_json::from_slice(text).map_err(|error| {
        // The parser sees one line at a time, so its line number would mislead.
        anyhow!(
            "not valid JSON: {}",
            error.to_string().replace(" line 1 ", " ")
        )
    })
}
