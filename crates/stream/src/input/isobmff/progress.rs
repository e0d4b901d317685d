//! How far a track's samples have got in time.

/// A sample's place on its track's clock.
#[derive(Clone, Copy)]
pub(super) struct Ticks {
    pub decoding: i64,
    pub composition: i64,
    /// Until the next sample is decoded.
    pub duration: u32,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Progress {
    latest: Option<Ticks>,
    /// The highest composition time since the clock last went back.
    last_shown: Option<i64>,
    end: i64,
}

impl Progress {
    /// Whether such a sample is the next on the same clock. Recorders guess the duration of a
    /// fragment's last sample, so it need not start just where that ends.
    pub fn goes_on_to(&self, next: Ticks) -> bool {
        self.latest.is_some_and(|latest| {
            next.decoding > latest.decoding
                || next.decoding == latest.decoding && latest.duration == 0
        })
    }

    /// Takes a sample, and returns when the media ends if that is the last.
    ///
    /// Durations go by decoding order, so the last sample's is that of the last frame, whichever
    /// sample holds that.
    pub fn pass(&mut self, ticks: Ticks) -> i64 {
        if !self.goes_on_to(ticks) {
            (self.last_shown, self.end) = (None, ticks.composition);
        }
        self.latest = Some(ticks);
        if ticks.duration > 0 {
            let last = self.last_shown.unwrap_or(i64::MIN).max(ticks.composition);
            self.last_shown = Some(last);
            self.end = last.saturating_add(ticks.duration.into());
        }
        self.end
    }

    /// Whether the latest sample is shown before an earlier one.
    pub fn is_reordered(&self) -> bool {
        self.latest.map(|latest| latest.composition) < self.last_shown
    }
}
