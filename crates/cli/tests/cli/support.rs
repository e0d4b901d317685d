use std::io::Write;
use std::process::{Command, Stdio};
use std::{fs, thread};

use serde_json::Value;

use crate::build::fixture;

pub struct Run {
    pub code: i32,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Run {
    /// The output of a run that went well.
    #[track_caller]
    pub fn bytes(self) -> Vec<u8> {
        assert_eq!((self.code, &*self.stderr), (0, ""));
        self.stdout
    }

    #[track_caller]
    pub fn text(self) -> String {
        String::from_utf8(self.bytes()).unwrap()
    }

    pub fn json(&self) -> Vec<Value> {
        let lines = str::from_utf8(&self.stdout).unwrap().lines();
        lines
            .map(|line| serde_json::from_str(line).unwrap())
            .collect()
    }

    #[track_caller]
    pub fn assert_fails(&self, code: i32, message: &str) {
        assert!(
            self.stderr.contains(message),
            "no '{message}' in: {}",
            self.stderr
        );
        assert_eq!(self.code, code);
    }
}

/// Runs in the folder of the fixtures.
pub fn program(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_hevc-residual"));
    command.args(arguments).current_dir(fixture(""));
    command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command
}

pub fn finish(mut command: Command, input: &[u8]) -> Run {
    let mut child = command.spawn().unwrap();
    let mut pipe = child.stdin.take().unwrap();
    let output = thread::scope(|scope| {
        // The program need not read it all.
        scope.spawn(move || pipe.write_all(input));
        child.wait_with_output().unwrap()
    });
    let stderr = String::from_utf8(output.stderr).unwrap();
    Run {
        code: output.status.code().unwrap(),
        stdout: output.stdout,
        stderr,
    }
}

pub fn run_on(input: &[u8], arguments: &[&str]) -> Run {
    finish(program(arguments), input)
}

pub fn run(arguments: &[&str]) -> Run {
    run_on(&[], arguments)
}

pub fn load(name: &str) -> Vec<u8> {
    fs::read(fixture(name)).unwrap()
}

pub fn load_text(name: &str) -> String {
    String::from_utf8(load(name)).unwrap()
}

/// Runs the program from a shell that has first done `setup`.
#[cfg(target_os = "linux")]
pub fn run_after(setup: &str, arguments: &[&str]) -> Run {
    let mut shell = Command::new("sh");
    let script = format!("{setup}; exec \"$@\"");
    shell.args(["-c", &script, "sh", env!("CARGO_BIN_EXE_hevc-residual")]);
    shell.args(arguments).current_dir(fixture(""));
    shell
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    finish(shell, &[])
}
