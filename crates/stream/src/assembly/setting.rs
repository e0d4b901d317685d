//! What stands around the next picture: its clip, its item, and what has ended before it.

use std::sync::Arc;

use super::coded::Boundary;
use crate::nal::recovery_point;
use crate::terms::Clip;

pub(super) struct Setting {
    pub(super) clip: Arc<Clip>,
    pub(super) item: Option<u32>,
    pub(super) boundary: Boundary,
    /// As [`CodedPicture::recovery`](super::CodedPicture::recovery).
    pub(super) recovery: Option<i32>,
    /// Whether the clip has had a random-access picture.
    pub(super) has_random_access: bool,
}

impl Setting {
    pub(super) fn new() -> Self {
        Self {
            clip: Arc::default(),
            item: None,
            boundary: Boundary::Clip,
            recovery: None,
            has_random_access: false,
        }
    }

    pub(super) fn start_clip(&mut self, clip: Arc<Clip>) {
        (self.clip, self.boundary, self.has_random_access) = (clip, Boundary::Clip, false);
    }

    pub(super) fn end(&mut self, boundary: Boundary) {
        self.boundary = self.boundary.max(boundary);
    }

    /// A recovery point matters only until there is a better place to start.
    pub(super) fn read_sei(&mut self, nal: &[u8]) {
        if !self.has_random_access && self.item.is_none() {
            self.recovery = self.recovery.or_else(|| recovery_point(nal));
        }
    }
}
