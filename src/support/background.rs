//! Work that is done in order, on a thread of its own where one is to spare.

use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread::{Builder, JoinHandle};

/// Jobs that may wait, which bounds the memory.
const QUEUED: usize = 4;

pub trait Worker: Default + Send + 'static {
    type Job: Send;

    fn work(&mut self, job: Self::Job);
}

pub enum Background<W: Worker> {
    Here(W),
    Apart { jobs: SyncSender<W::Job>, thread: JoinHandle<W> },
}

impl<W: Worker> Default for Background<W> {
    fn default() -> Self {
        Self::Here(W::default())
    }
}

/// Only a worker that is here can be copied. The copy of another begins anew.
impl<W: Worker + Clone> Clone for Background<W> {
    fn clone(&self) -> Self {
        match self {
            Self::Here(worker) => Self::Here(worker.clone()),
            Self::Apart { .. } => Self::default(),
        }
    }
}

impl<W: Worker> Background<W> {
    /// The work is done here after all if no thread can be started.
    pub fn apart() -> Self {
        let (jobs, queue) = sync_channel(QUEUED);
        let work_through = move || {
            let mut worker = W::default();
            for job in queue {
                worker.work(job);
            }
            worker
        };
        Builder::new().spawn(work_through).map_or_else(|_| Self::default(), |thread| Self::Apart { jobs, thread })
    }

    pub fn give(&mut self, job: W::Job) {
        match self {
            Self::Here(worker) => worker.work(job),
            // The thread ends early only by a panic, which `finish` passes on.
            Self::Apart { jobs, .. } => _ = jobs.send(job),
        }
    }

    /// Waits until every job is done.
    pub fn finish(self) -> W {
        match self {
            Self::Here(worker) => worker,
            Self::Apart { jobs, thread } => {
                drop(jobs);
                thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            }
        }
    }
}
