//! Numbers the frames, and moves a clip whose clock starts again behind the one before it.

use crate::terms::Frame;

#[derive(Default)]
pub(super) struct Counter {
    /// Of the next frame.
    pub(super) number: u64,
    /// Whether another clip may have begun since the latest frame.
    pub(super) may_go_back: bool,
    shift: f64,
    /// The number and time of the latest frame that has a time.
    latest: Option<(u64, f64)>,
    /// The latest distance between frames.
    step: f64,
    /// When the latest frame ends, if its container has said.
    stated_end: Option<f64>,
}

impl Counter {
    pub(super) fn next(&mut self, time: Option<f64>) -> Frame {
        let may_go_back = std::mem::take(&mut self.may_go_back);
        if let (Some(time), Some((number, latest)), Some(end)) = (time, self.latest, self.end()) {
            let distance = time + self.shift - latest;
            if distance > 0.0 {
                self.step = distance / (self.number - number) as f64;
            } else if may_go_back {
                self.shift = end - time;
            }
        }
        let time = time.map(|time| time + self.shift);
        self.latest = time.map(|time| (self.number, time)).or(self.latest);
        self.stated_end = None;
        self.number += 1;
        Frame::new(self.number - 1, time)
    }

    /// Takes the `end` of the latest frame, on the clock of its clip.
    pub(super) fn hold_until(&mut self, end: f64) {
        let end = end + self.shift;
        // A recorder that does not know the last duration writes 0.
        self.stated_end = self.latest.filter(|it| it.1 < end).map(|_| end);
    }

    /// When the frames so far end. Unless that is stated, the last lasts as long as the one before.
    pub(super) fn end(&self) -> Option<f64> {
        let (number, time) = self.latest?;
        let guess = time + self.step * (self.number - number) as f64;
        Some(self.stated_end.unwrap_or(guess))
    }
}
