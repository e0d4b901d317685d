//! Movie fragments (ISO/IEC 14496-12, 8.8).

use super::boxes::{self, Atom};
use super::track::{self, Location};
use crate::Error;
use crate::input::span::Span;

// The flags of `tfhd`.
const BASE_OFFSET: u32 = 0x1;
const DESCRIPTION: u32 = 0x2;
const DEFAULT_DURATION: u32 = 0x8;
const DEFAULT_SIZE: u32 = 0x10;
const BASE_IS_FRAGMENT: u32 = 0x2_0000;

// The flags of `trun`.
const DATA_OFFSET: u32 = 0x1;
const FIRST_FLAGS: u32 = 0x4;
const DURATION: u32 = 0x100;
const SIZE: u32 = 0x200;
const FLAGS_AND_TIME_OFFSET: u32 = 0xc00;

/// More `trex` boxes than a file may have tracks are not looked at.
const MOST_DEFAULTS: usize = 1024;

pub(super) enum Found {
    Sample(Location),
    /// A new initialisation segment has this `trak` for our track.
    Track(Span),
    Nothing,
    End,
}

#[derive(Clone, Copy, Default)]
struct Defaults {
    track: u32,
    description: u32,
    size: u32,
}

/// A cursor at each level: file, fragment, track fragment and run.
pub(super) struct Fragments {
    track: u64,
    track_defaults: Vec<Defaults>,
    file_length: u64,
    file: Span,
    fragment: Span,
    fragment_offset: u64,
    track_fragment: Span,
    defaults: Defaults,
    base_offset: u64,
    run: Span,
    run_flags: u32,
    left_in_run: u32,
    /// The end of the previous sample, of any track.
    offset: u64,
    /// Whether a sample has already shown that the file is cut off.
    cut_seen: bool,
    /// Whether the `mfra` box has passed, after which any trailer may follow.
    complete: bool,
}

fn track_defaults(movie: &Span) -> Option<Vec<Defaults>> {
    let parse = |atom: Atom| {
        let word = |index: u64| atom.body.part(4 * index, 4).u32().ok();
        Some(Defaults {
            track: word(1)?,
            description: word(2)?,
            size: word(4)?,
        })
    };
    let extends = boxes::find(movie, &[b"mvex"])?;
    let defaults = boxes::children(&extends).filter(|atom| &atom.name == b"trex");
    Some(defaults.filter_map(parse).take(MOST_DEFAULTS).collect())
}

impl Fragments {
    /// `None` if the movie is not fragmented.
    pub fn new(file: &Span, movie: &Atom, track: u64) -> Option<Self> {
        let empty = file.part(0, 0);
        Some(Self {
            track,
            track_defaults: track_defaults(&movie.body)?,
            file_length: file.len(),
            file: file.part(movie.body.offset() + movie.body.len(), u64::MAX),
            fragment: empty.clone(),
            fragment_offset: 0,
            track_fragment: empty.clone(),
            defaults: Defaults::default(),
            base_offset: 0,
            run: empty,
            run_flags: 0,
            left_in_run: 0,
            offset: 0,
            cut_seen: false,
            complete: false,
        })
    }

    /// After an error, it goes on with the next box.
    pub fn next(&mut self) -> Result<Found, Error> {
        if self.left_in_run > 0 {
            return self.next_sample();
        }
        if let Some(atom) = take_child(&mut self.track_fragment)? {
            if &atom.name == b"trun" {
                self.start_run(atom.body)?;
            }
        } else if let Some(atom) = take_child(&mut self.fragment)? {
            if &atom.name == b"traf" {
                self.start_track_fragment(atom.body)?;
            }
        } else {
            return self.next_in_file();
        }
        Ok(Found::Nothing)
    }

    fn next_in_file(&mut self) -> Result<Found, Error> {
        if self.file.is_empty() {
            return Ok(Found::End);
        }
        let start = self.file.clone();
        let is_name = |name: &[u8; 4]| name.iter().all(|byte| matches!(byte, b' '..=b'~'));
        match boxes::take(&mut self.file).filter(|atom| is_name(&atom.name) && !atom.cut) {
            None => return self.find_next_fragment(start),
            Some(Atom { name, body, .. }) => match &name {
                b"moof" => {
                    self.fragment = body;
                    self.fragment_offset = start.offset();
                    self.offset = start.offset();
                    self.complete = false;
                }
                b"moov" => return Ok(self.start_movie(&body)),
                b"mfra" => self.complete = true,
                _ => {}
            },
        }
        Ok(Found::Nothing)
    }

