mod text;
mod totals;

use std::io;
use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;
use hevc_residual_stream::{Input, Picture};
use serde_json::{Value, json};

use crate::console::Console;
use crate::options::{Choice, Decoding};
use crate::walk::walk;
use totals::{Counter, Totals};

/// Summarise the residual data: its share of the bits, bins by syntax element, block sizes and QP
#[derive(Args)]
pub struct Stats {
    /// Videos or images; '-' is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,

    /// Print one JSON object a line for each file
    #[arg(long)]
    json: bool,

    /// Print a line for each picture too, before its file's summary
    #[arg(long)]
    per_picture: bool,

    #[command(flatten)]
    choice: Choice,

    #[command(flatten)]
    decoding: Decoding,
}

impl Stats {
    pub fn run(self, console: &mut Console) -> Result<()> {
        for (index, file) in self.files.iter().enumerate() {
            if index > 0 && !self.json {
                console.line("")?;
            }
            match self.choice.open(file) {
                Ok(input) => self.summarise(console, file, input)?,
                Err(error) => console.fail_on(file, error),
            }
        }
        Ok(())
    }

    fn summarise(&self, console: &mut Console, file: &Path, input: Input<'_>) -> io::Result<()> {
        let format = input.format();
        let mut totals = Totals::default();
        let visitor = |_: &_| Counter::default();
        let each = |console: &Console, picture: Picture, counter: Counter| {
            if self.per_picture {
                if totals.pictures == 0 && !self.json {
                    console.line(text::PICTURE_HEADER)?;
                }
                self.print_picture(console, file, &picture, &counter)?;
            }
            totals.add(&picture, &counter);
            Ok(())
        };
        let outcome = walk(console, &self.decoding.walker(), file, input, visitor, each)?;
        if outcome.pictures == 0 {
            Ok(())
        } else if self.json {
            let facts = json!({
                "format": format.to_string(),
                "pictures": totals.pictures,
                "damaged_pictures": totals.damaged_pictures,
                "faults": outcome.faults,
            });
            console.line(self.json_line(file, facts, &totals))
        } else {
            if self.per_picture {
                console.line("")?;
            }
            console.line(text::summary(
                file,
                format,
                self.decoding.backend(),
                &totals,
            ))
        }
    }

    fn print_picture(
        &self,
        console: &Console,
        file: &Path,
        picture: &Picture,
        counter: &Counter,
    ) -> io::Result<()> {
        let mut totals = Totals::default();
        totals.add(picture, counter);
        if !self.json {
            return console.line(text::picture_row(picture, counter, &totals));
        }
        let facts = json!({
            "picture": picture.info.index,
            "poc": picture.info.poc,
            "type": counter.picture_type(),
            "item": picture.info.item,
            "damaged": picture.damaged,
        });
        console.line(self.json_line(file, facts, &totals))
    }

    fn json_line(&self, file: &Path, facts: Value, totals: &Totals) -> Value {
        let source =
            json!({"file": file.to_string_lossy(), "backend": self.decoding.backend().name()});
        let parts = [source, facts, totals.to_json()];
        parts
            .iter()
            .filter_map(Value::as_object)
            .flatten()
            .map(|(name, value)| (name.as_str(), value.clone()))
            .collect()
    }
}
