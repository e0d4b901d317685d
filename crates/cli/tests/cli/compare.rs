//! `compare` on a chosen pair or rule, and `trace`.

use serde_json::{Value, json};

use crate::support::{load, run, run_on};
use crate::writer::{Sequence, Slice};

const STREAM: &str = "tools/random-access.265";
const TRAINING: &str = "tools/weighted.265";
const RULES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/rules");

fn compare(options: &[&str]) -> Vec<Value> {
    let output = run(&[&["compare", "--json", STREAM], options].concat());
    assert_eq!((output.code, &*output.stderr), (0, ""));
    output.json()
}

/// So little training data gets a message.
fn trained(options: &[&str]) -> Vec<Value> {
    let output = run(&[
        &["compare", "--json", STREAM],
        options,
        &["--train", TRAINING],
    ]
    .concat());
    output.assert_fails(0, "too little training data for");
    output.json()
}

fn example(name: &str) -> Value {
    serde_json::from_slice(&std::fs::read(format!("{RULES}/{name}.json")).unwrap()).unwrap()
}

fn saved(folder: &tempfile::TempDir, rule: &Value) -> String {
    let path = folder.path().join("rule.json");
    std::fs::write(&path, rule.to_string()).unwrap();
    path.to_str().unwrap().into()
}

