//! What went wrong, and where.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::{fmt, io};

/// The broad class of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// Reading failed.
    Io(io::ErrorKind),
    /// The input holds no HEVC.
    NotHevc,
    /// The input uses a feature that this crate does not read.
    Unsupported,
    /// The input exceeds one of the stated limits.
    Limit,
    /// The input breaks the rules of its format.
    Damaged,
}

/// A fault in the input: its cause and, where known, its place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<Details>);

// Boxed so that a `Result` fits in registers in the parsers.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    kind: ErrorKind,
    cause: Cow<'static, str>,
    picture: Option<u64>,
    /// How many pictures after that one are lost with it.
    further: u64,
    offset: Option<u64>,
    os_error: Option<i32>,
    path: Option<PathBuf>,
}

impl Error {
    /// A fault with no place yet.
    #[cold]
    pub fn new(kind: ErrorKind, cause: impl Into<Cow<'static, str>>) -> Self {
        Self(Box::new(Details {
            kind,
            cause: cause.into(),
            picture: None,
            further: 0,
            offset: None,
            os_error: None,
            path: None,
        }))
    }

    #[cold]
    pub(crate) fn damaged(cause: impl Into<Cow<'static, str>>) -> Self {
        Self::new(ErrorKind::Damaged, cause)
    }

    pub(crate) fn unsupported(cause: impl Into<Cow<'static, str>>) -> Self {
        Self::new(ErrorKind::Unsupported, cause)
    }

    pub(crate) fn limit(cause: impl Into<Cow<'static, str>>) -> Self {
        Self::new(ErrorKind::Limit, cause)
    }

    pub(crate) fn not_hevc(cause: impl Into<Cow<'static, str>>) -> Self {
        Self::new(ErrorKind::NotHevc, cause)
    }

    pub(crate) fn io(error: &io::Error) -> Self {
        let mut own = Self::new(ErrorKind::Io(error.kind()), error.to_string());
        own.0.os_error = error.raw_os_error();
        own
    }

    /// For a temporary file that cannot be made or written, which is no fault of the input.
    pub(crate) fn of_temporary_folder(error: io::Error) -> Self {
        let (mut own, folder) = (Self::io(&error), tempfile::env::temp_dir());
        let cause = format!("cannot keep a copy in the temporary folder {folder:?}: {error}");
        (own.0.cause, own.0.path) = (cause.into(), Some(folder));
        own
    }

    /// Sets the byte offset in the file.
    pub(crate) fn at(mut self, offset: u64) -> Self {
        self.0.offset = Some(offset);
        self
    }

    /// Sets the [picture](Self::picture).
    #[must_use]
    pub fn in_picture(mut self, index: u64) -> Self {
        self.0.picture = Some(index);
        self
    }

    /// Names a HEIF item in the cause.
    #[must_use]
    pub fn in_item(mut self, item: Option<u32>) -> Self {
        if let Some(id) = item {
            self.0.cause = format!("item {id}: {}", self.0.cause).into();
        }
        self
    }

    /// For a fault that costs `count` pictures, from the one at `index` on.
    pub(crate) fn in_pictures(mut self, index: u64, count: u64) -> Self {
        if count > 1 {
            self.0.cause = format!("{} ({count} pictures are lost)", self.0.cause).into();
            self.0.further = count - 1;
        }
        self.in_picture(index)
    }

    /// The index of the last picture that the fault costs.
    pub(crate) fn last_picture(&self) -> Option<u64> {
        self.picture().map(|first| first + self.0.further)
    }

    /// The class of the fault.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The operating system's code, if the fault is a call that failed.
    pub fn raw_os_error(&self) -> Option<i32> {
        self.0.os_error
    }

    /// The path at which a call failed, if that is not the input's: the temporary folder.
    pub fn path(&self) -> Option<&Path> {
        self.0.path.as_deref()
    }

    /// The cause in words, without the place.
    pub fn cause(&self) -> &str {
        &self.0.cause
    }

    /// The [index](crate::PictureInfo::index) of the picture that holds the fault.
    pub fn picture(&self) -> Option<u64> {
        self.0.picture
    }

    /// The byte offset in the file of the NAL unit or container element that holds the fault.
    pub fn offset(&self) -> Option<u64> {
        self.0.offset
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.picture(), self.offset()) {
            (Some(picture), Some(offset)) => write!(f, "picture {picture}, byte {offset}: ")?,
            (Some(picture), None) => write!(f, "picture {picture}: ")?,
            (None, Some(offset)) => write!(f, "byte {offset}: ")?,
            (None, None) => {}
        }
        f.write_str(self.cause())
    }
}

impl std::error::Error for Error {}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::io(&error)
    }
}

impl From<hevc_residual::Error> for Error {
    #[cold]
    fn from(error: hevc_residual::Error) -> Self {
        match error {
            hevc_residual::Error::EndOfData => Self::damaged("the slice data ends too soon"),
            _ => Self::damaged(error.to_string()),
        }
    }
}
