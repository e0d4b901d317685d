//! One JSON line of `draft encode` or `draft decode`. `docs/draft-syntax.md` lists its fields.
//!
//! A few bytes can stand for a thousand levels, so only one block's are held at a time. A line is
//! gone through twice instead: first to check it, and then to write it.

use std::io::Write;
use std::str::FromStr;

use anyhow::{Context, Result, anyhow, bail, ensure};
use hevc_residual::draft::{ContextStates, Contexts, Init, ParseVariantError, SliceType, Variant};
use hevc_residual::encode::Encoder;
use hevc_residual::{Backend, BinCounts, Block, Component, Engine, Scan, Tools};
use serde_json::Value;
use serde_json::value::RawValue;

use super::coded::Fault;
use super::object::{Object, integer, small};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Missing {
    Bytes,
    Levels,
}

/// A line that is known to decode.
pub struct Line<'a> {
    object: Object<'a>,
    missing: Missing,
    blocks: Vec<&'a RawValue>,
    contexts: Contexts,
    backend: Backend,
    bytes: Vec<u8>,
    bins: BinCounts,
}

impl<'a> Line<'a> {
    pub fn check(text: &'a [u8], missing: Missing, backend: Backend) -> Result<Self> {
        let object = Object::parse(text)?;
        let (variant, init) = settings(&object)?;
        let blocks = object.list("blocks")?;
        let bytes = match missing {
            Missing::Bytes => encode(&blocks, ContextStates::new(variant, init))?,
            Missing::Levels => {
                hex::decode(object.text("bytes")?).context("`bytes` is not hexadecimal")?
            }
        };
        let contexts = Contexts::new(variant, init);
        let mut line = Self {
            object,
            missing,
            blocks,
            contexts,
            backend,
            bytes,
            bins: BinCounts::default(),
        };
        line.bins = line.decode(|block, levels| {
            ensure!(
                missing == Missing::Levels || read_levels(block, levels.len())? == levels,
                "internal error: the stream decodes to other levels"
            );
            Ok(())
        })?;
        Ok(line)
    }

