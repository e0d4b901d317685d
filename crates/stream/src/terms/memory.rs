//! Allocations that grow with the input. They fail with an error, where Rust's own would abort.

use std::{hint, io};

use bytemuck::Zeroable;

use super::error::{Error, ErrorKind};

/// A large allocation must leave this much for the small ones, which are not checked.
const HEADROOM: usize = 16 << 20;
const LARGE: usize = 32 << 10;

pub(crate) fn exhausted() -> Error {
    Error::new(ErrorKind::Io(io::ErrorKind::OutOfMemory), "out of memory")
}

pub(crate) fn is_exhausted(error: &Error) -> bool {
    error.kind() == ErrorKind::Io(io::ErrorKind::OutOfMemory)
}

/// Adds up allocations that are each too small to be checked.
#[derive(Default)]
pub(crate) struct Tally(usize);

impl Tally {
    pub(crate) fn add(&mut self, bytes: usize) -> Result<(), Error> {
        self.0 += bytes;
        if self.0 < HEADROOM / 4 {
            return Ok(());
        }
        self.0 = 0;
        check_headroom()
    }
}

pub(crate) fn check_headroom() -> Result<(), Error> {
    let mut trial = Vec::<u8>::new();
    let reserved = trial.try_reserve_exact(HEADROOM);
    drop(hint::black_box(trial));
    reserved.map_err(|_| exhausted())
}

fn check_after<T>(values: &Vec<T>) -> Result<(), Error> {
    if values.capacity() * size_of::<T>() < LARGE {
        return Ok(());
    }
    check_headroom()
}

/// Makes room for `count` more.
#[inline]
pub(crate) fn reserve<T>(values: &mut Vec<T>, count: usize) -> Result<(), Error> {
    #[cold]
    fn grow<T>(values: &mut Vec<T>, count: usize) -> Result<(), Error> {
        values.try_reserve(count).map_err(|_| exhausted())?;
        check_after(values)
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

pub(crate) fn with_capacity<T>(count: usize) -> Result<Vec<T>, Error> {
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

pub(crate) fn filled<T: Clone>(value: T, count: usize) -> Result<Vec<T>, Error> {
    let mut values = with_capacity(count)?;
    values.resize(count, value);
    Ok(values)
}

/// Fresh pages that are never written cost nothing.
pub(crate) fn zeroed<T: Zeroable>(count: usize) -> Result<Vec<T>, Error> {
    let values = bytemuck::allocation::try_zeroed_vec(count).map_err(|()| exhausted())?;
    check_after(&values).map(|()| values)
}
