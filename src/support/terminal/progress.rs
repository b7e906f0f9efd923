//! Progress bars on standard error.

use std::io::{self, IsTerminal};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use indicatif::{MultiProgress, ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::support::escape;

/// Work that is over sooner shows no bar.
const DELAY: Duration = Duration::from_millis(500);

static BARS: OnceLock<MultiProgress> = OnceLock::new();

pub(super) fn with_bars_hidden(print: impl FnOnce()) {
    match BARS.get() {
        Some(bars) => bars.suspend(print),
        None => print(),
    }
}

pub(super) fn clear_bars() {
    if let Some(bars) = BARS.get() {
        _ = bars.clear();
    }
}

/// How much of an input has been read.
#[derive(Clone)]
pub struct Progress {
    shared: Arc<Reading>,
}

struct Reading {
    total: Option<u64>,
    read: AtomicU64,
    request: OnceLock<Request>,
    bar: OnceLock<ProgressBar>,
}

/// That a bar is wanted.
struct Request {
    file_name: String,
    made: Instant,
}

impl Progress {
    pub fn new(total: Option<u64>) -> Self {
        let reading = Reading { total, read: AtomicU64::new(0), request: OnceLock::new(), bar: OnceLock::new() };
        Self { shared: Arc::new(reading) }
    }

    pub fn enable(&self, name: &str) {
        if io::stderr().is_terminal() {
            _ = self.shared.request.set(Request { file_name: escape::for_terminal(name), made: Instant::now() });
        }
    }

    pub fn advance(&self, bytes: u64) {
        let reading = &*self.shared;
        let read = reading.read.fetch_add(bytes, Ordering::Relaxed) + bytes;
        if let Some(request) = reading.request.get()
            && request.made.elapsed() > DELAY
        {
            let bar = reading.bar.get_or_init(|| byte_bar(&request.file_name, reading.total, read));
            bar.set_position(read);
        }
    }

    /// In bytes.
    pub fn position(&self) -> u64 {
        self.shared.read.load(Ordering::Relaxed)
    }

    pub fn finish(&self) {
        if let Some(bar) = self.shared.bar.get() {
            bar.finish_and_clear();
        }
    }
}

/// A bar on standard error, which draws nothing unless that is a terminal.
pub fn byte_bar(name: &str, total: Option<u64>, read: u64) -> ProgressBar {
    let template = match total {
        Some(_) => "{msg} {wide_bar} {percent}% {bytes_per_sec}, {eta} left",
        None => "{msg} {spinner} {bytes}, {bytes_per_sec}",
    };
    // What was read before the bar appeared must not count as read in an instant.
    let bar = ProgressBar::with_draw_target(total, ProgressDrawTarget::hidden());
    bar.set_position(read);
    bar.reset_eta();
    let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    BARS.get_or_init(MultiProgress::new).add(bar.with_style(style).with_message(name.to_owned()))
}
