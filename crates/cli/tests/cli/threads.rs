//! Output that is made on several threads is that of one.

use std::fs;

use crate::support::{finish, program, run};

const CLIP: &str = "tools/weighted.265";

#[test]
fn maps_and_traces_do_not_depend_on_the_threads() {
    for arguments in [
        &["map", CLIP, "--pictures=..", "--bare", "-o-"][..],
        &["trace", CLIP],
        &["trace", CLIP, "--variant=proposed"],
    ] {
        let on = |threads| program(&[arguments, &["--threads", threads]].concat());
        let alone = finish(on("1"), &[]).bytes();
        assert!(finish(on("3"), &[]).bytes() == alone, "{arguments:?}");
        let mut unable_to_start_one = on("3");
        unable_to_start_one.env("RUST_MIN_STACK", (1_u64 << 60).to_string());
        assert!(finish(unable_to_start_one, &[]).bytes() == alone);
    }
}

#[test]
fn maps_end_at_the_first_that_cannot_be_written() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("map-0002.png")).unwrap();
    let name = folder.path().join("map.png");
    let options = ["--pictures=..", "--bare", "--threads=3", "-o"];
    run(&[&["map", CLIP][..], &options, &[name.to_str().unwrap()]].concat())
        .assert_fails(1, "map-0002.png: it is a folder");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 3);
}
