//! Makes output on several threads, and delivers it in order on the calling one.

use std::collections::VecDeque;
use std::panic::resume_unwind;
use std::sync::{Arc, Mutex};
use std::thread::{Builder, Scope, ScopedJoinHandle};

/// Each job gets a thread of its own, so it should take a millisecond or more.
pub struct Spread<'scope, 'env, T, Deliver> {
    scope: &'scope Scope<'scope, 'env>,
    running: VecDeque<ScopedJoinHandle<'scope, Option<T>>>,
    deliver: Deliver,
}

impl<'scope, 'env, T, E, Deliver> Spread<'scope, 'env, T, Deliver>
where
    T: Send + 'scope,
    Deliver: FnMut(T) -> Result<(), E>,
{
    pub fn new(scope: &'scope Scope<'scope, 'env>, deliver: Deliver) -> Self {
        Self {
            scope,
            running: VecDeque::new(),
            deliver,
        }
    }

    /// Starts `job` as soon as that leaves no more than `threads` running. With one thread, or if
    /// none can be started, the calling thread does it.
    pub fn start(
        &mut self,
        threads: usize,
        job: impl FnOnce() -> T + Send + 'scope,
    ) -> Result<(), E> {
        self.deliver_down_to(threads.saturating_sub(1))?;
        // A thread that fails to start would take the job with it.
        let job = Arc::new(Mutex::new(Some(job)));
        let run = move || job.lock().ok()?.take().map(|job| job());
        if threads > 1
            && let Ok(thread) = Builder::new().spawn_scoped(self.scope, run.clone())
        {
            self.running.push_back(thread);
            return Ok(());
        }
        self.finish()?;
        run().map_or(Ok(()), &mut self.deliver)
    }

    /// Delivers all that was started.
    pub fn finish(&mut self) -> Result<(), E> {
        self.deliver_down_to(0)
    }

    /// What is ready goes out in any case. After a failure, nothing that was running does.
    fn deliver_down_to(&mut self, count: usize) -> Result<(), E> {
        loop {
            let must_wait = self.running.len() > count;
            let Some(thread) = (self.running).pop_front_if(|it| must_wait || it.is_finished())
            else {
                return Ok(());
            };
            let output = thread.join().unwrap_or_else(|panic| resume_unwind(panic));
            (output.map_or(Ok(()), &mut self.deliver)).inspect_err(|_| self.running.clear())?;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;
    use std::thread;

    use super::*;

    #[test]
    fn jobs_run_together_and_are_delivered_in_order_up_to_a_failure() {
        let (together, mut delivered) = (&Barrier::new(3), Vec::new());
        let outcome = thread::scope(|scope| {
            let mut spread = Spread::new(scope, |number| {
                delivered.push(number);
                if number == 1 { Err(()) } else { Ok(()) }
            });
            for number in 0..3 {
                spread.start(3, move || (together.wait(), number).1)?;
            }
            spread.finish().or(spread.finish().and(Err(())))
        });
        assert_eq!((outcome, delivered), (Err(()), vec![0, 1]));
    }
}
