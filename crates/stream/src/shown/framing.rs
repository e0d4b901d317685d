//! Gives each picture its visible rectangle and its turn.

use std::io::Read;

use super::image::Image;
use super::timeline;
use crate::assembly::{Boundary, CodedPicture};
use crate::input::Input;
use crate::terms::{Error, Orientation, Timing};

pub(crate) struct Framing {
    /// The derived image that is read, if one was selected.
    image: Option<Image>,
    /// What is wrong with it, until that has been reported.
    image_fault: Option<Error>,
    /// Whether a crop of the current clip has been reported.
    has_reported: bool,
    /// Whether a picture's time in the current clip depends on no other picture.
    has_own_times: bool,
}

impl Framing {
    pub(crate) fn new(input: &Input<'_, impl Read>) -> Self {
        // A coded item has all its crops in its clip.
        let derived = input
            .selected_item()
            .filter(|&id| input.item(id).is_some_and(|it| !it.hevc));
        let image = derived.map(|id| Image::of(input, id));
        Self {
            image_fault: match &image {
                Some(Ok(image)) => image.fault.clone(),
                other => other.clone().and_then(Result::err),
            },
            image: image.and_then(Result::ok),
            has_reported: false,
            has_own_times: true,
        }
    }

    /// Returns what is wrong with the container's edits and crops, each fault once.
    pub(crate) fn apply(&mut self, coded: &mut CodedPicture) -> Vec<Error> {
        let (clip, info) = (&coded.clip, &mut coded.info);
        let mut faults = Vec::from_iter(self.image_fault.take());
        if coded.boundary == Boundary::Clip {
            faults.extend(clip.fault.clone());
            self.has_reported = false;
        }
        let size = (info.width, info.height);
        match clip.view.crop(info.window, size, Orientation::default()) {
            Ok(window) => info.window = window,
            Err(_) if std::mem::replace(&mut self.has_reported, true) => {}
            Err(fault) => faults.push(fault.in_item(info.item)),
        }
        info.orientation = clip.view.orientation;
        if let Some(image) = &self.image {
            info.orientation = image.orientation;
            info.window = image.sole_window(info).unwrap_or(info.window);
        }
        faults
    }

    /// Gives a picture its time where no [`Order`](super::Order) does.
    pub(crate) fn set_time(&mut self, coded: &mut CodedPicture) {
        let timing = &coded.clip.timing;
        if coded.boundary == Boundary::Clip {
            self.has_own_times = *timing != Timing::Decoding && timeline::goes_forward(timing);
        }
        let time = coded.time.filter(|_| self.has_own_times);
        (coded.info).set_time(timeline::time_shown(timing, time).flatten());
    }
}
