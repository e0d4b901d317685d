//! `stats` as comma-separated values (RFC 4180).

use serde_json::Value;

/// The header and the row for a JSON line. A nested field is named after both its levels.
pub fn lines(object: &Value) -> [String; 2] {
    let mut columns = Vec::new();
    for (name, value) in object.as_object().into_iter().flatten() {
        match value.as_object() {
            Some(parts) => columns.extend(
                parts
                    .iter()
                    .map(|(part, value)| (format!("{name}_{part}"), cell(value))),
            ),
            None => columns.push((name.clone(), cell(value))),
        }
    }
    let (names, cells): (Vec<_>, Vec<_>) = columns.into_iter().unzip();
    [names.join(","), cells.join(",")]
}

fn cell(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => quoted(text),
        Value::Array(words) => {
            quoted(&Vec::from_iter(words.iter().filter_map(Value::as_str)).join(";"))
        }
        number_or_truth => number_or_truth.to_string(),
    }
}

fn quoted(text: &str) -> String {
    // A spreadsheet would take such a file name for a formula. With `./` it names the same file.
    let is_formula = text != "-" && text.starts_with(['=', '+', '-', '@', '\t', '\r']);
    let text = if is_formula {
        format!("./{text}")
    } else {
        text.into()
    };
    if text.contains([',', '"', '\n', '\r']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}
