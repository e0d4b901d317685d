//! One file through the walker, with its faults reported and its progress shown.

use std::io;
use std::ops::ControlFlow;
use std::path::Path;
use std::time::{Duration, Instant};

use hevc_residual_stream::planes::{Contents, Parts};
use hevc_residual_stream::{Error, Event, Input, Picture, PictureInfo, Visitor, Walker};

use crate::console::{Console, grouped, printable};
use crate::messages::Messages;
use crate::options::is_standard_stream;

/// Shorter runs show no progress.
const QUIET_TIME: Duration = Duration::from_millis(500);

#[derive(Default)]
pub struct Outcome {
    pub pictures: u64,
    /// How many faults were found in the file.
    pub faults: u64,
}

/// Hands each picture to `each`, whose error ends the walk. Faults of the input are no error.
pub fn walk<V: Visitor + Send>(
    console: &mut Console,
    walker: &Walker,
    file: &Path,
    input: Input<'_>,
    visitor: impl FnMut(&PictureInfo) -> V,
    each: impl FnMut(&Console, Picture, V) -> io::Result<()>,
) -> io::Result<Outcome> {
    follow(
        console,
        file,
        |report| walker.walk(input, visitor, report),
        each,
    )
}

/// As [`walk`], with what is `wanted` of each picture.
pub fn walk_contents(
    console: &mut Console,
    walker: &Walker,
    file: &Path,
    input: Input<'_>,
    wanted: Parts,
    each: impl FnMut(&Console, Picture, Contents) -> io::Result<()>,
) -> io::Result<Outcome> {
    follow(
        console,
        file,
        |report| walker.walk_contents(input, wanted, report),
        each,
    )
}

/// Says which picture there was no memory for. Other errors are the output's.
pub fn placed(error: io::Error, file: &Path, picture: u64) -> io::Error {
    if error.kind() != io::ErrorKind::OutOfMemory {
        return error;
    }
    io::Error::other(format!("{}: picture {picture}: {error}", printable(file)))
}

fn follow<V>(
    console: &mut Console,
    file: &Path,
    walk: impl FnOnce(&mut dyn FnMut(Event<V>) -> ControlFlow<()>) -> Result<(), Error>,
    mut each: impl FnMut(&Console, Picture, V) -> io::Result<()>,
) -> io::Result<Outcome> {
    let metadata = file
        .metadata()
        .ok()
        .filter(|it| it.is_file() && !is_standard_stream(file));
    let length = metadata.map(|metadata| metadata.len());
    let started = Instant::now();
    let (mut outcome, mut written) = (Outcome::default(), Ok(()));
    let mut messages = Messages::default();
    let walked = walk(&mut |event| {
        match event {
            Event::Damage(error) => {
                outcome.faults += 1;
                if messages.admits(&error) {
                    console.fail_on(file, error);
                }
            }
            Event::Picture(picture, visitor) => {
                outcome.pictures += 1;
                if started.elapsed() > QUIET_TIME {
                    let message = format!(
                        "{} pictures of {}",
                        grouped(outcome.pictures),
                        printable(file)
                    );
                    console.progress(message, picture.info.offset, length);
                }
                let index = picture.info.index;
                written = each(console, picture, visitor).map_err(|it| placed(it, file, index));
            }
        }
        if written.is_ok() {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    });
    console.end_progress();
    messages.summarise(console, file);
    if let Err(error) = walked {
        outcome.faults += 1;
        console.fail_on(file, error);
    }
    written.map(|()| outcome)
}
