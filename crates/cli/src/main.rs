//! The `hevc-residual` program.

#![forbid(unsafe_code)]

mod commands;
mod console;
mod memory;
mod messages;
mod options;
mod output_file;
mod replace;
mod spread;
mod standard_input;
mod timing;
mod walk;

use std::io;
use std::process::ExitCode;

use clap::Parser;

use commands::Command;
use console::Console;

const AFTER_HELP: &str = "\
Files are recognised by content: Annex B, MP4, MOV, HEIF, Matroska, MPEG-TS, MPEG-PS, FLV and AVI.
A FILE of '-' is standard input.

Exit codes:
  0  everything was decoded
  1  something was unreadable, unsupported or damaged; the rest was still written
  2  the command line was wrong";

/// Decodes the residual coefficients of HEVC (H.265) video, and the pixels of HEIC photographs
#[derive(Parser)]
#[command(name = "hevc-residual", version, after_help = AFTER_HELP)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

fn main() -> ExitCode {
    let command = Arguments::parse().command;
    let mut console = Console::default();
    if let Err(error) = command.run(&mut console) {
        // A reader that has seen enough, such as `head`, is no failure.
        let kind = error.downcast_ref().map(io::Error::kind);
        if kind != Some(io::ErrorKind::BrokenPipe) {
            console.fail(format_args!("{error:#}"));
        }
    }
    console.exit_code()
}
