//! AVI, with the OpenDML extensions.
//!
//! The file is read as a flat run of chunks: lists are entered, never measured. So neither kind of
//! index is needed, and a recording that was never finished reads like any other.

use super::catalog::{self, Track};
use super::codec::Codec;
use super::samples::{self, Sample, Samples, Step};
use super::span::Span;
use crate::nal::{NalSource, picture_starts};
use crate::terms::{Clip, Error, Timing};

/// `BITMAPINFOHEADER`, which the decoder configuration follows.
const BITMAP_HEADER_SIZE: u64 = 40;
/// A lost stretch is searched for pictures up to this length.
const LONGEST_GAP: usize = 64 << 20;

struct Chunk {
    name: [u8; 4],
    /// Shorter than `size` if the file is cut off.
    body: Span,
    size: u64,
}

fn take(rest: &mut Span) -> Option<Chunk> {
    let (name, size) = (rest.array().ok()?, word(rest, 0)?.into());
    rest.skip(4);
    let body = rest.split_off(size);
    // Chunks are padded to an even size, by all but some recorders.
    if size % 2 == 1 && !is_frame(rest, None) {
        rest.skip(1);
    }
    Some(Chunk { name, body, size })
}

fn word(span: &Span, at: u64) -> Option<u32> {
    span.part(at, 4).array().ok().map(u32::from_le_bytes)
}

fn children(parent: &Span) -> impl Iterator<Item = Chunk> + use<> {
    let mut rest = parent.clone();
    std::iter::from_fn(move || take(&mut rest))
}

/// The content of each list of this kind.
fn lists(chunks: impl Iterator<Item = Chunk>, kind: [u8; 4]) -> impl Iterator<Item = Span> {
    chunks.filter_map(move |mut chunk| {
        (&chunk.name == b"LIST" && chunk.body.array() == Ok(kind)).then_some(chunk.body)
    })
}

/// The list `hdrl` of the file that starts here. Only padding may come before it.
fn header(file: &Span) -> Result<Span, Error> {
    const MOST_PADDING: usize = 4;
    let first = children(&file.part(12, u64::MAX)).take(MOST_PADDING + 1);
    let found = lists(first, *b"hdrl").next();
    found.ok_or_else(|| Error::damaged("the AVI header ('hdrl') is missing").at(file.offset()))
}

/// Whether a video chunk starts here, of this stream or of any.
fn is_frame(place: &Span, stream: Option<u64>) -> bool {
    matches!(place.clone().array(), Ok([tens @ b'0'..=b'9', ones @ b'0'..=b'9', b'd', b'c' | b'b'])
        if stream.is_none_or(|it| it == u64::from(10 * (tens - b'0') + (ones - b'0'))))
}

/// What the header says of a stream, beside its [`Track`].
struct Stream {
    record: Span,
    /// `dwScale` and `dwRate`: a frame lasts their quotient, in seconds.
    pace: Option<(f64, f64)>,
    /// In frames: the delay before the first, and how many there are.
    start: u32,
    length: u32,
}

pub(super) struct Avi {
    file: Span,
    tracks: Vec<Track>,
    streams: Vec<Stream>,
}

impl Avi {
    pub fn open(file: Span) -> Result<Self, Error> {
        let header = header(&file)?;
        let (mut tracks, mut streams) = (Vec::new(), Vec::new());
        for list in lists(children(&header), *b"strl") {
            catalog::check_room_for_track(&tracks)?;
            let find = |name| {
                children(&list)
                    .find(|it| &it.name == name)
                    .map(|it| it.body)
            };
            let (head, format) = find(b"strh").zip(find(b"strf")).ok_or_else(|| {
                Error::damaged("an AVI stream's header is missing or cut off").at(list.offset())
            })?;
            let codec = match &head.clone().array()? {
                b"vids" => Codec::of_bitmap(format.part(16, 4).array()?),
                b"auds" => Codec::Named("audio"),
                other => Codec::Tag(other.to_vec()),
            };
            let mut track = Track::new(tracks.len() as u64, &codec);
            let side = |at| word(&format, at).map(|side| side.cast_signed().unsigned_abs());
            track.size = side(4)
                .zip(side(8))
                .filter(|_| head.clone().array() == Ok(*b"vids"));
            tracks.push(track);
            let number = |at| word(&head, at).filter(|&it| it > 0).map(f64::from);
            streams.push(Stream {
                record: format.part(BITMAP_HEADER_SIZE, u64::MAX),
                pace: number(20).zip(number(24)),
                start: word(&head, 28).unwrap_or(0),
                length: word(&head, 32).unwrap_or(0),
            });
        }
        Ok(Self {
            file,
            tracks,
            streams,
        })
    }

    pub fn tracks(&self) -> &[Track] {
        &self.tracks
    }

    pub fn read_track(self, index: usize) -> Box<dyn NalSource + Send> {
        let frames = Frames {
            rest: self.file.clone(),
            track: index as u64,
            stream: None,
            record: None,
            count: 0,
            promised_end: 0,
            header_end: 0,
        };
        samples::into_source(frames, &self.file)
    }
}

struct Frames {
    rest: Span,
    track: u64,
    /// `None` in a file that was joined on and cannot be read.
    stream: Option<Stream>,
    /// To go with the next frame.
    record: Option<Span>,
    /// The chunks of our stream so far. An empty one stands for a frame that was dropped.
    count: u64,
    /// Where the latest `RIFF` chunk says that it ends.
    promised_end: u64,
    /// No byte is read as a header twice, however the files claim to overlap.
    header_end: u64,
}

