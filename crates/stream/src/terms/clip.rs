//! What a container says of how its pictures are presented.

use super::error::Error;
use super::view::View;

/// A track of one file, or one image item. Files that were joined are a clip each.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Clip {
    pub(crate) view: View,
    pub(crate) timing: Timing,
    /// Why its edit list is ignored.
    pub(crate) fault: Option<Error>,
}

/// What the times that come with the pictures mean.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Timing {
    /// Seconds of the presentation.
    #[default]
    Presentation,
    /// Seconds, rising in decoding order. The first frame takes the first, and so on.
    Decoding,
    /// Ticks of the media, of which these stretches are shown, one after the other.
    Edited(Vec<Edit>),
}

/// A stretch of the media that is shown (ISO/IEC 14496-12, 8.6.6).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Edit {
    /// Its first tick, and the one after its last.
    pub(crate) start: f64,
    pub(crate) end: f64,
    /// From when and until when it is shown, in seconds.
    pub(crate) time: f64,
    pub(crate) until: f64,
    /// 0 if the frame that is on the screen at `start` stands still.
    pub(crate) ticks_per_second: f64,
}

impl Edit {
    pub(crate) fn is_still(&self) -> bool {
        self.ticks_per_second == 0.0
    }

    /// When its last frame leaves the screen, if the media ends at these ticks.
    pub(crate) fn end_time(&self, media_end: f64) -> f64 {
        if self.is_still() {
            self.until
        } else {
            self.until.min(self.time_of(media_end))
        }
    }

    /// When it shows the picture that has these ticks.
    pub(crate) fn time_of(&self, ticks: f64) -> f64 {
        if self.is_still() {
            self.time
        } else {
            (ticks - self.start) / self.ticks_per_second + self.time
        }
    }
}
