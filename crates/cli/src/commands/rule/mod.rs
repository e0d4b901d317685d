//! A draft syntax with context rules of the user's own, and its file, which `docs/compare.md` defines.

pub mod numbering;
mod parts;
pub mod values;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use hevc_residual::Block;
use hevc_residual::draft::{Custom, Init, Position, Subset, Variant};
use hevc_residual::reference::{Bin, Engine};
use serde::{Deserialize, Deserializer, de::Error};
use serde_json::{Value, json};

use super::draft::coded::Fault;
use super::draft::slices::SliceBlocks;
use crate::console::printable;
use numbering::{Numbering, component};
use parts::{ByComponent, Large, Maps, Sets};
use values::{InitValues, SavedValues};

const MAX_BYTES: u64 = 1 << 20;

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with a `base`")]
pub struct Rule {
    #[serde(deserialize_with = "variant")]
    pub base: Variant,
    small: Option<ByComponent<Maps>>,
    large: Option<ByComponent<Large>>,
    level: Option<ByComponent<Sets>>,
    trained: Option<Trained>,
    /// The file, to be saved again with other values.
    #[serde(skip)]
    source: Value,
}

/// A comparison is fair only if both sides were trained alike, so a file keeps the values of both.
#[derive(Deserialize)]
#[serde(
    deny_unknown_fields,
    expecting = "an object with `values`, `anchor` and `anchor_values`"
)]
struct Trained {
    values: SavedValues,
    #[serde(deserialize_with = "variant")]
    anchor: Variant,
    anchor_values: SavedValues,
}

fn variant<'de, D: Deserializer<'de>>(json: D) -> Result<Variant, D::Error> {
    String::deserialize(json)?.parse().map_err(D::Error::custom)
}

/// The rule that changes nothing.
impl From<Variant> for Rule {
    fn from(base: Variant) -> Self {
        let source = json!({"base": base.to_string()});
        Self {
            base,
            small: None,
            large: None,
            level: None,
            trained: None,
            source,
        }
    }
}

