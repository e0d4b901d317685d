//! Output files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use same_file::Handle;

use crate::console::printable;
use crate::options::is_standard_stream;
use crate::replace::replace;

/// Linux follows no more.
const MOST_LINKS: usize = 40;

pub struct OutputFile {
    /// As the user gave it.
    name: PathBuf,
    target: Target,
}

enum Target {
    /// A regular file or none yet, behind any symbolic links. It is replaced.
    File(PathBuf),
    /// A pipe, a device or an open descriptor. It is written to, after what it holds.
    Stream,
    Stdout,
    Stderr,
}

impl Target {
    fn of(name: &Path) -> Result<Self> {
        if is_standard_stream(name) {
            return Ok(Self::Stdout);
        }
        // This also leaves it to the system to refuse a link that must not be followed.
        let kind = match fs::metadata(name) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            metadata => Some(metadata?.file_type()),
        };
        ensure!(!kind.is_some_and(|it| it.is_dir()), "it is a folder");
        let (mut path, own_descriptors) = (name.to_owned(), fs::canonicalize("/dev/fd").ok());
        for _ in 0..MOST_LINKS {
            let folder = fs::canonicalize(folder(&path))?;
            let is_own = own_descriptors.as_ref() == Some(&folder);
            if is_own || (folder.starts_with("/proc") && folder.ends_with("fd")) {
                ensure!(kind.is_some(), "no such descriptor is open");
                return Ok(match path.file_name().and_then(|number| number.to_str()) {
                    Some("1") if is_own => Self::Stdout,
                    Some("2") if is_own => Self::Stderr,
                    _ => Self::Stream,
                });
            }
            match fs::read_link(&path) {
                Ok(next) => path = folder.join(next),
                Err(_) => break,
            }
        }
        let identity = regular_file(name, Handle::stdout);
        Ok(if identity.is_some() && identity == Handle::stdout().ok() {
            Self::Stdout
        } else if kind.is_some_and(|it| !it.is_file()) {
            Self::Stream
        } else {
            Self::File(path)
        })
    }
}

impl OutputFile {
    /// Fails now, and not after a long run, if the file cannot be made.
    pub fn new(path: &Path, input: &Path) -> Result<Self> {
        let identity = regular_file(path, Handle::stdout);
        ensure!(
            identity.is_none() || identity != regular_file(input, Handle::stdin),
            "{}: it is the input",
            failure(path)
        );
        let target = Target::of(path).with_context(|| failure(path))?;
        let output = Self {
            name: path.into(),
            target,
        };
        output.scratch_file().with_context(|| failure(path))?;
        Ok(output)
    }

    /// An unnamed file on the output's own disk: the system's temporary folder may be memory.
    pub fn scratch_file(&self) -> io::Result<File> {
        if let Target::File(path) = &self.target {
            return tempfile::tempfile_in(folder(path));
        }
        tempfile::tempfile().map_err(|error| {
            let folder = printable(&tempfile::env::temp_dir());
            io::Error::new(
                error.kind(),
                format!("cannot use the temporary folder {folder}: {error}"),
            )
        })
    }

    /// The start of a message about a failed write.
    pub fn failure(&self) -> String {
        failure(&self.name)
    }

    pub fn write(&self, content: impl FnOnce(&mut File) -> Result<()>) -> Result<()> {
        let write = || {
            let mut whole = self.scratch_file()?;
            content(&mut whole)?;
            anyhow::Ok(self.deliver(whole)?)
        };
        write().with_context(|| self.failure())
    }

    /// As [`write`](Self::write), but a pipe or a device gets the content at once. `content` says
    /// itself which of its errors are [failures](Self::failure) to write.
    pub fn write_as_it_goes(
        &self,
        content: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<()> {
        if let Some(mut stream) = self.stream().with_context(|| self.failure())? {
            return content(&mut stream);
        }
        let mut whole = self.scratch_file().with_context(|| self.failure())?;
        content(&mut whole)?;
        self.deliver(whole).with_context(|| self.failure())
    }

    /// `None` for a file that is replaced.
    fn stream(&self) -> io::Result<Option<Box<dyn Write>>> {
        Ok(Some(match &self.target {
            Target::File(_) => return Ok(None),
            Target::Stream => Box::new(File::options().append(true).open(&self.name)?),
            Target::Stdout => Box::new(io::stdout()),
            Target::Stderr => Box::new(io::stderr()),
        }))
    }

    fn deliver(&self, mut whole: File) -> io::Result<()> {
        if let Target::File(path) = &self.target {
            whole.sync_all()?;
            return replace(whole, folder(path), path);
        }
        whole.rewind()?;
        self.stream()?.map_or(Ok(()), |mut stream| {
            io::copy(&mut whole, &mut stream)?;
            stream.flush()
        })
    }
}

fn failure(name: &Path) -> String {
    format!("cannot write {}", printable(name))
}

fn folder(path: &Path) -> &Path {
    let parent = path
        .parent()
        .filter(|parent| !parent.as_os_str().is_empty());
    parent.unwrap_or(Path::new("."))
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
