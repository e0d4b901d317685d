mod canvas;
mod collage;
mod field;
mod figure;
mod legend;
mod mosaic;
mod quantity;
mod scale;

use std::io::{self, Write};
use std::ops::Range;
use std::path::PathBuf;
use std::thread;

use anyhow::{Context, Result, ensure};
use clap::Args;
use clap::error::ErrorKind;
use hevc_residual_stream::planes::Contents;
use hevc_residual_stream::{Image, Input, Item, Orientation, Picture, PictureInfo};

use super::dump::parse_range;
use crate::console::{Console, printable};
use crate::options::{Choice, Decoding, is_standard_stream};
use crate::output_file::OutputFile;
use crate::spread::Spread;
use crate::walk::{placed, walk_contents};
use collage::Collage;
use field::Field;
use mosaic::Mosaic;
use quantity::Quantity;
use scale::Scale;

/// No more pictures are drawn at once than have this many luma samples.
const MOST_SAMPLES: usize = 1 << 26;

/// Draw a picture's bits, QP, blocks, residual, modes or motion, as a PNG with a scale
///
/// A photograph is put together, and a picture is cropped and rotated, as a viewer would do it.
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

    /// Draw each picture from A up to but not including B (also A.., ..B or ..), as OUT-0007.png
    /// and so on
    #[arg(long, value_name = "A..B", value_parser = parse_range, conflicts_with = "picture")]
    pictures: Option<Range<u64>>,

    /// The ends of the scale, so that maps can be compared [default: to fit the picture]
    #[arg(long, value_name = "LOW..HIGH", value_parser = parse_ends, allow_hyphen_values = true)]
    range: Option<[f32; 2]>,

    /// Draw the picture alone, with a pixel for each sample: no caption, scale or margin
    #[arg(long)]
    bare: bool,

    #[command(flatten)]
    choice: Choice,

    #[command(flatten)]
    decoding: Decoding,
}

impl Map {
    pub fn run(self, console: &mut Console) -> Result<()> {
        self.check_range();
        let input = self
            .choice
            .open_all(&self.file)
            .with_context(|| printable(&self.file))?;
        match input.meant_image(self.picture).cloned() {
            Some(item) if self.pictures.is_none() => self.draw_image(console, input, &item),
            _ => self.draw_pictures(console, input),
        }
    }

    fn check_range(&self) {
        let fault = match self.range {
            Some(_) if !self.show.is_fitted() => "this quantity has a fixed scale",
            Some([low, _])
                if low < 0.0 && !matches!(self.show, Quantity::Qp | Quantity::Residual) =>
            {
                "this quantity is never negative"
            }
            _ => return,
        };
        clap::Error::raw(ErrorKind::ArgumentConflict, format!("--range: {fault}\n")).exit();
    }

    fn draw_image(&self, console: &mut Console, mut input: Input<'_>, item: &Item) -> Result<()> {
        let file = printable(&self.file);
        input.select_item(item.id).with_context(|| file.clone())?;
        let image = (!item.hevc).then(|| Image::of(&input, item.id));
        let image = image.transpose().with_context(|| file.clone())?;
        let output = OutputFile::new(&self.output, &self.file)?;
        let mut name = format!("item {}", item.id);
        if let Some(grid) = &item.grid {
            name += &format!(" ({}x{} tiles)", grid.columns, grid.rows);
        }
        let collage = image.as_ref().map(|image| {
            Mosaic::new(image.window.size(), self.show, self.bare).map(|it| Collage::new(image, it))
        });
        let mut collage = collage.transpose().with_context(|| file.clone())?;
        let (mut mosaic, mut orientation) = (None, Orientation::default());
        let each = |_: &Console, Picture { info, .. }, contents| {
            orientation = info.orientation;
            if let Some(collage) = &mut collage {
                collage.add(info, Field::new(&info, contents, self.show)?);
            } else if mosaic.is_none() {
                name += &format!(", {}, POC {}", info.picture_type, info.poc);
                mosaic = Some(self.mosaic_of(&info, contents)?);
            }
            Ok(())
        };
        let walker = self.decoding.walker();
        let outcome = walk_contents(console, &walker, &self.file, input, self.show.needs(), each)?;
        let collage = collage.filter(|_| outcome.pictures > 0);
        let Some(mosaic) = mosaic.or(collage.map(Collage::finish)) else {
            ensure!(outcome.faults > 0, "{file}: there is no {name}");
            return Ok(());
        };
        let png = self.png(mosaic, orientation, &name, outcome.faults > 0);
        write(&output, &png.context(file)?)
    }

