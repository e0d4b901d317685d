//! The walker's threads, for work that does more with a picture than parse it.

use std::ops::ControlFlow;
use std::{iter, thread};

use super::piece;
use super::pool::{Load, Pool};
use super::walker::Walker;
use crate::assembly::CodedPicture;
use crate::terms::Error;

impl Walker {
    /// Runs `work` on each picture, on the walker's threads. `report` gets the results and the
    /// faults between them in order, on the calling thread, until it breaks.
    pub fn work_on<T: Send>(
        &self,
        mut pictures: impl Iterator<Item = Result<CodedPicture, Error>>,
        work: impl Fn(CodedPicture) -> T + Sync,
        mut report: impl FnMut(Result<T, Error>) -> ControlFlow<()>,
    ) {
        let work = |picture: Result<CodedPicture, Error>| picture.map(&work);
        let threads = self.thread_count();
        if threads == 1 {
            let _ = pictures.try_for_each(|picture| report(work(picture)));
            return;
        }
        let _ = thread::scope(|scope| {
            let mut pool = Pool::new(scope, threads, &work);
            for picture in pictures {
                while pool.is_full() {
                    pool.take().map_or(ControlFlow::Break(()), &mut report)?;
                }
                let load = picture.as_ref().map_or(Load::default(), piece::load);
                pool.submit(picture, load);
            }
            iter::from_fn(|| pool.take()).try_for_each(report)
        });
    }
}
