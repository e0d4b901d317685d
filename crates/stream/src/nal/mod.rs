//! NAL units: the one stage that every container feeds. It finds units in bytes, reads their
//! headers and removes their escapes, and knows nothing of files or of what the units mean.

mod bits;
mod escapes;
mod framing;
mod header;
mod sei;
mod splitter;
mod traces;
mod unit;
mod unread;

pub(crate) use bits::Bits;
pub(crate) use escapes::unescape;
pub(crate) use framing::{Framed, Piece};
pub(crate) use header::{NalHeader, starts_picture};
pub(crate) use sei::{is_cut_sei, may_hold_hash, picture_hash, recovery_point};
pub(crate) use splitter::Splitter;
pub(crate) use traces::{broken_start_code, has_hole, is_picture_start, picture_starts};
pub(crate) use unit::{MAX_NAL_BYTES, NalSource, Stamp, Unit, too_long};
pub(crate) use unread::Unread;
