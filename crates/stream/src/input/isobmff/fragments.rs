//! Movie fragments (ISO/IEC 14496-12, 8.8).

use super::boxes::{self, Atom};
use super::continuity::{Continuity, Loss};
use super::description::describe;
use super::progress::Ticks;
use super::sample_table::Location;
use crate::input::span::Span;
use crate::terms::Error;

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
const FLAGS: u32 = 0x400;
const TIME_OFFSET: u32 = 0x800;

/// What a fragment may hold beside `traf` and `trun`.
const FRAGMENT_BOXES: [&[u8; 4]; 16] = [
    b"mfhd", b"tfhd", b"tfdt", b"sbgp", b"sgpd", b"subs", b"saiz", b"saio", b"senc", b"sdtp",
    b"pssh", b"uuid", b"meta", b"udta", b"free", b"skip",
];

/// More `trex` boxes than a file may have tracks are not looked at.
const MOST_DEFAULTS: usize = 1024;

pub(super) enum Found {
    Sample(Location),
    /// A new initialisation segment has this `trak` for our track.
    Track(Span),
    /// A fault that costs so many pictures.
    Lost(u64, Error),
    Nothing,
    End,
}

#[derive(Clone, Copy, Default)]
struct Defaults {
    track: u32,
    description: u32,
    duration: u32,
    size: u32,
}

/// A cursor at each level: file, fragment, track fragment and run.
pub(super) struct Fragments {
    track: u64,
    track_defaults: Vec<Defaults>,
    /// Where this file starts among those that were joined.
    origin: u64,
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
    continuity: Continuity,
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
            duration: word(3)?,
            size: word(4)?,
        })
    };
    let extends = boxes::find(movie, &[b"mvex"])?;
    let defaults = boxes::children(&extends).filter(|atom| &atom.name == b"trex");
    Some(defaults.filter_map(parse).take(MOST_DEFAULTS).collect())
}

/// Whether any track has samples in its tables.
fn has_samples(movie: &Span) -> bool {
    boxes::children(movie).any(|track| {
        let chunks = [b"stco", b"co64"]
            .map(|name| boxes::find(&track.body, &[b"mdia", b"minf", b"stbl", name]));
        chunks.iter().flatten().any(|table| table.len() > 8)
    })
}

impl From<Option<Loss>> for Found {
    fn from(loss: Option<Loss>) -> Self {
        loss.map_or(Self::Nothing, |(count, error)| Self::Lost(count, error))
    }
}

impl Fragments {
    /// `None` if the movie is not fragmented, and the file has no fragment either.
    pub fn new(file: &Span, movie: &Span, track: u64, has_fragment: bool) -> Option<Self> {
        let empty = file.part(0, 0);
        let mut before_fragments = boxes::children(file).take_while(|atom| &atom.name != b"moof");
        let mut continuity = Continuity::default();
        continuity.pass_initialisation(
            has_samples(movie) || before_fragments.any(|atom| &atom.name == b"meta"),
        );
        Some(Self {
            track,
            track_defaults: track_defaults(movie).or(has_fragment.then(Vec::new))?,
            origin: file.offset(),
            file: file.part(movie.end_offset() - file.offset(), u64::MAX),
            fragment: empty.clone(),
            fragment_offset: 0,
            track_fragment: empty.clone(),
            defaults: Defaults::default(),
            base_offset: 0,
            run: empty,
            run_flags: 0,
            left_in_run: 0,
            offset: 0,
            continuity,
            cut_seen: false,
            complete: false,
        })
    }

    /// Sets the decoding time at which the movie's own samples end.
    pub fn start_at(&mut self, ticks: i64) {
        self.continuity.ticks = ticks;
    }

    /// Takes over from the fragments before this file's initialisation segment.
    pub fn follow(&mut self, earlier: Self) {
        let has_samples = self.continuity.is_movie_data;
        self.continuity = earlier.continuity;
        self.continuity.pass_initialisation(has_samples);
    }

