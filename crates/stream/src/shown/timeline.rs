//! From the pictures that a decoder puts out to frames, each with a number and a time.
//!
//! Nearly every edit list goes forward through the media, so that a picture's frame is known as it
//! goes out. Any other list needs the clip's pictures counted first, and is then planned whole.

use std::collections::HashMap;
use std::sync::Arc;

use super::output::Fate;
use crate::terms::{Clip, Edit, Error, Frame, Timing};

/// An edit list may show so many frames for each picture, plus [`SPARE_FRAMES`] in the whole file.
const FRAMES_PER_PICTURE: usize = 16;
const SPARE_FRAMES: usize = 1 << 16;

/// Whether the edits take stretches of the media in its own order, and none twice.
pub(super) fn goes_forward(timing: &Timing) -> bool {
    let Timing::Edited(edits) = timing else {
        return true;
    };
    edits.is_sorted_by(|edit, next| edit.end <= next.start) && !edits.iter().any(Edit::is_still)
}

/// For a timing that [`goes_forward`]: `None` if the picture is hidden, and else its time, if any.
pub(super) fn time_shown(timing: &Timing, time: Option<f64>) -> Option<Option<f64>> {
    let (Timing::Edited(edits), Some(ticks)) = (timing, time) else {
        return Some(time);
    };
    let edit = edits.get(edits.partition_point(|edit| edit.end <= ticks))?;
    (edit.start <= ticks).then(|| Some(edit.time_of(ticks)))
}

#[derive(Default)]
pub(super) struct Timeline {
    clip: Arc<Clip>,
    /// The frames by picture index, if the clip is planned.
    plan: Option<HashMap<u64, Vec<Frame>>>,
    /// Whether the decoder has put out a picture of this clip, and the number of its first frame.
    has_output: bool,
    first_number: u64,
    spare_frames_used: usize,
    counter: Counter,
}

impl Timeline {
    pub(super) fn start_clip(&mut self, clip: Arc<Clip>) {
        (self.clip, self.plan) = (clip, None);
        (self.has_output, self.first_number) = (false, self.counter.number);
    }

    /// The fault if the clip's edits have missed all its pictures.
    pub(super) fn end_clip(&mut self) -> Option<Error> {
        let is_blank =
            std::mem::take(&mut self.has_output) && self.counter.number == self.first_number;
        is_blank.then(|| Error::damaged("the edit list shows none of the pictures"))
    }

    /// Lays out the clip, given the index and the time of each picture that the decoder puts out.
    /// If the edits are over the limit, each picture is shown once.
    pub(super) fn plan(&mut self, mut pictures: Vec<(u64, Option<f64>)>) -> Result<(), Error> {
        let Timing::Edited(edits) = &self.clip.timing else {
            return Ok(());
        };
        let plan = self.plan.insert(HashMap::new());
        let ticks = |picture: &(u64, Option<f64>)| picture.1.unwrap_or(f64::INFINITY);
        pictures.sort_by(|a, b| ticks(a).total_cmp(&ticks(b)));
        let stretch = |edit: &Edit| {
            let before = |end| pictures.partition_point(|it| ticks(it) < end);
            if edit.is_still() {
                let end = before(edit.start + 1.0);
                &pictures[end.saturating_sub(1)..end]
            } else {
                &pictures[before(edit.start)..before(edit.end)]
            }
        };
        let count = (edits.iter()).fold(0, |sum: usize, edit| {
            sum.saturating_add(stretch(edit).len())
        });
        let spare = count.saturating_sub(FRAMES_PER_PICTURE * pictures.len());
        if spare > SPARE_FRAMES - self.spare_frames_used {
            for &(index, _) in &pictures {
                plan.insert(index, vec![self.counter.next(None)]);
            }
            return Err(Error::limit(format!(
                "the edit list repeats pictures beyond the limit of {FRAMES_PER_PICTURE} frames \
                 for each, plus {SPARE_FRAMES}, and is ignored"
            )));
        }
        self.spare_frames_used += spare;
        self.counter.may_go_back = true;
        for edit in edits {
            for picture in stretch(edit) {
                let frame = self.counter.next(Some(edit.time_of(ticks(picture))));
                plan.entry(picture.0).or_default().push(frame);
            }
        }
        Ok(())
    }

    /// The frames that show a picture. Pictures must come in output order.
    pub(super) fn frames(&mut self, fate: &Fate) -> Vec<Frame> {
        self.has_output |= fate.is_output;
        if let Some(plan) = &mut self.plan {
            return plan.remove(&fate.index).unwrap_or_default();
        }
        self.counter.may_go_back |= fate.is_first;
        let time = time_shown(&self.clip.timing, fate.time).filter(|_| fate.is_output);
        Vec::from_iter(time.map(|time| self.counter.next(time)))
    }
}

/// Numbers the frames, and moves a clip whose clock starts again behind the one before it.
#[derive(Default)]
struct Counter {
    number: u64,
    /// Whether another clip may have begun since the latest frame.
    may_go_back: bool,
    shift: f64,
    latest: Option<f64>,
    /// The latest distance between frames.
    step: f64,
}

impl Counter {
    fn next(&mut self, time: Option<f64>) -> Frame {
        let may_go_back = std::mem::take(&mut self.may_go_back);
        if let (Some(time), Some(latest)) = (time, self.latest) {
            let step = time + self.shift - latest;
            if step > 0.0 {
                self.step = step;
            } else if may_go_back {
                self.shift = latest + self.step - time;
            }
        }
        let time = time.map(|time| time + self.shift);
        self.latest = time.or(self.latest);
        self.number += 1;
        Frame::new(self.number - 1, time)
    }
}
