//! Standard output, messages, progress and the exit code.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use hevc_residual_stream::Orientation;
use indicatif::{ProgressBar, ProgressStyle};

/// Keeps data and messages from running into the progress bar, and remembers failure.
#[derive(Default)]
pub struct Console {
    failed: bool,
    progress: Option<ProgressBar>,
}

impl Console {
    /// Writes a line of data to standard output.
    pub fn line(&self, text: impl Display) -> io::Result<()> {
        self.without_progress(|| writeln!(io::stdout(), "{text}"))
    }

    /// Writes a message to standard error, and makes the exit code 1.
    pub fn fail(&mut self, message: impl Display) {
        self.failed = true;
        self.note(message);
    }

    /// Writes a message that is no failure.
    pub fn note(&self, message: impl Display) {
        // If standard error is closed, the exit code is all that is left.
        let _ = self.without_progress(|| writeln!(io::stderr(), "hevc-residual: {message}"));
    }

    /// As [`Self::fail`], about one file.
    pub fn fail_on(&mut self, file: &Path, message: impl Display) {
        self.fail(format_args!("{}: {message:#}", printable(file)));
    }

    /// Shows, on a terminal only, that `done` of `total` steps are done.
    pub fn progress(&mut self, message: String, done: u64, total: Option<u64>) {
        let bar = self.progress.get_or_insert_with(|| {
            let template = match total {
                Some(_) => "{bar:24} {percent:>3}%  {eta} left  {wide_msg}",
                None => "{spinner} {wide_msg}",
            };
            let style = ProgressStyle::with_template(template).expect("the templates are valid");
            let bar = ProgressBar::new(total.unwrap_or(u64::MAX))
                .with_style(style)
                .with_position(done);
            bar.reset_eta();
            bar
        });
        bar.set_position(done);
        bar.set_message(message);
    }

    pub fn end_progress(&mut self) {
        if let Some(bar) = self.progress.take() {
            bar.finish_and_clear();
        }
    }

    pub fn exit_code(&self) -> ExitCode {
        ExitCode::from(u8::from(self.failed))
    }

    fn without_progress<T>(&self, write: impl FnOnce() -> T) -> T {
        match &self.progress {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }
}

/// A file's name as text. One that is not UTF-8 is quoted and escaped, so that no two look alike.
pub fn file_name(path: &Path) -> String {
    path.to_str()
        .map_or_else(|| format!("{path:?}"), Into::into)
}

/// A file's name with its control characters escaped, so that it stays on its line.
pub fn printable(path: &Path) -> String {
    let escape = |c: char| {
        if c.is_control() {
            c.escape_default().to_string()
        } else {
            c.into()
        }
    };
    file_name(path).chars().map(escape).collect()
}

/// What a viewer does to a picture, in words.
pub fn turn(orientation: Orientation) -> impl Iterator<Item = String> {
    let degrees = orientation.rotation();
    let turned = (degrees > 0).then(|| format!("rotated {degrees} degrees anticlockwise"));
    turned
        .into_iter()
        .chain(orientation.mirrored.then(|| "mirrored".into()))
}

/// A number with commas between its thousands.
pub fn grouped(number: u64) -> String {
    indicatif::HumanCount(number).to_string()
}
