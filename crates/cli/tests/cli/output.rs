//! Where `-o` writes, and file names in a table.

use std::fs;
use std::os::unix::fs::symlink;

use crate::support::{finish, load, program, run, run_after};

const CLIP: &str = "tools/weighted.265";

fn picture() -> Vec<u8> {
    run(&["map", CLIP, "-o", "-"]).bytes()
}

#[test]
fn links_are_followed_and_kept_even_if_they_lead_nowhere_yet() {
    let folder = tempfile::tempdir().unwrap();
    let [link, middle, target, circle] =
        ["link", "middle", "target", "circle"].map(|it| folder.path().join(it));
    for (to, path) in [("middle", &link), ("target", &middle), ("circle", &circle)] {
        symlink(to, path).unwrap();
    }
    for _ in ["new", "replaced"] {
        run(&["map", CLIP, "-o", link.to_str().unwrap()]).bytes();
        assert!(link.is_symlink() && middle.is_symlink());
        assert!(fs::read(&target).unwrap() == picture());
        fs::write(&target, "old").unwrap();
    }
    run(&["map", CLIP, "-o", circle.to_str().unwrap()]).assert_fails(1, "symbolic links");
    assert!(circle.is_symlink());
}

#[test]
fn a_file_is_replaced_whole_and_its_other_hard_links_keep_the_old_content() {
    let folder = tempfile::tempdir().unwrap();
    let [name, other] = ["name", "other"].map(|it| folder.path().join(it));
    let (arguments, picture) = (["map", CLIP, "-o", name.to_str().unwrap()], picture());
    for length in [3, 2 * picture.len()] {
        let old = vec![b'x'; length];
        fs::write(&name, &old).unwrap();
        fs::hard_link(&name, &other).unwrap();
        run(&[&arguments[..], &["--picture=999"]].concat()).assert_fails(1, "no picture");
        run_after("trap '' XFSZ; ulimit -f 1", &arguments).assert_fails(1, "cannot write");
        assert!(fs::read(&name).unwrap() == old);
        run(&arguments).bytes();
        assert!(fs::read(&name).unwrap() == picture && fs::read(&other).unwrap() == old);
        fs::remove_file(&other).unwrap();
    }
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[test]
fn a_log_keeps_what_was_written_before_and_after() {
    let folder = tempfile::tempdir().unwrap();
    let [log, link] = ["log", "link"].map(|it| folder.path().join(it).to_str().unwrap().to_owned());
    // As /dev/stdout is, which a fault here must not be able to replace.
    symlink("/proc/self/fd/1", &link).unwrap();
    let expected = [b"before\n", &picture()[..], b"after\n"].concat();
    for (number, mode, name) in [
        (1, ">>", &*link),
        (1, ">", &link),
        (1, ">>", &log),
        (2, ">", "/dev/fd/2"),
        (3, ">>", "/dev/fd/3"),
    ] {
        let script = format!(
            ": >{log}; exec {number}{mode}{log}; echo before >&{number}; \"$@\" || exit; echo after >&{number}; exit"
        );
        run_after(&script, &["map", CLIP, "-o", name]).bytes();
        assert!(fs::read(&log).unwrap() == expected, "{number}{mode} {name}");
    }
    run_after(
        &format!("exec >{log}; rm {log}"),
        &["map", CLIP, "-o", &link],
    )
    .bytes();
    assert_eq!(fs::read_link(&link).unwrap().as_os_str(), "/proc/self/fd/1");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[test]
fn a_file_name_stays_text_in_a_spreadsheet() {
    let folder = tempfile::tempdir().unwrap();
    for (name, cell) in [
        ("plain name", "plain name,"),
        ("x;=1+1", "\"x;=1+1\","),
        ("x\t=1+1", "\"x\t=1+1\","),
        ("=1+1", "./=1+1,"),
        (" @a", "./ @a,"),
        ("a,\"b\"\n", "\"a,\"\"b\"\"\n\","),
    ] {
        fs::write(folder.path().join(name), load(CLIP)).unwrap();
        let mut command = program(&["stats", "--csv", name]);
        command.current_dir(&folder);
        let table = finish(command, &[]).text();
        assert!(
            table.split_once('\n').unwrap().1.starts_with(cell),
            "{table}"
        );
    }
}
