//! Reads and writes at a stated place in a file, so that threads and forks can share it.
//!
//! What is neither Unix nor Windows, WASI, has no threads or forks, and may seek.

use std::fs::File;
use std::io;

pub(super) fn read_at(file: &File, buffer: &mut [u8], position: u64) -> io::Result<usize> {
    #[cfg(unix)]
    return std::os::unix::fs::FileExt::read_at(file, buffer, position);
    #[cfg(windows)]
    return std::os::windows::fs::FileExt::seek_read(file, buffer, position);
    #[cfg(not(any(unix, windows)))]
    return io::Read::read(&mut moved(file, position)?, buffer);
}

pub(super) fn write_all_at(file: &File, bytes: &[u8], position: u64) -> io::Result<()> {
    #[cfg(unix)]
    return std::os::unix::fs::FileExt::write_all_at(file, bytes, position);
    // A write to a disk is short only if the disk is full.
    #[cfg(windows)]
    return match std::os::windows::fs::FileExt::seek_write(file, bytes, position)? {
        count if count == bytes.len() => Ok(()),
        _ => Err(io::ErrorKind::StorageFull.into()),
    };
    #[cfg(not(any(unix, windows)))]
    return io::Write::write_all(&mut moved(file, position)?, bytes);
}

#[cfg(not(any(unix, windows)))]
fn moved(mut file: &File, position: u64) -> io::Result<&File> {
    io::Seek::seek(&mut file, io::SeekFrom::Start(position)).map(|_| file)
}
