//! Puts a finished file in another's place, leaving nothing behind whenever the program is stopped.
//!
//! The content is written to a file with no name. That gets a temporary name only for the moment
//! before the rename, and for that moment the signals that would end the program have to wait.

use std::fs::{self, File};
use std::io::{self, Seek};
use std::path::Path;

pub fn replace(mut unnamed: File, folder: &Path, target: &Path) -> io::Result<()> {
    let _held = HeldSignals::new();
    let mut builder = tempfile::Builder::new();
    let builder = builder.prefix(".hevc-residual-");
    // Made like any new file, so that it gets the usual permissions.
    let mut partial = builder.make_in(folder, |path| File::create_new(path))?;
    let model = fs::metadata(target).or_else(|_| partial.as_file().metadata())?;
    let finish = |file: &File| {
        keep_owner(file, &model);
        // Some file systems have no permissions to set.
        match file.set_permissions(model.permissions()) {
            Err(error) if file.metadata()?.permissions() != model.permissions() => Err(error),
            _ => Ok(()),
        }
    };
    let linked =
        finish(&unnamed).and_then(|()| builder.make_in(folder, |path| link(&unnamed, path)));
    if let Ok(linked) = linked {
        linked.persist(target)?;
    } else {
        finish(partial.as_file())?;
        unnamed.rewind()?;
        io::copy(&mut unnamed, partial.as_file_mut())?;
        partial.as_file().sync_all()?;
        partial.persist(target)?;
    }
    Ok(())
}

#[cfg(target_os = "linux")]
fn link(file: &File, path: &Path) -> io::Result<()> {
    use nix::fcntl::{AT_FDCWD, AtFlags};
    use std::os::fd::AsRawFd;
    let source = format!("/proc/self/fd/{}", file.as_raw_fd());
    Ok(nix::unistd::linkat(
        AT_FDCWD,
        source.as_str(),
        AT_FDCWD,
        path,
        AtFlags::AT_SYMLINK_FOLLOW,
    )?)
}

#[cfg(not(target_os = "linux"))]
fn link(_: &File, _: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

/// As far as the user is allowed to: anyone may keep a group that they belong to.
#[cfg(unix)]
fn keep_owner(file: &File, model: &fs::Metadata) {
    use std::os::unix::fs::{MetadataExt, fchown};
    let _ = fchown(file, Some(model.uid()), Some(model.gid()))
        .or_else(|_| fchown(file, None, Some(model.gid())));
}

#[cfg(not(unix))]
fn keep_owner(_: &File, _: &fs::Metadata) {}

/// Signals to this thread wait until it is dropped.
struct HeldSignals {
    #[cfg(unix)]
    before: nix::Result<nix::sys::signal::SigSet>,
}

impl HeldSignals {
    fn new() -> Self {
        Self {
            #[cfg(unix)]
            before: nix::sys::signal::SigSet::all()
                .thread_swap_mask(nix::sys::signal::SigmaskHow::SIG_BLOCK),
        }
    }
}

#[cfg(unix)]
impl Drop for HeldSignals {
    fn drop(&mut self) {
        let _ = self.before.and_then(|before| before.thread_set_mask());
    }
}