    fn find_next_fragment(&mut self, broken: Span) -> Result<Found, Error> {
        self.file = broken.part(1, u64::MAX);
        if let Err(error) = self.file.skip_to(*b"moof", 4) {
            self.file.skip(u64::MAX);
            return Err(error);
        }
        if !self.file.is_empty() {
            let message = format!(
                "broken box; the next fragment is at byte {}",
                self.file.offset()
            );
            Err(Error::damaged(message).at(broken.offset()))
        } else if self.cut_seen || self.complete {
            Ok(Found::End)
        } else {
            Err(
                Error::damaged("the file is cut off: its last box is incomplete")
                    .at(broken.offset()),
            )
        }
    }

    fn start_movie(&mut self, movie: &Span) -> Found {
        self.track_defaults = track_defaults(movie).unwrap_or_default();
        let is_ours = |atom: &Atom| {
            &atom.name == b"trak" && track::describe(&atom.body).is_ok_and(|it| it.id == self.track)
        };
        boxes::children(movie)
            .find(is_ours)
            .map_or(Found::Nothing, |atom| Found::Track(atom.body))
    }

    fn start_track_fragment(&mut self, body: Span) -> Result<(), Error> {
        let mut header = boxes::require(&body, &[b"tfhd"])?;
        let (_, flags) = boxes::version_and_flags(&mut header)?;
        let track = header.u32()?;
        let Some(&defaults) = self.track_defaults.iter().find(|it| it.track == track) else {
            let message = format!("a fragment belongs to track {track}, which does not exist");
            return Err(Error::damaged(message).at(body.offset()));
        };
        self.defaults = defaults;
        if flags & BASE_OFFSET != 0 {
            self.offset = header.uint(8)?;
        } else if flags & BASE_IS_FRAGMENT != 0 {
            self.offset = self.fragment_offset;
        }
        self.base_offset = self.offset;
        if flags & DESCRIPTION != 0 {
            self.defaults.description = header.u32()?;
        }
        header.skip(field_bytes(flags & DEFAULT_DURATION));
        if flags & DEFAULT_SIZE != 0 {
            self.defaults.size = header.u32()?;
        }
        self.track_fragment = body;
        Ok(())
    }

    fn start_run(&mut self, mut run: Span) -> Result<(), Error> {
        (_, self.run_flags) = boxes::version_and_flags(&mut run)?;
        let count = run.u32()?;
        if self.run_flags & DATA_OFFSET != 0 {
            self.offset = self
                .base_offset
                .saturating_add_signed(run.u32()?.cast_signed().into());
        }
        run.skip(field_bytes(self.run_flags & FIRST_FLAGS));
        self.run = run;
        self.left_in_run = count;
        Ok(())
    }

    fn next_sample(&mut self) -> Result<Found, Error> {
        let left = std::mem::take(&mut self.left_in_run);
        self.run.skip(field_bytes(self.run_flags & DURATION));
        let size = if self.run_flags & SIZE != 0 {
            self.run.u32()?
        } else {
            self.defaults.size
        };
        self.run
            .skip(field_bytes(self.run_flags & FLAGS_AND_TIME_OFFSET));
        let offset = self.offset;
        self.offset = offset.saturating_add(size.into());
        let beyond_file = self.offset > self.file_length;
        if !beyond_file {
            self.left_in_run = left - 1;
        }
        if u64::from(self.defaults.track) != self.track {
            return Ok(Found::Nothing);
        }
        self.cut_seen |= beyond_file;
        Ok(Found::Sample(Location {
            offset,
            size,
            description: self.defaults.description,
        }))
    }
}

/// The size of the optional 32-bit fields that these flags announce.
fn field_bytes(flags: u32) -> u64 {
    (4 * flags.count_ones()).into()
}

fn take_child(parent: &mut Span) -> Result<Option<Atom>, Error> {
    let offset = parent.offset();
    match boxes::take(parent) {
        None if parent.len() >= 8 => {
            parent.skip(u64::MAX);
            Err(Error::damaged("broken box inside a fragment").at(offset))
        }
        atom => Ok(atom),
    }
}
