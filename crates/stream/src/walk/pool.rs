//! Runs jobs on several threads and returns their results in order.

use std::collections::VecDeque;
use std::io;
use std::sync::mpsc::{self, Receiver, Sender, SyncSender};
use std::sync::{Arc, Mutex};
use std::thread::{Builder, Scope};

/// How far the threads may run ahead of a slow job, such as an intra picture among small ones.
const JOBS_PER_THREAD: usize = 8;
/// What jobs may hold beyond those needed to keep every thread busy.
const SPARE: Load = Load {
    bytes: 16 << 20,
    samples: 1 << 26,
};
/// The load at which no further job is taken, even if threads stand idle.
const MOST: Load = Load {
    bytes: 1 << 30,
    samples: 1 << 28,
};

/// What a job holds: its coded bytes, and whatever its visitor keeps for each luma sample.
#[derive(Clone, Copy, Default)]
pub(crate) struct Load {
    pub(crate) bytes: u64,
    pub(crate) samples: u64,
}

impl Load {
    pub(crate) fn plus(self, other: Self) -> Self {
        Self {
            bytes: self.bytes + other.bytes,
            samples: self.samples + other.samples,
        }
    }
}

type Task<Job, Output> = (Job, SyncSender<Output>);

pub(crate) struct Pool<'scope, 'env, Job, Output> {
    scope: &'scope Scope<'scope, 'env>,
    work: &'env (dyn Fn(Job) -> Output + Sync),
    threads: usize,
    started: usize,
    tasks: Sender<Task<Job, Output>>,
    queue: Arc<Mutex<Receiver<Task<Job, Output>>>>,
    /// Each unreturned job's result and size, oldest first.
    pending: VecDeque<(Receiver<Output>, Load)>,
    load: Load,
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
            load: Load::default(),
        }
    }

    /// Whether a result should be taken before the next job is given.
    pub(crate) fn is_full(&self) -> bool {
        let jobs = self.pending.len();
        let limit = if jobs > self.threads { SPARE } else { MOST };
        jobs >= self.threads.max(1).saturating_mul(JOBS_PER_THREAD)
            || self.load.bytes >= limit.bytes
            || self.load.samples >= limit.samples
    }

    /// Queues a job. If not even one thread can be started, the calling thread does it.
    pub(crate) fn submit(&mut self, job: Job, load: Load) {
        if self.started < self.threads.min(self.pending.len() + 1) {
            match self.start_thread() {
                Ok(()) => self.started += 1,
                Err(_) => self.threads = self.started,
            }
        }
        let (sender, result) = mpsc::sync_channel(1);
        let sent = match self.started {
            0 => sender.send((self.work)(job)).is_ok(),
            _ => self.tasks.send((job, sender)).is_ok(),
        };
        assert!(sent, "the pool holds both receivers");
        self.pending.push_back((result, load));
        self.load = self.load.plus(load);
    }

    /// Waits for the oldest result. `None` if there is no job, or if it panicked, in which case
    /// the scope passes the panic on.
    pub(crate) fn take(&mut self) -> Option<Output> {
        self.pop()?.recv().ok()
    }

    /// The oldest result, if that needs no waiting.
    pub(crate) fn take_ready(&mut self) -> Option<Output> {
        let output = self.pending.front()?.0.try_recv().ok()?;
        self.pop().map(|_| output)
    }

    fn pop(&mut self) -> Option<Receiver<Output>> {
        let (result, load) = self.pending.pop_front()?;
        self.load.bytes -= load.bytes;
        self.load.samples -= load.samples;
        Some(result)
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
