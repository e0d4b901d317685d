//! One module for each command.

mod backends;
mod bench;
mod compare;
mod decode;
mod digest;
mod draft;
mod dump;
mod list;
mod map;
mod rule;
mod stats;
mod trace;

use anyhow::Result;
use clap::Subcommand;

use crate::console::Console;

#[derive(Subcommand)]
pub enum Command {
    Stats(stats::Stats),
    Decode(decode::Decode),
    Digest(digest::Digest),
    Dump(dump::Dump),
    Map(map::Map),
    Trace(trace::Trace),
    Compare(compare::Compare),
    Draft(draft::Draft),
    List(list::List),
    Bench(bench::Bench),
    Backends(backends::Backends),
}

impl Command {
    /// A fault in one file goes to `console`, and the command goes on. An error ends it.
    pub fn run(self, console: &mut Console) -> Result<()> {
        match self {
            Self::Stats(command) => command.run(console),
            Self::Decode(command) => command.run(console),
            Self::Digest(command) => command.run(console),
            Self::Dump(command) => command.run(console),
            Self::Map(command) => command.run(console),
            Self::Trace(command) => command.run(console),
            Self::Compare(command) => command.run(console),
            Self::Draft(command) => command.run(console),
            Self::List(command) => command.run(console),
            Self::Bench(command) => command.run(console),
            Self::Backends(_) => backends::run(console),
        }
    }
}