#[test]
fn a_pair_agrees_with_the_report_on_the_proposals() {
    for lines in compare(&[]).chunks(2) {
        let [anchor, test] = ["anchor", "test"].map(|side| lines[0][side].as_str().unwrap());
        let pair = compare(&["--anchor", anchor, "--test", test]);
        assert_eq!(
            compare(&["--test", lines[0]["proposal"].as_str().unwrap()]),
            pair
        );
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
        let lines = trained(&["--anchor", variant, "--rule", &path, "--by-context"]);
        let [table, fair @ ..] = &<[_; 3]>::try_from(lines).unwrap();
        for line in fair {
            assert_eq!(line["residual_percent"], 0.0, "{name}");
            assert_eq!(line["test_by_context"], line["anchor_by_context"], "{name}");
            assert_eq!(line["differing_banks"], json!([]), "{name}");
        }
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
fn a_rule_may_change_luma_alone() {
    let (folder, mut rule) = (tempfile::tempdir().unwrap(), example("large-wd4"));
    rule["large"].as_object_mut().unwrap().remove("chroma");
    let lines = trained(&["--rule", &saved(&folder, &rule), "--by-context"]);
    assert_eq!(lines.len(), 3);
    for line in lines {
        let [bank] = &line["differing_banks"].as_array().unwrap()[..] else {
            panic!("{}", line["differing_banks"])
        };
        assert_eq!([&bank["component"], &bank["bank"]], ["luma", "large"]);
        let subtotal = |side: &str| -> f64 {
            let rows = line[side].as_array().unwrap().iter();
            let rows = rows.filter(|row| row["component"] == "luma" && row["bank"] == "large");
            rows.map(|row| row["bits"].as_f64().unwrap()).sum()
        };
        let difference = subtotal("test_by_context") - subtotal("anchor_by_context");
        assert!((bank["difference"].as_f64().unwrap() - difference).abs() < 1e-6);
    }
}

#[test]
fn trained_values_beat_the_tables_and_a_flat_start_on_other_files() {
    let lines = run(&[
        "compare",
        "--json",
        STREAM,
        "--train",
        "tools/low-delay-p.265",
    ])
    .json();
    assert_eq!(lines.len(), 12);
    for modes in lines.chunks(3) {
        assert_eq!(modes[2]["init"], "trained");
        for field in ["anchor_bytes", "test_bytes", "h265_bytes"] {
            let [table, flat, trained] = [0, 1, 2].map(|mode| modes[mode][field].as_u64().unwrap());
            assert!(
                trained < table.min(flat),
                "{field}: {table} {flat} {trained}"
            );
        }
    }
}

/// The trace writes and decodes the stream whose length `compare` only counts.
#[test]
fn saved_values_give_the_same_result_and_a_real_stream() {
    let folder = tempfile::tempdir().unwrap();
    let path = saved(&folder, &example("level-simplified"));
    let lines = trained(&[
        "--rule",
        &path,
        "--anchor",
        "proposed",
        "--save-rule",
        &path,
    ]);
    assert_eq!(compare(&["--rule", &path]), lines);

    let rows = trace(&[STREAM, "--rule", &path]);
    let position = |row: &[String]| row[7].parse::<u64>().unwrap();
    // Each picture is one slice, which ends with a bypass bin.
    let slices = rows.chunk_by(|row, next| row[0] == next[0]);
    let bytes: u64 = slices
        .map(|rows| (position(&rows[rows.len() - 1]) + 1).div_ceil(8))
        .sum();
    assert_eq!(lines[2]["test_bytes"], bytes);

    let other = run(&[
        "compare",
        "--json",
        STREAM,
        "--rule",
        &path,
        "--anchor",
        "wd4,wd4,wd4,hm5",
    ]);
    other.assert_fails(0, "so they are not used");
    assert_eq!(other.json().len(), 2);

    let mut rule: Value = serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
    rule["level"] = example("level-hm5")["level"].take();
    run(&["compare", STREAM, "--rule", &saved(&folder, &rule)])
        .assert_fails(1, "trained.values.I.luma.gt1: 16 values for 24 contexts");
    assert_eq!(trained(&["--rule", &path])[2]["init"], "trained");
}

#[test]
fn a_training_file_is_not_measured_under_any_name() {
    let copy = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&copy, load(STREAM)).unwrap();
    for [measured, training] in [
        [STREAM, STREAM],
        [STREAM, copy.path().to_str().unwrap()],
        ["-", "-"],
    ] {
        let output = run(&["compare", measured, "--train", TRAINING, training]);
        output.assert_fails(1, "is a training file and is also measured");
        assert_eq!(output.stdout, b"");
    }
    run(&["compare", STREAM, "--train", "missing.265"])
        .assert_fails(1, "training files have no residual");
}

#[test]
fn each_file_s_lines_are_those_that_it_gets_alone() {
    let mut expected = Vec::new();
    for file in [STREAM, TRAINING] {
        for mut line in run(&["compare", "--json", "--test", "msb", file]).json() {
            line["file"] = file.into();
            expected.push(line);
        }
    }
    let arguments = [
        "compare",
        "--per-file",
        "--test",
        "msb",
        STREAM,
        TRAINING,
        "--json",
    ];
    assert_eq!(run(&arguments).json(), expected);
    let [first, second] = [0, 2].map(|line| expected[line]["residual_percent"].as_f64().unwrap());
    let (mean, margin) = (
        first.midpoint(second),
        12.706 * (first - second).abs() / 2.0,
    );
    let figures = format!(
        "{mean:+8.3}%{mean:+8.3}%  {:+.3}% to {:+.3}%",
        mean - margin,
        mean + margin
    );
    assert!(run(&arguments[..6]).text().contains(&figures));
}

#[test]
fn a_report_says_when_it_covers_only_a_part() {
    let whole = load(STREAM);
    let cut = &whole[..whole.len() - 100];
    for command in [
        &["compare", "--test=msb", "-"][..],
        &["compare", "--test=msb", "--time", "-"],
        &["bench", "--passes=1", "-"],
    ] {
        for (input, partial) in [(&whole[..], false), (cut, true)] {
            let text = String::from_utf8(run_on(input, command).stdout).unwrap();
            assert_eq!(text.to_lowercase().contains("only "), partial, "{text}");
            assert_eq!(
                run_on(input, &[command, &["--json"]].concat()).json()[0]["partial"],
                partial
            );
        }
    }
}

#[test]
fn a_picture_with_a_level_beyond_16_bits_is_left_out() {
    let sequence = Sequence {
        extended_precision: true,
        ..Sequence::default()
    };
    let compare = |gains: &[i32]| {
        let slice = |&gain| {
            sequence.slice(&Slice {
                gain,
                ..Slice::default()
            })
        };
        let stream = sequence.stream(&Vec::from_iter(gains.iter().map(slice)));
        run_on(&stream, &["compare", "--test=msb", "--json", "-"])
    };
    let (without, with) = (compare(&[1, 290]), compare(&[1, 400, 290]));
    with.assert_fails(1, "picture 1: the level 40000 exceeds the 16 bits");
    with.assert_fails(1, "left out: 1 of 3");
    let mut expected = without.json();
    assert_eq!((without.code, &expected[0]["pictures"]), (0, &json!(2)));
    for line in &mut expected {
        line["partial"] = true.into();
    }
    assert_eq!(with.json(), expected);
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
    let is_draft = arguments.contains(&"--variant") || arguments.contains(&"--rule");
    let last = if is_draft { "\tname" } else { "" };
    assert_eq!(lines.next().unwrap(), format!("{header}{last}"));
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

#[test]
fn a_trace_names_the_contexts_that_compare_counts() {
    let rule = format!("{RULES}/large-wd4.json");
    let rows = trace(&[STREAM, "--rule", &rule]);
    let mut counts = std::collections::HashMap::new();
    for row in &rows {
        *counts.entry(row[8].as_str()).or_insert(0) += 1;
    }
    let line = &compare(&["--rule", &rule, "--by-context"])[0];
    for row in line["test_by_context"].as_array().unwrap() {
        let name = format!("{} {} {}", row["component"], row["bank"], row["context"]);
        let name = name.replace('"', "").replace("null", "bypass");
        assert_eq!(row["bins"], counts.remove(&*name).unwrap(), "{name}");
    }
    assert!(counts.is_empty());
    let number = |name: &str| &rows.iter().find(|row| row[8] == name).unwrap()[3];
    assert_eq!(
        [number("luma large 0"), number("chroma last_y 0")],
        ["80", "161"]
    );
}
