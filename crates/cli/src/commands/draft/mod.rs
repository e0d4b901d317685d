pub mod coded;
pub mod line;
mod object;
pub mod segment;
pub mod slices;

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::{Args, Subcommand};
use hevc_residual::Backend;

use crate::console::{Console, printable};
use crate::options::{is_standard_stream, parse_backend};
use crate::standard_input::StandardInput;
use line::{Line, Missing};

const MAX_LINE_BYTES: usize = 64 << 20;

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
            Direction::Encode(filter) => filter.run(console, Missing::Bytes),
            Direction::Decode(filter) => filter.run(console, Missing::Levels),
        }
    }
}

impl Filter {
    fn run(self, console: &mut Console, missing: Missing) -> Result<()> {
        let name = || printable(&self.file);
        let mut input: Box<dyn BufRead> = if is_standard_stream(&self.file) {
            Box::new(BufReader::new(StandardInput))
        } else {
            Box::new(BufReader::new(File::open(&self.file).with_context(name)?))
        };
        let backend = self.backend.unwrap_or_default();
        let mut out = BufWriter::new(io::stdout().lock());
        for number in 1_u64.. {
            let mut text = Vec::new();
            let mut limited = (&mut input).take(MAX_LINE_BYTES as u64 + 1);
            if limited.read_until(b'\n', &mut text).with_context(name)? == 0 {
                break;
            }
            if text.len() > MAX_LINE_BYTES && !text.ends_with(b"\n") {
                let limit = MAX_LINE_BYTES >> 20;
                console.fail_on(
                    &self.file,
                    format_args!("line {number}: it exceeds the limit of {limit} MiB"),
                );
                input.skip_until(b'\n').with_context(name)?;
                continue;
            }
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
            match Line::check(text, missing, backend) {
                Ok(line) => {
                    line.write(&mut out)?;
                    out.flush()?;
                }
                Err(error) => console.fail_on(&self.file, error.context(format!("line {number}"))),
            }
        }
        Ok(())
    }
}
