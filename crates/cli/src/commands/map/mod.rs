mod canvas;
mod field;
mod figure;
mod mosaic;
mod scale;

use std::collections::HashMap;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::Args;
use hevc_residual_stream::{Input, Item, Orientation, Picture, Role};

use crate::console::{Console, printable};
use crate::options::{Choice, Decoding};
use crate::output_file::OutputFile;
use crate::walk::walk;
use field::{Field, Quantity};
use mosaic::Mosaic;

/// The largest tiled image, in pixels.
const MAX_GRID_AREA: u64 = 1 << 30;

/// Draw where a picture's bits, QP, block sizes or nonzero levels lie, as a PNG with a scale
///
/// A tiled photograph is drawn as one picture, and a picture is turned as a viewer would turn it.
#[derive(Args)]
pub struct Map {
    /// The video or image, or '-' for standard input
    file: PathBuf,

    /// The file to write, or '-' for standard output
    #[arg(short, long, value_name = "OUT.png")]
    output: PathBuf,

    /// What to draw
    #[arg(long, value_name = "WHAT", default_value = "bits")]
    show: Quantity,

    /// The picture, counted from 0 in decoding order; a tile stands for its whole grid
    /// [default: 0, or a HEIF file's primary image]
    #[arg(long, value_name = "N")]
    picture: Option<u64>,

    #[command(flatten)]
    choice: Choice,

    #[command(flatten)]
    decoding: Decoding,
}

/// What is to be drawn.
struct Subject {
    /// A picture's number, or `None` for all that is selected.
    picture: Option<u64>,
    name: String,
    orientation: Orientation,
    grid_size: Option<(u32, u32)>,
    /// The columns and rows at which each tile stands.
    places: HashMap<u32, Vec<(u32, u32)>>,
}

impl Map {
    pub fn run(self, console: &mut Console) -> Result<()> {
        let name = printable(&self.file);
        let mut input = self.choice.open(&self.file).with_context(|| name.clone())?;
        let mut subject = self.subject(&mut input).with_context(|| name.clone())?;
        let output = OutputFile::new(&self.output, &self.file)?;
        let number = subject.picture;
        let pictures = number.map_or(0..u64::MAX, |number| number..number.saturating_add(1));
        let walker = self.decoding.walker().pictures(pictures);
        let mut mosaic = None;
        let visitor = |info: &_| Field::new(info, self.show);
        let outcome = walk(
            console,
            &walker,
            &self.file,
            input,
            visitor,
            |_, picture, field| {
                subject.place(&picture, &field, &mut mosaic);
                Ok(())
            },
        )?;
        let Some(mosaic) = mosaic else {
            ensure!(outcome.faults > 0, "{name}: there is no {}", subject.name);
            return Ok(());
        };
        let short_name = self
            .file
            .file_name()
            .map_or(name, |name| printable(name.as_ref()));
        let damage = if outcome.faults > 0 { ", damaged" } else { "" };
        let caption = format!("{short_name}, {}{damage}", subject.name);
        let figure = figure::draw(&mosaic, self.show, subject.orientation, &caption);
        output.write(|file| figure.write_png(file))
    }

    fn subject(&self, input: &mut Input<'_>) -> Result<Subject> {
        let number = self.picture.unwrap_or(0);
        let mut subject = Subject {
            picture: Some(number),
            name: format!("picture {number}"),
            orientation: input
                .selected_track()
                .map(|track| track.orientation)
                .unwrap_or_default(),
            grid_size: None,
            places: HashMap::new(),
        };
        let Some(item) = self.item_to_draw(input).cloned() else {
            return Ok(subject);
        };
        input.select_item(item.id)?;
        subject.picture = None;
        subject.name = format!("item {}", item.id);
        subject.orientation = item.orientation;
        if let (Some(grid), Some((width, height))) = (&item.grid, item.size) {
            ensure!(
                (1..=MAX_GRID_AREA).contains(&(u64::from(width) * u64::from(height))),
                "a grid of {width}x{height} pixels is empty, or exceeds the limit of {MAX_GRID_AREA} pixels"
            );
            subject.name += &format!(" ({}x{} tiles)", grid.columns, grid.rows);
            subject.grid_size = item.size;
            for (index, &tile) in (0..).zip(&grid.tiles) {
                subject
                    .places
                    .entry(tile)
                    .or_default()
                    .push((index % grid.columns, index / grid.columns));
            }
        }
        Ok(subject)
    }

    fn item_to_draw<'a>(&self, input: &'a Input<'_>) -> Option<&'a Item> {
        if input.selected_track().is_some() {
            return None;
        }
        let number = usize::try_from(self.picture.unwrap_or(0)).ok()?;
        if let Some(id) = self.choice.item {
            let pictures = |item: &Item| item.grid.as_ref().map_or(1, |grid| grid.tiles.len());
            return input.item(id).filter(|item| number < pictures(item));
        }
        let items = input.items();
        let is_drawable = |item: &&Item| match &item.grid {
            Some(grid) => grid
                .tiles
                .iter()
                .all(|&tile| input.item(tile).is_some_and(|it| it.hevc)),
            None => item.hevc,
        };
        let primary = items
            .iter()
            .filter(|item| item.role == Role::Primary)
            .find(is_drawable);
        primary.filter(|_| self.picture.is_none()).or_else(|| {
            let coded = items.iter().filter(|item| item.hevc).nth(number)?;
            let holds_it = |item: &&Item| {
                item.grid
                    .as_ref()
                    .is_some_and(|it| it.tiles.contains(&coded.id))
            };
            items
                .iter()
                .filter(holds_it)
                .find(is_drawable)
                .or(Some(coded))
        })
    }
}

impl Subject {
    fn place(&mut self, picture: &Picture, field: &Field, mosaic: &mut Option<Mosaic>) {
        let window = picture.info.window;
        let Some(size) = self.grid_size else {
            if mosaic.is_none() {
                mosaic
                    .insert(Mosaic::new((window.width, window.height)))
                    .paste(field, window, (0, 0));
            }
            return;
        };
        let mosaic = mosaic.get_or_insert_with(|| Mosaic::new(size));
        let places = picture.info.item.and_then(|item| self.places.remove(&item));
        for (column, row) in places.into_iter().flatten() {
            mosaic.paste(field, window, (column * window.width, row * window.height));
        }
    }
}
