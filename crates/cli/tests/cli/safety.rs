//! The user's files, and a machine that is short of something.

use std::fs::{self, File, Permissions};
use std::io::Write;
use std::os::fd::OwnedFd;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::UnixStream;

use serde_json::json;

use crate::support::{finish, load, load_text, program, run, run_after, run_on};

const CLIP: &str = "tools/weighted.265";

#[test]
fn the_input_is_not_replaced_through_a_standard_stream() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let path = file.path().to_str().unwrap();
    fs::write(path, load(CLIP)).unwrap();
    let appending = || File::options().append(true).open(path).unwrap();
    for name in ["dump", "map"] {
        for output in [
            program(&[name, "-", "-o", path])
                .stdin(File::open(path).unwrap())
                .output(),
            program(&[name, path, "-o", "-"])
                .stdout(appending())
                .output(),
        ] {
            assert!(
                String::from_utf8(output.unwrap().stderr)
                    .unwrap()
                    .contains("it is the input")
            );
            assert_eq!(fs::read(path).unwrap(), load(CLIP));
        }
    }
}

#[test]
fn a_replaced_file_keeps_its_mode_and_a_new_one_follows_the_umask() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out");
    let mode_after_dump = || {
        run_after("umask 027", &["dump", CLIP, "-o", path.to_str().unwrap()]).bytes();
        path.metadata().unwrap().permissions().mode() & 0o777
    };
    assert_eq!(mode_after_dump(), 0o640);
    fs::set_permissions(&path, Permissions::from_mode(0o604)).unwrap();
    assert_eq!(mode_after_dump(), 0o604);
}

#[test]
fn a_signal_in_the_middle_of_writing_leaves_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out");
    // The limit on a file's size raises SIGXFSZ. The inner shell reports it as a code.
    let setup = "ulimit -c 0; ulimit -f 1; \"$@\"; exit $?";
    let output = run_after(setup, &["map", CLIP, "-o", path.to_str().unwrap()]);
    assert!(output.code > 128);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
}

#[test]
fn a_missing_temporary_folder_is_named() {
    for arguments in [&["digest", "-"][..], &["dump", CLIP, "-o", "-"]] {
        let mut command = program(arguments);
        command.env("TMPDIR", "/absent");
        let output = finish(command, &load("containers/weighted.mov"));
        output.assert_fails(1, "temporary folder");
        output.assert_fails(1, "/absent");
    }
}

#[test]
fn the_work_is_done_even_if_no_thread_can_start() {
    let without_threads = |arguments| {
        let mut command = program(arguments);
        command.env("RUST_MIN_STACK", (1_u64 << 60).to_string());
        finish(command, &[]).text()
    };
    assert_eq!(
        without_threads(&["digest", CLIP, "--threads", "4"]),
        load_text("tools/weighted.265.tsv")
    );
    let compare = ["compare", CLIP, "--threads", "4"];
    assert_eq!(without_threads(&compare), run(&compare).text());
}

#[test]
fn decoding_a_line_does_not_hold_its_levels() {
    let ones: Vec<_> = (0..1024).map(|position| [position, 1]).collect();
    let block = json!({"c": 0, "size": 32, "scan": "diag", "coeffs": ones});
    let line = json!({"last": "msb", "small": "unified", "large": "reduced", "level": "simplified", "slice": "I", "qp": 26, "init": "table", "blocks": vec![block; 400]});
    let encoded = run_on(line.to_string().as_bytes(), &["draft", "encode"]).text();
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(
        &file,
        encoded.replace(&format!(",\"coeffs\":{}", json!(ones)), ""),
    )
    .unwrap();
    // As a tree of JSON values, the levels take some 90 MB.
    let decoded = run_after(
        "ulimit -v 50000",
        &["draft", "decode", file.path().to_str().unwrap()],
    );
    assert!(decoded.text() == encoded);
}

#[test]
fn standard_input_that_does_not_block_is_waited_for() {
    let (mut ours, theirs) = UnixStream::pair().unwrap();
    theirs.set_nonblocking(true).unwrap();
    let mut command = program(&["digest", "-"]);
    let child = command.stdin(OwnedFd::from(theirs)).spawn().unwrap();
    // Nothing is written until the program has found nothing to read, and sleeps or has ended.
    let status = format!("/proc/{}/status", child.id());
    while fs::read_to_string(&status).unwrap().contains("State:\tR") {
        std::thread::yield_now();
    }
    ours.write_all(&load(CLIP)).unwrap();
    drop(ours);
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.stdout, load("tools/weighted.265.tsv"));
}
