//! The manual's commands print what it shows, and its links lead somewhere.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::{finish, program};

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../..");

fn pages() -> Vec<(PathBuf, String)> {
    let folders = ["", "docs", "integrations", "samples"].map(|it| Path::new(ROOT).join(it));
    let entries = folders
        .iter()
        .flat_map(|folder| fs::read_dir(folder).unwrap());
    let paths = entries.map(|entry| entry.unwrap().path());
    let pages = paths.filter(|path| path.extension().is_some_and(|it| it == "md"));
    pages
        .map(|path| (path.clone(), fs::read_to_string(path).unwrap()))
        .collect()
}

/// Runs each `$` line of a console block, and finds the lines under it in the output.
#[test]
fn each_command_prints_what_the_manual_shows() {
    let (folder, mut count) = (tempfile::tempdir().unwrap(), 0);
    for (_, page) in pages() {
        for example in page.split("\n$ hevc-residual ").skip(1) {
            let mut lines = example.split("```").next().unwrap().lines();
            let arguments: Vec<_> = lines.next().unwrap().split(' ').collect();
            let mut command = program(&[]);
            for (before, argument) in [""].iter().chain(&arguments).zip(&arguments) {
                command.arg(if *before == "-o" {
                    folder.path().join(argument)
                } else {
                    argument.into()
                });
            }
            command.current_dir(ROOT);
            let run = finish(command, &[]);
            assert_eq!(run.code, 0, "{arguments:?}: {}", run.stderr);
            let printed = String::from_utf8(run.stdout).unwrap() + &run.stderr;
            for line in lines {
                assert!(
                    printed.contains(line),
                    "{arguments:?} does not print '{line}'"
                );
            }
            count += 1;
        }
    }
    assert!(count >= 12, "{count}");
}

/// The anchor that GitHub gives a heading.
fn anchor(heading: &str) -> String {
    let words = heading
        .trim_start_matches('#')
        .trim()
        .to_lowercase()
        .replace(' ', "-");
    words.replace(|it: char| !it.is_alphanumeric() && !"-_".contains(it), "")
}

#[test]
fn each_link_leads_to_a_file_and_a_heading() {
    let (mut broken, mut count) = (Vec::new(), 0);
    for (path, page) in pages() {
        let targets = page
            .split("](")
            .skip(1)
            .map(|it| it.split(')').next().unwrap());
        for target in targets.filter(|it| !it.starts_with("http")) {
            let (file, heading) = target.split_once('#').unwrap_or((target, ""));
            let file = if file.is_empty() {
                path.clone()
            } else {
                path.with_file_name("").join(file)
            };
            let has_heading = |text: String| {
                text.lines()
                    .any(|it| it.starts_with('#') && anchor(it) == heading)
            };
            if !file.exists()
                || !(heading.is_empty() || fs::read_to_string(file).is_ok_and(has_heading))
            {
                broken.push(format!("{}: {target}", path.display()));
            }
            count += 1;
        }
    }
    assert!(broken.is_empty() && count > 50, "{broken:#?} of {count}");
}