    /// After an error, it goes on with the next box.
    pub fn next(&mut self) -> Result<Found, Error> {
        self.advance().inspect_err(|_| self.continuity.doubt())
    }

    fn advance(&mut self) -> Result<Found, Error> {
        if self.left_in_run > 0 {
            return self.next_sample();
        }
        let Some(Atom { name, body, .. }) = take_child(&mut self.track_fragment)?
            .map_or_else(|| take_child(&mut self.fragment), |atom| Ok(Some(atom)))?
        else {
            return self.next_in_file();
        };
        match &name {
            b"traf" => self.start_track_fragment(body),
            b"trun" => self.start_run(body),
            name => {
                self.continuity.is_odd |= !FRAGMENT_BOXES.contains(&name);
                Ok(Found::Nothing)
            }
        }
    }

    fn next_in_file(&mut self) -> Result<Found, Error> {
        let start = self.file.clone();
        let is_name = |name: &[u8; 4]| name.iter().all(|byte| matches!(byte, b' '..=b'~'));
        // A size of 0 means all the rest, which would hide any fragments in it.
        let is_open_ended = start.clone().u32() == Ok(0);
        let atom = boxes::take(&mut self.file).filter(|atom| {
            is_name(&atom.name)
                && !atom.cut
                && (!is_open_ended || &atom.name == b"mdat" || atom.body.is_all_zeros())
        });
        let Some(Atom { name, body, .. }) = atom else {
            return self.find_next_fragment(start);
        };
        Ok(match &name {
            b"moof" => {
                (self.fragment_offset, self.offset) = (start.offset(), start.offset());
                (self.fragment, self.complete) = (body, false);
                self.continuity.start_fragment(&self.fragment).into()
            }
            b"mdat" => self.continuity.pass_data(body).into(),
            b"moov" => self.start_movie(&body),
            b"sidx" => self.continuity.promise(body).map(|()| Found::Nothing)?,
            b"mfra" => {
                self.complete = true;
                Found::Nothing
            }
            _ => Found::Nothing,
        })
    }

    fn find_next_fragment(&mut self, broken: Span) -> Result<Found, Error> {
        self.file = broken.part(1, u64::MAX);
        self.file
            .skip_to(b"moof", 4)
            .inspect_err(|_| self.file.skip(u64::MAX))?;
        let skipped = broken.part(0, self.file.offset() - broken.offset());
        let cause = if !self.file.is_empty() {
            format!(
                "broken box; the next fragment is at byte {}",
                self.file.offset()
            )
        } else if self.cut_seen {
            return Ok(Found::End);
        } else if self.complete || skipped.is_all_zeros() {
            let loss = self.continuity.finish(broken.offset());
            return Ok(if loss.is_some() {
                loss.into()
            } else {
                Found::End
            });
        } else {
            self.cut_seen = true;
            "the file is cut off: its last box is incomplete".into()
        };
        let unread = skipped.part(self.offset.saturating_sub(skipped.offset()), u64::MAX);
        Ok(Some(
            self.continuity
                .lose(&unread, Error::damaged(cause).at(broken.offset())),
        )
        .into())
    }

    fn start_movie(&mut self, movie: &Span) -> Found {
        self.track_defaults = track_defaults(movie).unwrap_or_default();
        self.continuity.pass_initialisation(false);
        let is_ours = |atom: &Atom| {
            &atom.name == b"trak" && describe(&atom.body).is_ok_and(|it| it.id == self.track)
        };
        boxes::children(movie)
            .find(is_ours)
            .map_or(Found::Nothing, |atom| Found::Track(atom.body))
    }

