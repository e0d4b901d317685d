//! A JSON object whose values stay as the user wrote them, and are parsed only when asked for.

use std::io::{self, Write};
use std::ops::RangeInclusive;

use anyhow::{Context, Result, anyhow, ensure};
use indexmap::IndexMap;
use serde_json::Value;
use serde_json::value::RawValue;

/// Longer text is no setting, and is not worth quoting.
const LONGEST_SETTING: usize = 1024;

pub struct Object<'a>(IndexMap<String, &'a RawValue>);

impl<'a> Object<'a> {
    pub fn parse(text: &'a [u8]) -> Result<Self> {
        serde_json::from_slice(text).map(Self).map_err(|error| {
            if error.is_data() {
                return anyhow!("expected a JSON object");
            }
            // The parser sees one line at a time, so its line number would mislead.
            anyhow!(
                "not valid JSON: {}",
                error.to_string().replace(" line 1 ", " ")
            )
        })
    }

    fn raw(&self, name: &str) -> Result<&'a RawValue> {
        self.0
            .get(name)
            .copied()
            .with_context(|| format!("`{name}` is missing"))
    }

    pub fn field(&self, name: &str) -> Result<Value> {
        small(self.raw(name)?).with_context(|| format!("`{name}`"))
    }

    pub fn text(&self, name: &str) -> Result<String> {
        serde_json::from_str(self.raw(name)?.get())
            .map_err(|_| anyhow!("`{name}` must be a string"))
    }

    pub fn list(&self, name: &str) -> Result<Vec<&'a RawValue>> {
        serde_json::from_str(self.raw(name)?.get()).map_err(|_| anyhow!("`{name}` must be a list"))
    }

    pub fn choice<T: Copy, const N: usize>(
        &self,
        name: &str,
        options: [(&str, T); N],
    ) -> Result<T> {
        let given = self.field(name)?;
        let found = options.iter().find(|(option, _)| given == *option);
        found.map(|&(_, value)| value).with_context(|| {
            let names = options.map(|(option, _)| option).join(", ");
            format!("`{name}` must be one of {names}, not {given}")
        })
    }

    /// Writes the object. `fill` writes the values of the fields in `filled`, which keep their
    /// places or else come last.
    pub fn write<W: Write>(
        &self,
        out: &mut W,
        filled: &[&str],
        mut fill: impl FnMut(&str, &mut W) -> Result<()>,
    ) -> Result<()> {
        let added = filled
            .iter()
            .copied()
            .filter(|&name| !self.0.contains_key(name));
        for (index, name) in self.0.keys().map(String::as_str).chain(added).enumerate() {
            out.write_all(if index == 0 { b"{" } else { b"," })?;
            serde_json::to_writer(&mut *out, name).map_err(io::Error::from)?;
            out.write_all(b":")?;
            if filled.contains(&name) {
                fill(name, out)?;
            } else {
                out.write_all(self.0[name].get().as_bytes())?;
            }
        }
        Ok(out.write_all(b"}")?)
    }
}

pub fn small(raw: &RawValue) -> Result<Value> {
    ensure!(
        raw.get().len() <= LONGEST_SETTING,
        "the value is far too long"
    );
    Ok(serde_json::from_str(raw.get())?)
}

/// JSON has one type of number, so `26.0` is an integer too.
pub fn integer(value: &Value, what: &str, range: RangeInclusive<i32>) -> Result<i32> {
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
