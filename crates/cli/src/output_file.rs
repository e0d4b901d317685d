//! Output files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use same_file::Handle;

use crate::console::printable;
use crate::options::is_standard_stream;
use crate::replace::replace;

pub struct OutputFile {
    path: PathBuf,
    /// Whether it is a pipe or a device, which must be written to and never replaced.
    is_stream: bool,
}

impl OutputFile {
    /// Fails now, and not after a long run, if the file cannot be made.
    pub fn new(path: &Path, input: &Path) -> Result<Self> {
        let target = regular_file(path, Handle::stdout);
        ensure!(
            target.is_none() || target != regular_file(input, Handle::stdin),
            "cannot write {}: it is the input",
            printable(path)
        );
        let output = if is_standard_stream(path) {
            Self {
                path: path.into(),
                is_stream: true,
            }
        } else {
            let real = fs::canonicalize(path).ok();
            ensure!(
                !path.is_dir(),
                "cannot write {}: it is a folder",
                printable(path)
            );
            Self {
                path: real.unwrap_or(path.into()),
                is_stream: path.exists() && !path.is_file(),
            }
        };
        output.scratch_file().with_context(|| output.failure())?;
        Ok(output)
    }

    /// An unnamed file on the output's own disk: the system's temporary folder may be memory.
    pub fn scratch_file(&self) -> io::Result<File> {
        if self.is_stream {
            tempfile::tempfile().map_err(|error| {
                let folder = printable(&tempfile::env::temp_dir());
                io::Error::new(
                    error.kind(),
                    format!("cannot use the temporary folder {folder}: {error}"),
                )
            })
        } else {
            tempfile::tempfile_in(self.folder())
        }
    }

    /// The start of a message about a failed write.
    pub fn failure(&self) -> String {
        format!("cannot write {}", printable(&self.path))
    }

    pub fn write(&self, content: impl FnOnce(&mut File) -> Result<()>) -> Result<()> {
        let written = if self.is_stream {
            self.stream(content)
        } else {
            self.replace(content)
        };
        written.with_context(|| self.failure())
    }

    fn stream(&self, content: impl FnOnce(&mut File) -> Result<()>) -> Result<()> {
        let mut whole = self.scratch_file()?;
        content(&mut whole)?;
        whole.rewind()?;
        let mut target: Box<dyn Write> = if is_standard_stream(&self.path) {
            Box::new(io::stdout())
        } else {
            Box::new(File::create(&self.path)?)
        };
        io::copy(&mut whole, &mut target)?;
        Ok(target.flush()?)
    }

    fn replace(&self, content: impl FnOnce(&mut File) -> Result<()>) -> Result<()> {
        let mut whole = self.scratch_file()?;
        content(&mut whole)?;
        whole.sync_all()?;
        Ok(replace(whole, self.folder(), &self.path)?)
    }

    fn folder(&self) -> &Path {
        self.path
            .parent()
            .filter(|parent| !parent.as_os_str().is_empty())
            .unwrap_or(Path::new("."))
    }
}

/// The identity of the file behind a path, or behind the standard stream that `-` stands for.
fn regular_file(path: &Path, standard: fn() -> io::Result<Handle>) -> Option<Handle> {
    if is_standard_stream(path) {
        standard()
            .ok()
            .filter(|handle| handle.as_file().metadata().is_ok_and(|it| it.is_file()))
    } else {
        // Opening a named pipe would wait for its other end.
        path.is_file().then(|| Handle::from_path(path).ok())?
    }
}
