//! From the pictures that a decoder puts out to frames, each with a number and a time.
//!
//! Nearly every edit list goes forward through the media, so that a picture's frame is known as it
//! goes out. Any other list needs the clip's pictures counted first, and is then planned whole.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use super::counter::Counter;
use super::output::{Fate, Hidden};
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
    edit_at(edits, ticks).map(|edit| Some(edit.time_of(ticks)))
}

/// Of edits that go forward, the one that shows these ticks.
fn edit_at(edits: &[Edit], ticks: f64) -> Option<&Edit> {
    let edit = edits.get(edits.partition_point(|edit| edit.end <= ticks))?;
    (edit.start <= ticks).then_some(edit)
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
    /// When the clip's media ends, as far as it has been read.
    pub(super) media_end: Option<f64>,
    /// The one that shows the clip's latest frame.
    last_edit: Option<Edit>,
    /// How many pictures the decoder has hidden, by cause.
    hidden: BTreeMap<Hidden, u64>,
    /// Whether an edit list has hidden all the others of some clip.
    was_blanked: bool,
    counter: Counter,
}

impl Timeline {
    pub(super) fn start_clip(&mut self, clip: Arc<Clip>) {
        (self.clip, self.plan, self.last_edit) = (clip, None, None);
        (self.has_output, self.first_number) = (false, self.counter.number);
    }

    /// The fault if the clip's edits have missed all its pictures.
    pub(super) fn end_clip(&mut self) -> Option<Error> {
        let has_frames = self.counter.number > self.first_number;
        let end = match self.clip.timing {
            Timing::Edited(_) => {
                (self.last_edit.zip(self.media_end)).map(|(it, end)| it.end_time(end))
            }
            _ => self.media_end,
        };
        if let Some(end) = end.filter(|_| has_frames) {
            self.counter.hold_until(end);
        }
        let is_blank = std::mem::take(&mut self.has_output) && !has_frames;
        self.was_blanked |= is_blank;
        is_blank.then(|| Error::damaged("the edit list shows none of the pictures"))
    }

    /// When the last frame leaves the screen, once its clip has ended.
    pub(super) fn end(&self) -> Option<f64> {
        self.counter.end()
    }

    /// The fault if there is no frame because the decoder has hidden every picture.
    pub(super) fn all_hidden(&self) -> Option<Error> {
        if self.counter.number > 0 || self.hidden.is_empty() || self.was_blanked {
            return None;
        }
        let causes = (self.hidden.iter()).map(|(why, count)| format!("{} ({count})", why.cause()));
        let causes = Vec::from_iter(causes).join("; ");
        Some(Error::damaged(format!(
            "none of the pictures is shown: {causes}"
        )))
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
                self.last_edit = Some(*edit);
            }
        }
        Ok(())
    }

    /// The frames that show a picture. Pictures must come in output order.
    pub(super) fn frames(&mut self, fate: &Fate) -> Vec<Frame> {
        match fate.hidden {
            Some(why) => *self.hidden.entry(why).or_default() += 1,
            None => self.has_output = true,
        }
        if let Some(plan) = &mut self.plan {
            return plan.remove(&fate.index).unwrap_or_default();
        }
        self.counter.may_go_back |= fate.is_first;
        let time = time_shown(&self.clip.timing, fate.time).filter(|_| fate.hidden.is_none());
        if let (Timing::Edited(edits), Some(ticks)) = (&self.clip.timing, fate.time) {
            self.last_edit = edit_at(edits, ticks).copied().or(self.last_edit);
        }
        Vec::from_iter(time.map(|time| self.counter.next(time)))
    }
}