impl Samples for Frames {
    fn step(&mut self) -> Result<Step, Error> {
        let start = self.rest.clone();
        let offset = start.offset();
        let Some(chunk) = take(&mut self.rest) else {
            self.rest.skip(u64::MAX);
            return Ok(self.end(start.end_offset()));
        };
        let is_cut = chunk.body.len() < chunk.size;
        let is_text = chunk.name.iter().all(|byte| matches!(byte, b' '..=b'~'));
        Ok(match &chunk.name {
            b"RIFF" | b"LIST" => {
                self.rest = start.part(12, u64::MAX);
                // FFmpeg leaves this size when it writes to a pipe.
                if &chunk.name == b"RIFF" && chunk.size < u32::MAX.into() {
                    self.promised_end = offset + 8 + chunk.size;
                }
                match start.part(8, 4).array().as_ref() {
                    Ok(b"AVI ") if offset >= self.header_end => {
                        self.start_file(start).unwrap_or_else(Step::Damage)
                    }
                    _ => Step::Skipped,
                }
            }
            _ if is_frame(&start, Some(self.track))
                && (!is_cut || self.next_frame(&chunk.body).is_empty()) =>
            {
                self.frame(chunk)
            }
            _ if is_text && !is_cut && !is_misnamed(&chunk) => Step::Skipped,
            _ => self.recover(&start),
        })
    }
}

/// Whether a chunk that is no frame and no stream's data holds a picture all the same.
fn is_misnamed(chunk: &Chunk) -> bool {
    let is_known = matches!(
        &chunk.name,
        [b'0'..=b'9', b'0'..=b'9', ..] | [b'i', b'x', ..] | b"idx1" | b"indx" | b"strf" | b"JUNK"
    );
    !is_known && picture_starts(&chunk.body.peek(16).unwrap_or_default()) > 0
}

impl Frames {
    fn start_file(&mut self, file: Span) -> Result<Step, Error> {
        self.stream = None;
        self.header_end = header(&file)?.end_offset();
        let mut file = Avi::open(file)?;
        let index = catalog::successor(&file.tracks, self.track)
            .ok_or_else(|| Error::unsupported("a file that was joined on has no HEVC track"))?;
        let stream = self.stream.insert(file.streams.swap_remove(index));
        (self.track, self.count) = (index as u64, 0);
        self.record = Some(stream.record.clone());
        Ok(Step::Clip(Clip {
            timing: Timing::Decoding,
            ..Clip::default()
        }))
    }

    fn frame(&mut self, chunk: Chunk) -> Step {
        let Some(stream) = &mut self.stream else {
            return Step::Skipped;
        };
        let mut sample = Sample::default();
        let place = (self.count + u64::from(stream.start)) as f64;
        let time_of = |place: f64| stream.pace.map(|(scale, rate)| place * scale / rate);
        (sample.time, sample.until) = (time_of(place), time_of(place + 1.0));
        sample.record = self.record.take();
        sample.push(chunk.body, chunk.size);
        self.count += 1;
        if sample.is_cut() {
            // The frame reports the cut.
            (self.promised_end, stream.length) = (0, 0);
        }
        Step::Sample(sample)
    }

    /// The first place in `rest` where one of our frames starts and ends within the file.
    fn next_frame(&self, rest: &Span) -> Span {
        let mut place = rest.clone();
        let number = format!("{:02}d", self.track);
        while place.skip_to(number.as_bytes(), 0).is_ok() && !place.is_empty() {
            let fits = word(&place, 4).is_some_and(|size| u64::from(size) + 8 <= place.len());
            // An entry of the old index has the same name, with flags where the size would be.
            let starts_unit = matches!(place.part(8, 2).array(), Ok([0, 0]))
                && word(&place, 4).is_some_and(|size| size & !0x10 != 0);
            if is_frame(&place, Some(self.track)) && fits && starts_unit {
                return place;
            }
            place.skip(1);
        }
        place.part(u64::MAX, 0)
    }

    fn recover(&mut self, broken: &Span) -> Step {
        self.rest = self.next_frame(&broken.part(1, u64::MAX));
        let gap = broken.part(0, self.rest.offset() - broken.offset());
        let lost = picture_starts(&gap.peek(LONGEST_GAP).unwrap_or_default()) as u64;
        self.count += lost;
        let cause = if !self.rest.is_empty() {
            format!(
                "broken AVI chunk; reading goes on at byte {}",
                self.rest.offset()
            )
        } else if lost == 0 && (broken.offset() >= self.promised_end || gap.is_all_zeros()) {
            // Recorders set room aside, and append data of their own.
            return Step::Skipped;
        } else {
            (self.promised_end, self.stream) = (0, None);
            "the file is cut off, or its last chunk is broken".into()
        };
        Step::loss(lost, Error::damaged(cause).at(broken.offset()))
    }

    fn end(&mut self, offset: u64) -> Step {
        let promised = std::mem::take(&mut self.promised_end);
        let length = self.stream.take().map_or(0, |stream| stream.length);
        // FFmpeg states this length when it writes to a pipe.
        let lacks_frames = self.count < length.into() && length != 1 << 30;
        let cause = if promised > offset {
            format!("the file is cut off: it should go on to byte {promised}")
        } else if lacks_frames {
            format!(
                "the AVI header counts {length} frames, but {} were found",
                self.count
            )
        } else {
            return Step::End;
        };
        Step::Damage(Error::damaged(cause).at(offset))
    }
}