    /// Gives `each` every block with its levels, and returns the bins.
    fn decode(&self, mut each: impl FnMut(&Object<'_>, &[i16]) -> Result<()>) -> Result<BinCounts> {
        let (mut engine, mut contexts) = (Engine::new(&self.bytes)?, self.contexts);
        let (mut levels, mut bins) = ([0; 32 * 32], BinCounts::default());
        for (index, raw) in self.blocks.iter().enumerate() {
            let (block, shape) = open(raw).with_context(|| format!("block {index}"))?;
            let levels = &mut levels[..shape.area()];
            self.backend
                .decode_draft_counted(&mut engine, &mut contexts, shape, levels, &mut bins)
                .map_err(|error| Fault::Block(index, error))?;
            each(&block, levels)?;
        }
        ensure!(engine.terminate(), Fault::Unterminated);
        Ok(bins)
    }

    /// Writes the line with what was missing, and the bin counts. Only writing can fail.
    pub fn write(&self, out: &mut impl Write) -> Result<()> {
        let missing = if self.missing == Missing::Bytes {
            "bytes"
        } else {
            "blocks"
        };
        let filled = [missing, "ctx_bins", "bypass_bins", "bins"];
        self.object.write(out, &filled, |name, out| {
            let value: Value = match name {
                "blocks" => return self.write_blocks(out),
                "bytes" => hex::encode(&self.bytes).into(),
                "ctx_bins" => self.bins.context_bins().into(),
                "bypass_bins" => self.bins.bypass_bins().into(),
                _ => bins_by_element(&self.bins).into_iter().collect(),
            };
            Ok(write!(out, "{value}")?)
        })?;
        Ok(writeln!(out)?)
    }

    fn write_blocks(&self, out: &mut impl Write) -> Result<()> {
        let mut separator = "";
        write!(out, "[")?;
        self.decode(|block, levels| {
            write!(out, "{}", std::mem::replace(&mut separator, ","))?;
            block.write(out, &["coeffs"], |_, out| {
                let nonzero: Vec<_> = levels
                    .iter()
                    .enumerate()
                    .filter(|&(_, &level)| level != 0)
                    .collect();
                Ok(serde_json::to_writer(out, &nonzero).map_err(std::io::Error::from)?)
            })
        })?;
        Ok(write!(out, "]")?)
    }
}

fn encode(blocks: &[&RawValue], mut states: ContextStates) -> Result<Vec<u8>> {
    let mut encoder = Encoder::new(Vec::new());
    for (index, raw) in blocks.iter().enumerate() {
        let mut write = || -> Result<()> {
            let (block, shape) = open(raw)?;
            Ok(encoder.draft_block(&mut states, shape, &read_levels(&block, shape.area())?)?)
        };
        write().with_context(|| format!("block {index}"))?;
    }
    Ok(encoder.finish())
}

fn open(raw: &RawValue) -> Result<(Object<'_>, Block)> {
    let block = Object::parse(raw.get().as_bytes())?;
    shape(&block).map(|shape| (block, shape))
}

/// The bins of the draft syntax's elements, context-coded ones first.
pub fn bins_by_element(bins: &BinCounts) -> [(&'static str, u64); 8] {
    [
        ("last", bins.last),
        ("group", bins.group),
        ("sig", bins.significance),
        ("gt1", bins.greater1),
        ("gt2", bins.greater2),
        ("last_bypass", bins.last_bypass),
        ("sign", bins.sign),
        ("rest", bins.remainder),
    ]
}

fn settings(line: &Object<'_>) -> Result<(Variant, Init)> {
    fn switch<T: FromStr<Err = ParseVariantError>>(line: &Object<'_>, name: &str) -> Result<T> {
        let given = line.text(name)?;
        given
            .parse()
            .map_err(|hint| anyhow!("{hint}, not {}", Value::from(&*given)))
    }
    let variant = Variant {
        last: switch(line, "last")?,
        small: switch(line, "small")?,
        large: switch(line, "large")?,
        level: switch(line, "level")?,
    };
    let slice = line.choice(
        "slice",
        [
            ("I", SliceType::I),
            ("P", SliceType::P),
            ("B", SliceType::B),
        ],
    )?;
    let qp = integer(&line.field("qp")?, "`qp`", 0..=51)?;
    let init = line.choice(
        "init",
        [("table", Init::Table { slice, qp }), ("flat", Init::Flat)],
    )?;
    Ok((variant, init))
}

fn shape(block: &Object<'_>) -> Result<Block> {
    let component = integer(&block.field("c")?, "`c`", 0..=2)?;
    let component = [Component::Luma, Component::Cb, Component::Cr][component as usize];
    let size = block.field("size")?;
    let log2_size = (2..=5)
        .find(|log2_size| size.as_f64() == Some(f64::from(1 << log2_size)))
        .with_context(|| format!("`size` must be 4, 8, 16 or 32, not {size}"))?;
    let scans = [
        ("diag", Scan::Diagonal),
        ("hor", Scan::Horizontal),
        ("ver", Scan::Vertical),
    ];
    Ok(Block::new(
        log2_size,
        component,
        block.choice("scan", scans)?,
        Tools::NONE,
    )?)
}

fn read_levels(block: &Object<'_>, area: usize) -> Result<Vec<i16>> {
    let mut levels = vec![0; area];
    for pair in block.list("coeffs")? {
        let pair = small(pair).context("`coeffs`")?;
        let Some([position, level]) = pair.as_array().map(Vec::as_slice) else {
            bail!("`coeffs` holds pairs [position, level], not {pair}");
        };
        let position = integer(position, "a position", 0..=levels.len() as i32 - 1)? as usize;
        ensure!(levels[position] == 0, "position {position} is given twice");
        levels[position] = integer(level, "a level", i16::MIN.into()..=i16::MAX.into())? as i16;
        ensure!(
            levels[position] != 0,
            "position {position} has the level 0; `coeffs` lists only non-zero levels"
        );
    }
    Ok(levels)
}
