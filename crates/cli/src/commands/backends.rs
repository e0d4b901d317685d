use anyhow::Result;
use clap::Args;
use hevc_residual::Backend;

use crate::console::Console;

/// List the tiers of the kernel that this CPU runs, best first
#[derive(Args)]
pub struct Backends;

pub fn run(console: &Console) -> Result<()> {
    Ok(Backend::available().try_for_each(|backend| console.line(backend.name()))?)
}
