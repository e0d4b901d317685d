//! One JSON line of `draft encode` or `draft decode`. `docs/draft-syntax.md` lists its fields.

use std::ops::RangeInclusive;
use std::str::FromStr;

use anyhow::{Context, Result, anyhow, bail, ensure};
use hevc_residual::draft::{Contexts, Init, ParseVariantError, SliceType, Variant};
use hevc_residual::{Backend, BinCounts, Block, Component, Scan, Tools};
use serde_json::{Value, json};

use super::coded::Blocks;

/// Fills in `bytes` and the bin counts.
pub fn encode(line: &mut Value, backend: Backend) -> Result<()> {
    let (variant, init) = settings(line)?;
    let mut blocks = Blocks::default();
    for (index, block) in list(line, "blocks")?.iter().enumerate() {
        shape(block)
            .and_then(|shape| read_levels(block, blocks.push(shape)))
            .with_context(|| format!("block {index}"))?;
    }
    let bytes = blocks.encode(variant, init)?;
    let (decoded, bins) = Blocks::decode(
        backend,
        Contexts::new(variant, init),
        &bytes,
        &blocks.shapes,
    )?;
    ensure!(
        decoded == blocks,
        "internal error: the stream decodes to other levels"
    );
    line["bytes"] = hex::encode(bytes).into();
    write_bins(line, &bins);
    Ok(())
}

/// Fills in each block's `coeffs`, and the bin counts.
pub fn decode(line: &mut Value, backend: Backend) -> Result<()> {
    let (variant, init) = settings(line)?;
    let bytes = hex::decode(text(line, "bytes")?).context("`bytes` is not hexadecimal")?;
    let shapes = list(line, "blocks")?.iter().enumerate();
    let shapes: Vec<Block> = shapes
        .map(|(index, block)| shape(block).with_context(|| format!("block {index}")))
        .collect::<Result<_>>()?;
    let (blocks, bins) = Blocks::decode(backend, Contexts::new(variant, init), &bytes, &shapes)?;
    for (index, (_, levels)) in blocks.iter().enumerate() {
        let nonzero = levels.iter().enumerate().filter(|&(_, &level)| level != 0);
        line["blocks"][index]["coeffs"] = nonzero.map(|pair| json!(pair)).collect();
    }
    write_bins(line, &bins);
    Ok(())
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

fn write_bins(line: &mut Value, bins: &BinCounts) {
    line["ctx_bins"] = bins.context_bins().into();
    line["bypass_bins"] = bins.bypass_bins().into();
    line["bins"] = bins_by_element(bins).into_iter().collect();
}

fn settings(line: &Value) -> Result<(Variant, Init)> {
    fn switch<T: FromStr<Err = ParseVariantError>>(line: &Value, name: &str) -> Result<T> {
        text(line, name)?
            .parse()
            .map_err(|hint| anyhow!("{hint}, not {}", line[name]))
    }
    let variant = Variant {
        last: switch(line, "last")?,
        small: switch(line, "small")?,
        large: switch(line, "large")?,
        level: switch(line, "level")?,
    };
    let slice = choice(
        line,
        "slice",
        [
            ("I", SliceType::I),
            ("P", SliceType::P),
            ("B", SliceType::B),
        ],
    )?;
    let qp = integer(field(line, "qp")?, "`qp`", 0..=51)?;
    let init = choice(
        line,
        "init",
        [("table", Init::Table { slice, qp }), ("flat", Init::Flat)],
    )?;
    Ok((variant, init))
}

fn shape(block: &Value) -> Result<Block> {
    let component = integer(field(block, "c")?, "`c`", 0..=2)?;
    let component = [Component::Luma, Component::Cb, Component::Cr][component as usize];
    let size = field(block, "size")?;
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
        choice(block, "scan", scans)?,
        Tools::NONE,
    )?)
}

fn read_levels(block: &Value, levels: &mut [i16]) -> Result<()> {
    for pair in list(block, "coeffs")? {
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
    Ok(())
}

fn field<'a>(object: &'a Value, name: &str) -> Result<&'a Value> {
    let fields = object.as_object().context("expected a JSON object")?;
    fields
        .get(name)
        .with_context(|| format!("`{name}` is missing"))
}

fn text<'a>(object: &'a Value, name: &str) -> Result<&'a str> {
    field(object, name)?
        .as_str()
        .with_context(|| format!("`{name}` must be a string"))
}

fn list<'a>(object: &'a Value, name: &str) -> Result<&'a Vec<Value>> {
    field(object, name)?
        .as_array()
        .with_context(|| format!("`{name}` must be a list"))
}

fn choice<T: Copy, const N: usize>(
    object: &Value,
    name: &str,
    options: [(&str, T); N],
) -> Result<T> {
    let given = field(object, name)?;
    let found = options.iter().find(|(option, _)| given == option);
    found.map(|&(_, value)| value).with_context(|| {
        format!(
            "`{name}` must be one of {}, not {given}",
            options.map(|(option, _)| option).join(", ")
        )
    })
}

/// JSON has one type of number, so `26.0` is an integer too.
fn integer(value: &Value, what: &str, range: RangeInclusive<i32>) -> Result<i32> {
    let whole = value
        .as_f64()
        .filter(|number| number.fract() == 0.0)
        .map(|number| number as i32);
    whole
        .filter(|number| range.contains(number))
        .with_context(|| {
            format!(
                "{what} must be an integer from {} to {}, not {value}",
                range.start(),
                range.end()
            )
        })
}