    fn start_track_fragment(&mut self, body: Span) -> Result<Found, Error> {
        let mut header = boxes::require(&body, &[b"tfhd"])?;
        let (_, flags) = boxes::version_and_flags(&mut header)?;
        let track = header.u32()?;
        let Some(&defaults) = self.track_defaults.iter().find(|it| it.track == track) else {
            let message = format!("a fragment belongs to track {track}, which does not exist");
            return Err(Error::damaged(message).at(body.offset()));
        };
        self.defaults = defaults;
        if flags & BASE_OFFSET != 0 {
            self.offset = self.origin.saturating_add(header.uint(8)?);
        } else if flags & BASE_IS_FRAGMENT != 0 {
            self.offset = self.fragment_offset;
        }
        self.base_offset = self.offset;
        if flags & DESCRIPTION != 0 {
            self.defaults.description = header.u32()?;
        }
        if flags & DEFAULT_DURATION != 0 {
            self.defaults.duration = header.u32()?;
        }
        if flags & DEFAULT_SIZE != 0 {
            self.defaults.size = header.u32()?;
        }
        let time = boxes::find(&body, &[b"tfdt"]).filter(|_| self.is_ours());
        self.track_fragment = body;
        let Some(mut time) = time else {
            return Ok(Found::Nothing);
        };
        let width = boxes::time_width(&mut time)?;
        let ticks = time.uint(width)?.cast_signed();
        Ok(self.continuity.set_time(ticks, self.fragment_offset).into())
    }

    fn is_ours(&self) -> bool {
        u64::from(self.defaults.track) == self.track
    }

    fn start_run(&mut self, mut run: Span) -> Result<Found, Error> {
        (_, self.run_flags) = boxes::version_and_flags(&mut run)?;
        let stated = run.u32()?;
        if self.run_flags & DATA_OFFSET != 0 {
            self.offset = self
                .base_offset
                .saturating_add_signed(run.u32()?.cast_signed().into());
        }
        run.skip(field_bytes(self.run_flags & FIRST_FLAGS));
        let entry_size = field_bytes(self.run_flags & (DURATION | SIZE | FLAGS | TIME_OFFSET));
        // Writers that reserve room for entries leave it blank.
        let spare = run.part(u64::from(stated) * entry_size, u64::MAX);
        let has_more = (1..=spare.len()).contains(&entry_size) && !spare.is_all_zeros();
        let listed = run.len().checked_div(entry_size).filter(|_| has_more);
        self.left_in_run = listed.map_or(stated, |count| count as u32);
        self.continuity.is_odd |= self.left_in_run == 0;
        self.run = run;
        if self.is_ours() && self.left_in_run > 0 {
            self.continuity.start_run();
        }
        let cause = "a run ('trun') has more entries than it counts";
        let miscount = has_more.then(|| (0, Error::damaged(cause).at(self.run.offset())));
        Ok(self.continuity.name_data(self.offset).or(miscount).into())
    }

    fn next_sample(&mut self) -> Result<Found, Error> {
        let left = std::mem::take(&mut self.left_in_run);
        let mut field = |flag, default| {
            if self.run_flags & flag != 0 {
                self.run.u32()
            } else {
                Ok(default)
            }
        };
        let (duration, size) = (
            field(DURATION, self.defaults.duration)?,
            field(SIZE, self.defaults.size)?,
        );
        let (_, delay) = (field(FLAGS, 0)?, field(TIME_OFFSET, 0)?.cast_signed());
        let offset = self.offset;
        self.offset = offset.saturating_add(size.into());
        self.continuity.name_sample(self.offset, size);
        let beyond_file = self.offset > self.file.end_offset();
        if !beyond_file {
            self.left_in_run = left - 1;
        }
        if !self.is_ours() {
            return Ok(Found::Nothing);
        }
        self.cut_seen |= beyond_file;
        let ticks = Ticks {
            decoding: self.continuity.ticks,
            composition: self.continuity.ticks.saturating_add(delay.into()),
            duration,
        };
        self.continuity.pass_own_sample(duration);
        Ok(Found::Sample(Location {
            offset: offset.wrapping_sub(self.origin),
            size,
            description: self.defaults.description,
            ticks: Some(ticks),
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
