//! Standard input, even if the program that started this one has set it not to block.

use std::io::{self, Read};

pub struct StandardInput;

impl Read for StandardInput {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match io::stdin().read(buffer) {
                #[cfg(unix)]
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => wait()?,
                outcome => return outcome,
            }
        }
    }
}

#[cfg(unix)]
fn wait() -> io::Result<()> {
    use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
    use std::os::fd::AsFd;
    let stdin = io::stdin();
    let readable = PollFd::new(stdin.as_fd(), PollFlags::POLLIN);
    Ok(poll(&mut [readable], PollTimeout::NONE).map(drop)?)
}
