//! Runs jobs on several threads and returns their results in order.

use std::collections::VecDeque;
use std::io;
use std::sync::mpsc::{self, Receiver, Sender, SyncSender};
use std::sync::{Arc, Mutex};
use std::thread::{Builder, Scope};

/// How far the threads may run ahead of a slow job, such as an intra picture among small ones.
const JOBS_PER_THREAD: usize = 8;
/// The bytes that jobs may hold beyond those needed to keep every thread busy.
const SPARE_BYTES: usize = 16 << 20;
/// The bytes at which no further job is taken, even if threads stand idle.
const MAX_BYTES: usize = 1 << 30;

type Task<Job, Output> = (Job, SyncSender<Output>);

pub(crate) struct Pool<'scope, 'env, Job, Output> {
    scope: &'scope Scope<'scope, 'env>,
    work: &'env (dyn Fn(Job) -> Output + Sync),
    threads: usize,
    started: usize,
    tasks: Sender<Task<Job, Output>>,
    queue: Arc<Mutex<Receiver<Task<Job, Output>>>>,
    /// Each unreturned job's result and size, oldest first.
    pending: VecDeque<(Receiver<Output>, usize)>,
    pending_bytes: usize,
}

impl<'scope, 'env, Job: Send + 'scope, Output: Send + 'scope> Pool<'scope, 'env, Job, Output> {
    pub(crate) fn new(
        scope: &'scope Scope<'scope, 'env>,
        threads: usize,
        work: &'env (dyn Fn(Job) -> Output + Sync),
    ) -> Self {
        let (tasks, queue) = mpsc::channel();
        let queue = Arc::new(Mutex::new(queue));
        Self {
            scope,
            work,
            threads,
            started: 0,
            tasks,
            queue,
            pending: VecDeque::new(),
            pending_bytes: 0,
        }
    }

    /// Whether a result should be taken before the next job is given.
    pub(crate) fn is_full(&self) -> bool {
        let jobs = self.pending.len();
        let byte_limit = if jobs > self.threads {
            SPARE_BYTES
        } else {
            MAX_BYTES
        };
        jobs >= self.threads.saturating_mul(JOBS_PER_THREAD) || self.pending_bytes >= byte_limit
    }

    /// Queues a job that holds `bytes`. Fails if not even one thread can be started.
    pub(crate) fn submit(&mut self, job: Job, bytes: usize) -> io::Result<()> {
        if self.started < self.threads.min(self.pending.len() + 1) {
            match self.start_thread() {
                Ok(()) => self.started += 1,
                Err(error) if self.started == 0 => return Err(error),
                Err(_) => self.threads = self.started,
            }
        }
        let (sender, result) = mpsc::sync_channel(1);
        self.tasks
            .send((job, sender))
            .expect("the pool holds the receiver");
        self.pending.push_back((result, bytes));
        self.pending_bytes += bytes;
        Ok(())
    }

    /// Waits for the oldest result. `None` if there is no job, or if it panicked, in which case
    /// the scope passes the panic on.
    pub(crate) fn take(&mut self) -> Option<Output> {
        let (result, bytes) = self.pending.pop_front()?;
        self.pending_bytes -= bytes;
        result.recv().ok()
    }

    fn start_thread(&self) -> io::Result<()> {
        let (queue, work) = (self.queue.clone(), self.work);
        let next = move || queue.lock().ok()?.recv().ok();
        let run = move || {
            while let Some((job, result)) = next() {
                if result.send(work(job)).is_err() {
                    break;
                }
            }
        };
        Builder::new().spawn_scoped(self.scope, run).map(drop)
    }
}
