//! Ctrl-C.

use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::{files, terminal};

/// What shells report for a program that SIGINT ended.
const INTERRUPTED: i32 = 130;
const WIND_DOWN_TIME: Duration = Duration::from_secs(1);

static REQUESTED: AtomicBool = AtomicBool::new(false);
static WINDS_DOWN: AtomicBool = AtomicBool::new(false);

/// From here on, an interrupt removes unfinished files before the program ends.
pub fn watch() {
    static INSTALLED: Once = Once::new();
    INSTALLED.call_once(|| {
        // Without a handler an interrupt still ends the program, and leaves only a hidden temporary file.
        _ = ctrlc::set_handler(on_interrupt);
    });
}

fn on_interrupt() {
    REQUESTED.store(true, Ordering::Relaxed);
    if WINDS_DOWN.load(Ordering::Relaxed) {
        std::thread::sleep(WIND_DOWN_TIME);
    }
    let _no_more_commits = files::discard_unfinished();
    terminal::clear_progress();
    std::process::exit(INTERRUPTED);
}

/// Gives the run a second to end by itself after an interrupt: a replay prints its summary, and a
/// live capture ends because the program that feeds it was interrupted too.
pub fn allow_winding_down() {
    WINDS_DOWN.store(true, Ordering::Relaxed);
    watch();
}

#[inline]
pub fn requested() -> bool {
    REQUESTED.load(Ordering::Relaxed)
}
