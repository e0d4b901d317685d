//! Flash video (Adobe's specification 10.1, annex E, and Enhanced RTMP v2).

mod tags;
mod video;

use std::mem;

use super::catalog::Track;
use super::codec::Codec;
use super::remains;
use super::samples::{self, Sample, Samples, Step};
use super::span::Span;
use crate::nal::NalSource;
use crate::terms::Error;
use tags::{Found, Tag};
use video::{Content, Packet};

/// FLV has no list of tracks. They are sought in so many tags, and further while none is HEVC.
const PROBED_TAGS: usize = 64;
const PROBED_BYTES: u64 = 32 << 20;

pub(super) struct Flv {
    file: Span,
    tracks: Vec<Track>,
}

impl Flv {
    pub fn open(file: Span) -> Self {
        let (mut rest, mut tracks, mut size) = (file.clone(), Vec::<Track>::new(), None);
        for count in 0.. {
            if rest.offset() > PROBED_BYTES
                || count >= PROBED_TAGS && tracks.iter().any(|track| track.hevc)
            {
                break;
            }
            match tags::take(&mut rest) {
                Found::Tag(tag) if tag.kind == tags::VIDEO => {
                    for Packet { track, codec, .. } in video::packets(tag.body).unwrap_or_default()
                    {
                        let track = Track::new(track.into(), &codec);
                        match tracks.iter_mut().find(|known| known.id == track.id) {
                            Some(known) if track.hevc => *known = track,
                            Some(_) => {}
                            None => tracks.push(track),
                        }
                    }
                }
                Found::Tag(tag) if tag.kind == tags::SCRIPT => {
                    let side = |name| tags::stated_number(&tag.body, name).map(|side| side as u32);
                    size = size.or(side("width").zip(side("height")));
                }
                Found::End => break,
                _ => {}
            }
        }
        for track in tracks.iter_mut().filter(|track| track.id == 0) {
            track.size = size;
        }
        Self { file, tracks }
    }

    pub fn tracks(&self) -> &[Track] {
        &self.tracks
    }

    pub fn read_track(self, index: usize) -> Box<dyn NalSource + Send> {
        let frames = Frames {
            rest: self.file.clone(),
            track: self.tracks[index].id as u8,
            record: Some(self.file.part(0, 0)),
            start: 0,
            promised_end: 0,
            in_foreign_frames: false,
        };
        samples::into_source(frames, &self.file)
    }
}

struct Frames {
    rest: Span,
    track: u8,
    /// To go with the next frame.
    record: Option<Span>,
    /// Where the latest file header stands, and where its metadata says that the file ends.
    start: u64,
    promised_end: u64,
    in_foreign_frames: bool,
}

impl Samples for Frames {
    fn step(&mut self) -> Result<Step, Error> {
        let offset = self.rest.offset();
        Ok(match tags::take(&mut self.rest) {
            Found::Tag(tag) => self.visit(&tag, offset),
            Found::Gap(gap)
                if self.rest.is_empty()
                    && offset == self.promised_end
                    && remains::count_pictures(gap.clone()) == 0 =>
            {
                Step::End
            }
            Found::Gap(gap) => {
                let cause = if self.rest.is_empty() {
                    self.promised_end = 0;
                    "the file is cut off, or its last tag is broken".into()
                } else {
                    format!(
                        "broken FLV tag; reading goes on at byte {}",
                        self.rest.offset()
                    )
                };
                Step::loss(
                    remains::count_pictures(gap),
                    Error::damaged(cause).at(offset),
                )
            }
            found => match mem::take(&mut self.promised_end) {
                end if end > offset => {
                    self.start = offset;
                    let cause = format!("the file is cut off: it should go on to byte {end}");
                    Step::Damage(Error::damaged(cause).at(offset))
                }
                _ if matches!(found, Found::End) => Step::End,
                _ => {
                    self.start = offset;
                    Step::Skipped
                }
            },
        })
    }

    /// A live stream may be recorded and stopped before its first frame.
    fn may_be_empty(&self) -> bool {
        true
    }
}

impl Frames {
    fn visit(&mut self, tag: &Tag, offset: u64) -> Step {
        let packets = match tag.kind {
            tags::VIDEO if tag.encrypted => {
                return self.refuse("the video is encrypted".into(), offset);
            }
            tags::VIDEO => video::packets(tag.body.clone()),
            _ => Ok(Vec::new()),
        };
        if tag.missing > 0 {
            self.promised_end = 0;
        } else if tag.kind == tags::SCRIPT
            && let Some(size) = tags::stated_number(&tag.body, "filesize")
        {
            self.promised_end = self.start.saturating_add(size as u64);
        }
        let is_for_others = packets
            .as_ref()
            .is_ok_and(|all| all.iter().any(|it| it.track != self.track));
        let ours = packets.map(|all| all.into_iter().find(|packet| packet.track == self.track));
        // The data follows a header of either length.
        let has_picture = || {
            [5, 8]
                .into_iter()
                .any(|at| remains::is_sample(tag.body.part(at, u64::MAX)))
        };
        match ours {
            Ok(Some(Packet {
                codec: Codec::Hevc,
                content: Content::Frame(delay),
                data,
                ..
            })) => {
                self.in_foreign_frames = false;
                let mut sample = Sample::default();
                let length = data.len() + tag.missing;
                sample.push(data, length);
                // Live encoders may send each NAL unit in a tag of its own.
                sample.partial = true;
                sample.record = self.record.take();
                sample.time = Some((f64::from(tag.milliseconds) + f64::from(delay)) / 1000.0);
                Step::Sample(sample)
            }
            _ if tag.missing > 0 => {
                Step::Damage(Error::damaged("the file is cut off inside a tag").at(offset))
            }
            Ok(Some(Packet {
                codec,
                content: Content::Frame(_),
                ..
            })) => self.refuse(format!("some frames are {codec}, not HEVC"), offset),
            _ if !is_for_others && has_picture() => Step::loss(
                1,
                Error::damaged("a tag holds a picture, but its header says otherwise").at(offset),
            ),
            Ok(Some(Packet {
                codec: Codec::Hevc,
                content: Content::Record,
                data,
                ..
            })) => {
                self.record = Some(data);
                Step::Skipped
            }
            Ok(_) => Step::Skipped,
            Err(error) => Step::Damage(error),
        }
    }

    /// Passes a frame that cannot be read, and says why at the first of a run.
    fn refuse(&mut self, cause: String, offset: u64) -> Step {
        let is_first = !mem::replace(&mut self.in_foreign_frames, true);
        Step::Lost(1, is_first.then(|| Error::unsupported(cause).at(offset)))
    }
}
