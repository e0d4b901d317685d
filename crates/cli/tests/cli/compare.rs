//! `compare` on a chosen pair or rule, and `trace`.

use serde_json::{Value, json};

use crate::support::run;

const STREAM: &str = "tools/random-access.265";
const RULES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/rules");

fn compare(options: &[&str]) -> Vec<Value> {
    let output = run(&[&["compare", "--json", STREAM], options].concat());
    assert_eq!((output.code, &*output.stderr), (0, ""));
    output.json()
}

fn example(name: &str) -> Value {
    serde_json::from_slice(&std::fs::read(format!("{RULES}/{name}.json")).unwrap()).unwrap()
}

/// A pair writes its flat stream, whose length the report on the proposals only counts.
#[test]
fn a_pair_agrees_with_the_report_on_the_proposals() {
    for lines in compare(&[]).chunks(2) {
        let [anchor, test] = ["anchor", "test"].map(|side| lines[0][side].as_str().unwrap());
        let pair = compare(&["--anchor", anchor, "--test", test]);
        assert_eq!(pair.len(), 2);
        for (found, expected) in pair.iter().zip(lines) {
            for (field, value) in found.as_object().unwrap() {
                assert_eq!(*value, expected[field], "{test} {field}");
            }
        }
    }
}

#[test]
fn each_example_rule_gives_the_bytes_of_its_option() {
    for (name, variant) in [
        ("small-wd4", "wd5,wd4,reduced,hm5"),
        ("small-wd5", "wd5,wd5,reduced,hm5"),
        ("small-unified", "wd5,unified,reduced,hm5"),
        ("large-wd4", "wd5,wd5,wd4,hm5"),
        ("large-reduced", "wd5,wd5,reduced,hm5"),
        ("level-hm5", "wd5,wd5,reduced,hm5"),
        ("level-simplified", "wd5,wd5,reduced,simplified"),
    ] {
        let path = format!("{RULES}/{name}.json");
        let lines = compare(&["--anchor", variant, "--rule", &path, "--by-context"]);
        let [table, flat] = &lines[..] else {
            panic!("{lines:?}")
        };
        assert_eq!(flat["test_bytes"], flat["anchor_bytes"], "{name}");
        assert_eq!(flat["test_by_context"], flat["anchor_by_context"], "{name}");
        assert_ne!(
            table["test_by_context"], table["anchor_by_context"],
            "{name}"
        );
    }
}

#[test]
fn the_contexts_add_up_to_the_stream() {
    for (line, tuned) in compare(&["--by-context"])
        .iter()
        .zip(compare(&["--test", "proposed"]))
    {
        assert_eq!(line["test_bytes"], tuned["test_bytes"]);
        let rows = line["test_by_context"].as_array().unwrap();
        let sum = |field: &str| {
            rows.iter()
                .map(|row| row[field].as_f64().unwrap())
                .sum::<f64>()
        };
        let bins = tuned["test_bins"].as_object().unwrap().values();
        assert_eq!(
            sum("bins"),
            bins.map(|count| count.as_f64().unwrap()).sum::<f64>()
        );
        let bits = ["test_luma_bits", "test_chroma_bits"].map(|it| tuned[it].as_f64().unwrap());
        // Each of the nine slices ends within a bit.
        assert!((0.0..9.0).contains(&(sum("bits") - bits[0] - bits[1])));
    }
}

#[test]
fn a_bad_rule_gets_its_place_and_cause() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for (name, pointer, value, message) in [
        ("small-wd4", "/base", json!("wd5"), "base: a variant is"),
        (
            "small-wd4",
            "/small/luma/4x4/1",
            json!([1, 2]),
            "small.luma.4x4[1]: expected 4 entries, not 2",
        ),
        (
            "small-wd4",
            "/small/chroma/8x8/7/2",
            json!(256),
            "8x8[7][2]: expected a whole number from 0 to 255",
        ),
        (
            "large-wd4",
            "/large/luma/regions/4",
            json!({"size": 16, "contexts": [0]}),
            "(5, 0) of a 32x32",
        ),
        (
            "large-wd4",
            "/large/luma/neighbours/0/at",
            json!([0, 0]),
            "not its own neighbour",
        ),
        (
            "level-hm5",
            "/level/luma/dc",
            json!([]),
            "level.luma.dc: expected at least one",
        ),
        (
            "level-hm5",
            "/level/luma",
            json!({"cd": [0]}),
            "unknown field `cd`",
        ),
    ] {
        let mut rule = example(name);
        *rule.pointer_mut(pointer).unwrap() = value;
        std::fs::write(&file, rule.to_string()).unwrap();
        let output = run(&["compare", "--rule", file.path().to_str().unwrap(), STREAM]);
        output.assert_fails(1, message);
        output.assert_fails(1, "at line 1 column");
    }
}

#[test]
fn times_come_for_each_proposal() {
    let lines = compare(&["--time"]);
    assert_eq!(lines.len(), 4);
    assert_eq!(lines[0]["test"], "msb,wd4,wd4,hm5");
    assert!(lines[0]["test_decoding_seconds"].as_f64().unwrap() > 0.0);
}

fn trace(arguments: &[&str]) -> Vec<Vec<String>> {
    let text = run(&[&["trace"], arguments].concat()).text();
    let mut lines = text.lines();
    let header = "picture\tblock\telement\tcontext\tvalue\trange\toffset\tbit_position";
    assert_eq!(lines.next(), Some(header));
    lines
        .map(|line| line.split('\t').map(String::from).collect())
        .collect()
}

#[test]
fn a_trace_has_the_bins_that_stats_counts() {
    for stream in [
        "tools/tiles-slices.265",
        "tools/pcm.265",
        "tools/444-lossless-rdpcm.265",
    ] {
        let rows = trace(&[stream]);
        let stats = &run(&["stats", "--json", stream]).json()[0];
        for (element, count) in stats["bins_by_element"].as_object().unwrap() {
            let found = rows.iter().filter(|row| row[2] == *element).count();
            assert_eq!(*count, found, "{stream} {element}");
        }
        let mut blocks: Vec<_> = rows.iter().map(|row| &row[..2]).collect();
        blocks.dedup();
        assert_eq!(stats["blocks"], blocks.len());
        let second: Vec<_> = rows.iter().filter(|row| row[0] == "1").cloned().collect();
        assert_eq!(trace(&[stream, "--pictures", "1"]), second);
    }
    run(&["trace", STREAM, "--pictures", "99"]).assert_fails(1, "there is no picture 99");
}

#[test]
fn a_draft_trace_follows_the_engine() {
    let rows = trace(&[STREAM, "--variant", "proposed"]);
    let bins = &compare(&["--test", "proposed"])[0]["test_bins"];
    let count = |element: &str| rows.iter().filter(|row| row[2] == element).count();
    assert_eq!(bins["sig"], count("significance"));
    assert_eq!(bins["rest"], count("remainder"));
    assert_eq!([&rows[0][5], &rows[0][7]], ["510", "9"]);
    for pair in rows
        .windows(2)
        .filter(|pair| pair[0][3] == "-" && pair[0][..2] == pair[1][..2])
    {
        let [
            [value, range, offset, position],
            [_, next_range, next_offset, next_position],
        ] = [0, 1].map(|row| [4, 5, 6, 7].map(|at| pair[row][at].parse::<u64>().unwrap()));
        assert_eq!((next_range, next_position), (range, position + 1));
        assert_eq!((next_offset + value * range) / 2, offset);
    }
}
