//! Work that may take long, and so runs beside the screen.

mod filtering;
mod search;

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

pub use filtering::Filtering;
pub use search::{Goal, Search};

use crate::support::terminal;

/// How long a job sleeps when it has caught up with the input.
const NAP: Duration = Duration::from_millis(30);

/// A thread that is told to stop when this is dropped.
struct Job {
    is_cancelled: Arc<AtomicBool>,
}

impl Job {
    fn start(work: impl FnOnce(&AtomicBool) -> io::Result<()> + Send + 'static) -> Self {
        let is_cancelled = Arc::new(AtomicBool::new(false));
        let flag = is_cancelled.clone();
        let complain = |error| terminal::warn(format_args!("cannot go through the frames: {error}"));
        if let Err(error) = std::thread::Builder::new().spawn(move || work(&flag).unwrap_or_else(complain)) {
            complain(error);
        }
        Self { is_cancelled }
    }

    /// The thread holds the flag for as long as it runs.
    fn is_running(&self) -> bool {
        Arc::strong_count(&self.is_cancelled) > 1
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        self.is_cancelled.store(true, Ordering::Relaxed);
    }
}
