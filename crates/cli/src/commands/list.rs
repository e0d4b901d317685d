use std::io;
use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;
use hevc_residual_stream::{Input, Item, Role, Track};
use serde_json::{Value, json};

use crate::console::{Console, printable};
use crate::options;

/// List the tracks and HEIF items that --track and --item can choose
///
/// A star marks what the other commands read by default. The tiles of a grid are listed only
/// with --json.
#[derive(Args)]
pub struct List {
    /// Videos or images; '-' is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,

    /// Print one JSON object a line for each file
    #[arg(long)]
    json: bool,
}

impl List {
    pub fn run(self, console: &mut Console) -> Result<()> {
        for file in &self.files {
            match options::open(file) {
                Ok(input) if self.json => console.line(to_json(file, &input))?,
                Ok(input) => print(console, file, &input)?,
                Err(error) => console.fail_on(file, error),
            }
        }
        Ok(())
    }
}

fn reads_track(input: &Input<'_>, track: &Track) -> bool {
    input.selected_track() == Some(track)
}

fn reads_item(input: &Input<'_>, item: &Item) -> bool {
    let first_tile = item
        .grid
        .as_ref()
        .and_then(|grid| input.item(grid.tiles[0]));
    input.selected_track().is_none() && first_tile.unwrap_or(item).hevc
}

fn print(console: &Console, file: &Path, input: &Input<'_>) -> io::Result<()> {
    console.line(format_args!("{}: {}", printable(file), input.format()))?;
    let row =
        |read: bool, kind: &str, id: u64, codec: &str, size: Option<(u32, u32)>, note: &str| {
            let star = if read { '*' } else { ' ' };
            let size = size.map_or(String::new(), |(width, height)| format!("{width}x{height}"));
            console
                .line(format!("{star} {kind:<5} {id:<5} {codec:<14} {size:<11} {note}").trim_end())
        };
    for track in input.tracks() {
        row(
            reads_track(input, track),
            "track",
            track.id,
            &track.codec,
            track.size,
            "",
        )?;
    }
    for item in input.items().iter().filter(|item| item.role != Role::Tile) {
        let role = (item.role != Role::Other).then(|| item.role.to_string());
        let tiles = item
            .grid
            .as_ref()
            .map(|grid| format!("{}x{} tiles", grid.columns, grid.rows));
        let note = role.into_iter().chain(tiles).collect::<Vec<_>>().join(", ");
        row(
            reads_item(input, item),
            "item",
            item.id.into(),
            &item.codec,
            item.size,
            &note,
        )?;
    }
    Ok(())
}

fn to_json(file: &Path, input: &Input<'_>) -> Value {
    let tracks = input.tracks().iter().map(|track| {
        json!({
            "id": track.id,
            "codec": track.codec,
            "size": track.size,
            "default": reads_track(input, track),
        })
    });
    let items = input.items().iter().map(|item| {
        let grid = item.grid.as_ref();
        json!({
            "id": item.id,
            "codec": item.codec,
            "size": item.size,
            "default": reads_item(input, item),
            "role": item.role.to_string(),
            "grid": grid.map(|grid| json!({"columns": grid.columns, "rows": grid.rows, "tiles": grid.tiles})),
        })
    });
    json!({
        "file": file.to_string_lossy(),
        "format": input.format().to_string(),
        "tracks": tracks.collect::<Value>(),
        "items": items.collect::<Value>(),
    })
}