impl Rule {
    pub fn read(path: &Path) -> Result<Self> {
        let read = || {
            let mut text = Vec::new();
            File::open(path)?
                .take(MAX_BYTES + 1)
                .read_to_end(&mut text)?;
            ensure!(
                text.len() as u64 <= MAX_BYTES,
                "a rule file has at most 1 MiB"
            );
            let text = text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&text);
            let rule =
                serde_path_to_error::deserialize(&mut serde_json::Deserializer::from_slice(text))?;
            let source: Value = serde_json::from_slice(text)?;
            ensure!(source.is_object(), "expected an object with a `base`");
            Ok(Self { source, ..rule })
        };
        read().with_context(|| printable(path))
    }

    /// The variant that the saved values were trained beside.
    pub fn saved_anchor(&self) -> Option<Variant> {
        Some(self.trained.as_ref()?.anchor)
    }

    /// Those of the anchor, and the rule's own.
    pub fn saved_values(&self) -> Result<Option<[InitValues; 2]>> {
        let Some(trained) = &self.trained else {
            return Ok(None);
        };
        let anchor = Self::from(trained.anchor).numbering();
        Ok(Some([
            InitValues::load("trained.anchor_values", &trained.anchor_values, &anchor)?,
            InitValues::load("trained.values", &trained.values, &self.numbering())?,
        ]))
    }

    /// The text of the rule's file, with these values.
    pub fn saved_with(&self, anchor: Variant, [of_anchor, own]: [&InitValues; 2]) -> String {
        let mut file = self.source.clone();
        file["trained"] = json!({
            "values": own.json(&self.numbering()),
            "anchor": anchor.to_string(),
            "anchor_values": of_anchor.json(&Self::from(anchor).numbering()),
        });
        laid_out(&file, "") + "\n"
    }

    fn parts(&self, component: usize) -> (Option<&Maps>, Option<&Large>, Option<&Sets>) {
        (
            self.small.as_ref().and_then(|rule| rule.of(component)),
            self.large.as_ref().and_then(|rule| rule.of(component)),
            self.level.as_ref().and_then(|rule| rule.of(component)),
        )
    }

    pub fn numbering(&self) -> Numbering {
        Numbering::new([0, 1].map(|component| {
            let (base, (small, large, level)) =
                (self.base.bank_sizes()[component], self.parts(component));
            [
                base.last,
                base.last,
                base.group,
                small.map_or(base.small, Maps::contexts),
                large.map_or(base.large, Large::contexts),
                level.map_or(base.greater1, |level| 4 * level.sets()),
                level.map_or(base.greater2, |level| 3 * level.sets()),
            ]
        }))
    }

    /// Hands `work` the contexts at the start of a stream: those for luma's blocks, and those for chroma's.
    pub fn start<T>(&self, init: Init, work: impl FnOnce([Custom; 2]) -> T) -> T {
        let rules = [0, 1].map(|component| {
            let (small, large, level) = self.parts(component);
            (
                small.map(|rule| |at: Position| rule.context(at)),
                large.map(|rule| |at: Position| rule.context(at)),
                level.map(|rule| |at: Subset| rule.set(at)),
            )
        });
        work(rules.each_ref().map(|(small, large, level)| {
            let mut custom = Custom::new(self.base, init);
            if let Some(small) = small {
                custom = custom.with_small(small);
            }
            if let Some(large) = large {
                custom = custom.with_large(large);
            }
            if let Some(level) = level {
                custom = custom.with_level(level);
            }
            custom
        }))
    }

    /// The states by number at the start of a slice: from the tables, but flat in the rule's own contexts.
    pub fn table_states(&self, slice: &SliceBlocks, numbering: &Numbering) -> Vec<u8> {
        let mut states = vec![0; numbering.end];
        self.start(slice.init(), |mut start| {
            for (bank, found) in numbering.banks.iter().zip(banks(&mut start)) {
                states[bank.numbers.clone()].copy_from_slice(&found[..bank.numbers.len()]);
            }
        });
        states
    }

    /// Writes a slice's blocks from the tables or from `values`, reads them back on the plain path, and
    /// shows each bin with its block's index. Gives the stream's length.
    pub fn round_trip(
        &self,
        slice: &SliceBlocks,
        values: Option<&InitValues>,
        mut observe: impl FnMut(usize, Block, Bin),
    ) -> Result<usize, Fault> {
        self.start(slice.init(), |mut reader| {
            if let Some(states) = values.map(|values| values.states(slice)) {
                for (bank, room) in self.numbering().banks.into_iter().zip(banks(&mut reader)) {
                    room[..bank.numbers.len()].copy_from_slice(&states[bank.numbers]);
                }
            }
            let (mut writer, mut index) = (reader.clone(), 0);
            let bytes = slice.blocks.encode_with(|encoder, block, levels| {
                writer[component(block)].encode(encoder, block, levels)
            })?;
            slice
                .blocks
                .verify_with(Engine::new(&bytes)?, |engine, block, out, bins| {
                    index += 1;
                    let observe = |bin| observe(index - 1, block, bin);
                    reader[component(block)].decode(engine, block, out, bins, observe)
                })?;
            Ok(bytes.len())
        })
    }
}

/// The states of every bank, in the order of a [`Numbering`].
fn banks<'c>([luma, chroma]: &'c mut [Custom; 2]) -> impl Iterator<Item = &'c mut [u8]> {
    luma.states(false).into_iter().chain(chroma.states(true))
}

/// JSON with a line for each list of numbers and each small object.
fn laid_out(value: &Value, indent: &str) -> String {
    let (line, inner) = (value.to_string(), format!("{indent}  "));
    let (brackets, parts): (_, Vec<_>) = match value {
        Value::Object(fields) if line.len() > 60 => {
            let field = |(name, value)| format!("{}: {}", json!(name), laid_out(value, &inner));
            (['{', '}'], fields.iter().map(field).collect())
        }
        Value::Array(items) if !items.iter().all(Value::is_number) => (
            ['[', ']'],
            items.iter().map(|item| laid_out(item, &inner)).collect(),
        ),
        _ => return line,
    };
    let ([open, close], parts) = (brackets, parts.join(&format!(",\n{inner}")));
    format!("{open}\n{inner}{parts}\n{indent}{close}")
}
