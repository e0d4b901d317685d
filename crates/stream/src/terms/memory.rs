//! Allocations that grow with a picture or with the file. They fail with an error, where Rust's
//! own would abort.

use std::io;

use bytemuck::Zeroable;

use super::error::{Error, ErrorKind};

pub(crate) fn exhausted() -> Error {
    Error::new(ErrorKind::Io(io::ErrorKind::OutOfMemory), "out of memory")
}

pub(crate) fn is_exhausted(error: &Error) -> bool {
    error.kind() == ErrorKind::Io(io::ErrorKind::OutOfMemory)
}

/// Makes room for `count` more.
#[inline]
pub(crate) fn reserve<T>(values: &mut Vec<T>, count: usize) -> Result<(), Error> {
    #[cold]
    fn grow<T>(values: &mut Vec<T>, count: usize) -> Result<(), Error> {
        values.try_reserve(count).map_err(|_| exhausted())
    }
    if values.capacity() - values.len() >= count {
        return Ok(());
    }
    grow(values, count)
}

#[inline(always)]
pub(crate) fn push<T>(values: &mut Vec<T>, value: T) -> Result<(), Error> {
    reserve(values, 1).map(|()| values.push(value))
}

#[inline]
pub(crate) fn extend<T: Copy>(values: &mut Vec<T>, more: &[T]) -> Result<(), Error> {
    reserve(values, more.len()).map(|()| values.extend_from_slice(more))
}

/// An empty vector with room for `count`.
pub fn with_capacity<T>(count: usize) -> Result<Vec<T>, Error> {
    let mut values = Vec::new();
    reserve(&mut values, count).map(|()| values)
}

pub(crate) fn copy<T: Copy>(values: &[T]) -> Result<Vec<T>, Error> {
    let mut copy = Vec::new();
    extend(&mut copy, values).map(|()| copy)
}

pub(crate) fn collect<T>(items: impl ExactSizeIterator<Item = T>) -> Result<Vec<T>, Error> {
    let mut values = with_capacity(items.len())?;
    values.extend(items);
    Ok(values)
}

/// `count` times `value`.
pub fn filled<T: Clone>(value: T, count: usize) -> Result<Vec<T>, Error> {
    let mut values = with_capacity(count)?;
    values.resize(count, value);
    Ok(values)
}

/// Fresh pages that are never written cost nothing.
pub fn zeroed<T: Zeroable>(count: usize) -> Result<Vec<T>, Error> {
    bytemuck::allocation::try_zeroed_vec(count).map_err(|()| exhausted())
}