    fn draw_pictures(&self, console: &mut Console, input: Input<'_>) -> Result<()> {
        let number = self.picture.unwrap_or(0);
        let range = self
            .pictures
            .clone()
            .unwrap_or(number..number.saturating_add(1));
        self.output_for(range.start)?;
        let threads = (self.pictures.as_ref()).map_or(1, |_| self.decoding.threads());
        let deliver = |(index, png): (u64, io::Result<Vec<u8>>)| {
            let png = png.map_err(|error| placed(error, &self.file, index))?;
            write(&self.output_for(index)?, &png)
        };
        let outcome = thread::scope(|scope| {
            let (mut spread, mut written) = (Spread::new(scope, deliver), Ok(()));
            let each = |_: &Console, picture: Picture, contents| {
                let info = picture.info;
                let room = MOST_SAMPLES / (info.width as usize * info.height as usize);
                let draw = move || (info.index, self.png_of(&picture, contents));
                written = spread.start(threads.min(room), draw);
                // This only ends the walk: the cause is in `written`.
                (written.as_ref().copied()).map_err(|_| io::ErrorKind::Other.into())
            };
            let (walker, parts) = (
                self.decoding.walker().pictures(range.clone()),
                self.show.needs(),
            );
            let outcome = walk_contents(console, &walker, &self.file, input, parts, each);
            written
                .and(spread.finish())
                .and(outcome.map_err(Into::into))
        })?;
        ensure!(
            outcome.pictures + outcome.faults > 0,
            "{}: there is no picture {}",
            printable(&self.file),
            range.start
        );
        Ok(())
    }

    fn output_for(&self, number: u64) -> Result<OutputFile> {
        let mut path = self.output.clone();
        if self.pictures.is_some() && !is_standard_stream(&path) {
            let mut name = path.file_stem().unwrap_or_default().to_owned();
            name.push(format!("-{number:04}."));
            name.push(path.extension().unwrap_or("png".as_ref()));
            path.set_file_name(name);
        }
        OutputFile::new(&path, &self.file)
    }

    fn mosaic_of(&self, info: &PictureInfo, contents: Contents) -> io::Result<Mosaic> {
        let field = Field::new(info, contents, self.show)?;
        let mut mosaic = Mosaic::new(info.window.size(), self.show, self.bare)?;
        mosaic.paste(&field, info.window, (0, 0));
        Ok(mosaic)
    }

    fn png_of(&self, picture: &Picture, contents: Contents) -> io::Result<Vec<u8>> {
        let info = &picture.info;
        let name = format!(
            "picture {}, {}, POC {}",
            info.index, info.picture_type, info.poc
        );
        let mosaic = self.mosaic_of(info, contents)?;
        self.png(mosaic, info.orientation, &name, picture.damaged)
    }

    fn png(
        &self,
        mosaic: Mosaic,
        orientation: Orientation,
        name: &str,
        damaged: bool,
    ) -> io::Result<Vec<u8>> {
        let file = printable(
            self.file
                .file_name()
                .map_or(&self.file, |name| name.as_ref()),
        );
        let caption = format!("{file}, {name}{}", if damaged { ", damaged" } else { "" });
        let scale = Scale::new(self.show, self.range, mosaic.values());
        let figure = figure::draw(
            &mosaic,
            &scale,
            orientation,
            (!self.bare).then_some(&caption),
        )?;
        drop(mosaic);
        figure.to_png()
    }
}

fn write(output: &OutputFile, png: &[u8]) -> Result<()> {
    output.write(|file| Ok(file.write_all(png)?))
}

fn parse_ends(text: &str) -> Result<[f32; 2], String> {
    const LARGEST: f32 = 1e6;
    let number = |text: &str| text.parse().ok().filter(|it: &f32| it.abs() <= LARGEST);
    match text
        .split_once("..")
        .map(|(low, high)| (number(low), number(high)))
    {
        Some((Some(low), Some(high))) if low < high => Ok([low, high]),
        _ => Err("give two numbers within a million of zero, the lower first, as in 20..40".into()),
    }
}
