//! Options that several commands share.

use std::path::Path;

use clap::Args;
use hevc_residual::Backend;
use hevc_residual_stream::{Error, Input, Walker};

use crate::standard_input::StandardInput;

const MAX_THREADS: i64 = 1024;

/// Which of a file's pictures to read.
#[derive(Args)]
pub struct Choice {
    /// Read this track (see `list`) [default: the first HEVC track]
    #[arg(long, value_name = "ID", conflicts_with = "item")]
    pub track: Option<u64>,

    /// Read this HEIF item, or 'all'; a grid means its tiles [default: the primary image, but for
    /// digest all]
    #[arg(long, value_name = "ID|all", value_parser = parse_item)]
    pub item: Option<Items>,
}

#[derive(Clone, Copy)]
pub enum Items {
    One(u32),
    All,
}

fn parse_item(text: &str) -> Result<Items, &'static str> {
    match text {
        "all" => Ok(Items::All),
        _ => (text.parse().map(Items::One)).map_err(|_| "give an item's ID (see `list`), or 'all'"),
    }
}

impl Choice {
    /// Of a photograph, the default is its primary image.
    pub fn open(&self, file: &Path) -> Result<Input<'static>, Error> {
        let mut input = self.open_all(file)?;
        if self.item.is_none() {
            input.select_primary();
        }
        Ok(input)
    }

    /// Of a photograph, the default is every item.
    pub fn open_all(&self, file: &Path) -> Result<Input<'static>, Error> {
        let mut input = open(file)?;
        if let Some(track) = self.track {
            input.select_track(track)?;
        }
        if let Some(Items::One(item)) = self.item {
            input.select_item(item)?;
        }
        Ok(input)
    }
}

/// Opens a file, or standard input for `-`.
pub fn open(file: &Path) -> Result<Input<'static>, Error> {
    if is_standard_stream(file) {
        Input::from_reader(StandardInput)
    } else {
        Input::open(file)
    }
}

pub fn is_standard_stream(file: &Path) -> bool {
    file.as_os_str() == "-"
}

/// How to decode.
#[derive(Args)]
pub struct Decoding {
    /// Decode with this tier (see `backends`) [default: the best]
    #[arg(long, value_name = "NAME", value_parser = parse_backend)]
    backend: Option<Backend>,

    #[command(flatten)]
    threads: Threads,
}

#[derive(Args)]
pub struct Threads {
    /// Work on this many threads; the output is the same [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=MAX_THREADS))]
    threads: Option<u16>,
}

impl Threads {
    pub fn count(&self) -> usize {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        self.threads.map_or_else(cores, usize::from)
    }
}

impl Decoding {
    pub fn backend(&self) -> Backend {
        self.backend.unwrap_or_else(Backend::best)
    }

    pub fn threads(&self) -> usize {
        self.threads.count()
    }

    pub fn walker(&self) -> Walker {
        Walker::new()
            .backend(self.backend())
            .threads(self.threads())
    }
}

pub fn parse_backend(name: &str) -> Result<Backend, String> {
    Backend::by_name(name).map_err(|_| {
        let names: Vec<_> = Backend::available().map(|backend| backend.name()).collect();
        format!(
            "this CPU runs no such backend; it runs {}",
            names.join(", ")
        )
    })
}
