//! The part of a NAL unit that was left in the file.

use std::fmt;
use std::io::{self, Read};

use crate::terms::{Error, memory};

/// The bytes after a [`Unit::Head`](super::Unit::Head).
pub(crate) struct Unread {
    pub(crate) length: usize,
    reader: Box<dyn Read + Send>,
}

impl Unread {
    pub(crate) fn new(length: usize, reader: impl Read + Send + 'static) -> Self {
        Self {
            length,
            reader: Box::new(reader),
        }
    }

    /// For a unit that was read whole.
    pub(crate) fn nothing() -> Self {
        Self::new(0, io::empty())
    }

    /// Doubles `head`, and returns whether there was more. The source reports a failed read.
    pub(crate) fn extend(&mut self, head: &mut Vec<u8>) -> Result<bool, Error> {
        let mut more = memory::zeroed(self.length.min(head.len()))?;
        let has_more = !more.is_empty() && self.reader.read_exact(&mut more).is_ok();
        if has_more {
            memory::extend(head, &more)?;
            self.length -= more.len();
        }
        Ok(has_more)
    }
}

impl PartialEq for Unread {
    fn eq(&self, other: &Self) -> bool {
        self.length == other.length
    }
}

impl fmt::Debug for Unread {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} bytes", self.length)
    }
}
