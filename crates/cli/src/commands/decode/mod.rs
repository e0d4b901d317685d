mod pixels;
mod planes;

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::error::ErrorKind;
use clap::{Args, ValueEnum};
use hevc_residual_still::Decoder;
use hevc_residual_stream::{CodedPicture, CodedPictures, Error, Input};

use crate::console::{Console, printable};
use crate::messages::Messages;
use crate::options::{Choice, Decoding};
use crate::output_file::OutputFile;

/// Decode a photograph to a PNG, or the intra pictures of a video to raw planes
///
/// A PNG is cropped and rotated as a viewer shows it, and has the file's colour profile and Exif.
/// Pictures that are predicted from other pictures cannot be decoded.
#[derive(Args)]
pub struct Decode {
    /// The image or video, or '-' for standard input
    file: PathBuf,

    /// The file to write, or '-' for standard output
    #[arg(short, long, value_name = "OUT", required_unless_present = "verify")]
    output: Option<PathBuf>,

    /// What to write [default: yuv if OUT ends in .yuv, and png if it ends in .png or has no ending]
    #[arg(long, value_name = "FORMAT")]
    format: Option<Format>,

    /// The picture, counted from 0 in decoding order; a tile stands for its whole grid [default: a
    /// HEIF file's primary image; of a video, the first intra picture for png and all of them for yuv]
    #[arg(long, value_name = "N")]
    picture: Option<u64>,

    /// Write nothing, and check each intra picture against the hash that its encoder put in the stream
    #[arg(long, conflicts_with_all = ["output", "format"])]
    verify: bool,

    #[command(flatten)]
    choice: Choice,

    #[command(flatten)]
    decoding: Decoding,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// One picture in RGB or RGBA, with 16 bits if the file has more than 8
    Png,
    /// The planes of each intra picture, as in FFmpeg's rawvideo
    Yuv,
}

/// The pictures that were asked for.
enum Meant {
    /// An image, which has been selected, or whatever a video has.
    All(Box<Input<'static>>),
    One(Box<CodedPicture>),
}

impl Decode {
    pub fn run(self, console: &mut Console) -> Result<()> {
        let format = self.format();
        let decoder = Decoder::new()
            .backend(self.decoding.backend())
            .threads(self.decoding.threads());
        let output = (self.output.as_ref()).map(|path| OutputFile::new(path, &self.file));
        let output = output.transpose()?;
        let mut faults = Faults {
            console,
            decode: &self,
            messages: Messages::default(),
        };
        let meant = self.open(format).with_context(|| printable(&self.file))?;
        let outcome = match (&output, format) {
            (Some(output), Format::Png) => pixels::write(&decoder, meant, output, &mut faults),
            (Some(output), Format::Yuv) => planes::write(&decoder, meant, output, &mut faults),
            (None, _) => planes::verify(&decoder, meant, &mut faults),
        };
        faults.messages.summarise(console, &self.file);
        outcome
    }

    fn format(&self) -> Format {
        let Some(output) = &self.output else {
            return Format::Yuv;
        };
        let named = output.extension().map_or(Ok(Format::Png), |ending| {
            Format::from_str(&ending.to_string_lossy(), true)
        });
        self.format.or(named.ok()).unwrap_or_else(|| {
            let cause = "the output can be a .png or a .yuv; for another name, add --format\n";
            clap::Error::raw(ErrorKind::InvalidValue, cause).exit()
        })
    }

    fn open(&self, format: Format) -> Result<Meant> {
        let mut input = self.choice.open_all(&self.file)?;
        let image = input.meant_image(self.picture).map(|item| item.id);
        match (self.picture, image, format) {
            (None, _, Format::Yuv) if self.choice.item.is_none() => input.select_primary(),
            (None, _, _) => {}
            (Some(_), Some(id), _) => input.select_item(id)?,
            (Some(number), None, _) => return picture(input, number),
        }
        Ok(Meant::All(Box::new(input)))
    }
}

/// The faults of other pictures do not matter, as an intra picture needs none of them.
fn picture(input: Input<'_>, number: u64) -> Result<Meant> {
    let mut loss = None;
    for coded in CodedPictures::new(input)? {
        match coded {
            Ok(coded) if coded.info().index == number => return Ok(Meant::One(Box::new(coded))),
            Ok(coded) if coded.info().index > number => break,
            Ok(_) => loss = None,
            Err(fault) => drop(loss.get_or_insert(fault)),
        }
    }
    let missing = format!("there is no picture {number}");
    Err(match loss {
        Some(fault) => anyhow::Error::new(fault).context(missing),
        None => anyhow::Error::msg(missing),
    })
}

/// Reports what is wrong with the file, while the rest of it is written.
struct Faults<'a> {
    console: &'a mut Console,
    decode: &'a Decode,
    messages: Messages,
}

impl Faults<'_> {
    fn report(&mut self, fault: &Error) {
        if self.messages.admits(fault) {
            self.console.fail_on(&self.decode.file, fault);
        }
    }

    fn file(&self) -> String {
        printable(&self.decode.file)
    }
}
