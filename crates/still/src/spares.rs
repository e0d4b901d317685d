//! Buffers that one picture leaves to the next, so that a photograph's tiles touch no fresh memory.

use std::sync::{Mutex, MutexGuard, PoisonError};

use hevc_residual_stream::Error;

use crate::band::Shape;

/// Another thread's panic reaches the caller when that thread is joined, so it need not be raised here.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) struct Spares<T>(Mutex<Vec<(Shape, Box<T>)>>);

impl<T> Default for Spares<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T> Spares<T> {
    /// A buffer that was made for `shape`, with whatever it held, or else a new one.
    pub(crate) fn take(
        &self,
        shape: &Shape,
        make: impl FnOnce(&Shape) -> Result<Box<T>, Error>,
    ) -> Result<Box<T>, Error> {
        let latest = lock(&self.0).pop();
        match latest {
            Some((its_shape, buffer)) if its_shape == *shape => Ok(buffer),
            _ => make(shape),
        }
    }

    pub(crate) fn give(&self, shape: &Shape, buffer: Box<T>) {
        lock(&self.0).push((*shape, buffer));
    }
}
