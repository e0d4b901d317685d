use std::cell::RefCell;
use std::collections::HashSet;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;
use hevc_residual_stream::{Image, Input, Item, Orientation, Role, Window};
use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use crate::console::{Console, file_name, printable, turn};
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
            let mut input = match options::open(file) {
                Ok(input) => input,
                Err(error) => {
                    console.fail_on(file, error);
                    continue;
                }
            };
            input.select_primary();
            let primary = input.selected_item().map(|id| Image::of(&input, id));
            let image = primary.as_ref().and_then(|it| it.as_ref().ok());
            if self.json {
                print_json(file, &input, image)?;
            } else {
                print(console, file, &input, image)?;
            }
            // Its line then has only the size that the file states, and no turn.
            if let Some(Err(error)) = primary {
                console.fail_on(file, error);
            }
        }
        Ok(())
    }
}

/// A track or an item, as a viewer shows it.
struct Entry<'a> {
    id: u64,
    codec: &'a str,
    size: Option<(u32, u32)>,
    orientation: Orientation,
    is_default: bool,
}

impl Entry<'_> {
    fn row(&self, kind: &str, notes: impl Iterator<Item = String>) -> String {
        let Self { id, codec, .. } = self;
        let star = if self.is_default { '*' } else { ' ' };
        let size = self
            .size
            .map_or(String::new(), |(width, height)| format!("{width}x{height}"));
        let note = notes
            .chain(turn(self.orientation))
            .collect::<Vec<_>>()
            .join(", ");
        format!("{star} {kind:<5} {id:<5} {codec:<14} {size:<11} {note}")
            .trim_end()
            .into()
    }

    fn to_json(&self) -> Value {
        json!({
            "id": self.id,
            "codec": self.codec,
            "size": self.size,
            "rotation": self.orientation.rotation(),
            "mirror": self.orientation.mirrored,
            "default": self.is_default,
        })
    }
}

fn tracks<'a>(input: &'a Input<'_>) -> impl Iterator<Item = Entry<'a>> {
    input.tracks().iter().map(|track| Entry {
        id: track.id,
        codec: &track.codec,
        size: track.visible_size(),
        orientation: track.orientation,
        is_default: input.selected_track() == Some(track),
    })
}

fn items<'a>(
    input: &'a Input<'_>,
    primary: Option<&Image>,
) -> impl Iterator<Item = (Entry<'a>, &'a Item, Option<Image>)> {
    let primary = primary.map(|image| {
        let coded = image.placements.iter().map(|placement| placement.item);
        coded.chain([image.item]).collect::<HashSet<_>>()
    });
    (input.items().iter().zip(Image::all(input))).map(move |(item, image)| {
        let image = image.ok();
        let is_default = match &primary {
            Some(ids) => ids.contains(&item.id),
            None => input.selected_track().is_none() && (item.hevc || image.is_some()),
        };
        let entry = Entry {
            id: item.id.into(),
            codec: &item.codec,
            size: image.as_ref().map(|it| it.window.size()).or(item.size),
            orientation: image.as_ref().map(|it| it.orientation).unwrap_or_default(),
            is_default,
        };
        (entry, item, image)
    })
}

fn print(
    console: &Console,
    file: &Path,
    input: &Input<'_>,
    primary: Option<&Image>,
) -> io::Result<()> {
    console.line(format_args!("{}: {}", printable(file), input.format()))?;
    for entry in tracks(input) {
        console.line(entry.row("track", std::iter::empty()))?;
    }
    for (entry, item, _) in items(input, primary).filter(|it| it.1.role != Role::Tile) {
        let role = (item.role != Role::Other).then(|| item.role.to_string());
        let tiles =
            (item.grid.as_ref()).map(|grid| format!("{}x{} tiles", grid.columns, grid.rows));
        console.line(entry.row("item", role.into_iter().chain(tiles)))?;
    }
    Ok(())
}

/// A small file can hold very many placements, so each is written as it is made.
fn print_json(file: &Path, input: &Input<'_>, primary: Option<&Image>) -> io::Result<()> {
    #[derive(Serialize)]
    struct FileJson<Items> {
        file: String,
        format: String,
        tracks: Value,
        items: Items,
    }
    #[derive(Serialize)]
    struct ItemJson<'a, Placements> {
        #[serde(flatten)]
        entry: Value,
        role: String,
        grid: Option<GridJson<'a>>,
        placements: Option<Placements>,
    }
    #[derive(Serialize)]
    struct GridJson<'a> {
        columns: u32,
        rows: u32,
        tiles: &'a [u32],
    }
    let items = items(input, primary).map(|(entry, item, image)| ItemJson {
        entry: entry.to_json(),
        role: item.role.to_string(),
        grid: item.grid.as_ref().map(|grid| GridJson {
            columns: grid.columns,
            rows: grid.rows,
            tiles: &grid.tiles,
        }),
        placements: image.map(|image| Streamed::new(placements(image))),
    });
    let object = FileJson {
        file: file_name(file),
        format: input.format().to_string(),
        tracks: tracks(input).map(|entry| entry.to_json()).collect(),
        items: Streamed::new(items),
    };
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout());
    serde_json::to_writer(&mut out, &object)?;
    writeln!(out)?;
    out.flush()
}

fn placements(image: Image) -> impl Iterator<Item = Value> {
    let shown = image.window;
    let visible = (image.placements.into_iter()).filter_map(move |it| it.cropped(shown));
    visible.map(|placement| {
        let Window {
            x,
            y,
            width,
            height,
        } = placement.source;
        json!({"item": placement.item, "window": [x, y, width, height], "x": placement.x, "y": placement.y})
    })
}

/// An iterator, as an array that can be written once.
struct Streamed<I>(RefCell<I>);

impl<I> Streamed<I> {
    fn new(elements: I) -> Self {
        Self(RefCell::new(elements))
    }
}

impl<I: Iterator<Item: Serialize>> Serialize for Streamed<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(&mut *self.0.borrow_mut())
    }
}
