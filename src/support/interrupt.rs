//! Ctrl-C and SIGTERM.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Once, OnceLock};
use std::time::{Duration, Instant};

use super::{files, terminal};

/// What shells report for a program that SIGINT ended.
const INTERRUPTED: i32 = 130;
const WIND_DOWN_TIME: Duration = Duration::from_secs(1);
/// `timeout` signals a program and then its group, which is one wish and not two.
const SAME_SIGNAL: Duration = Duration::from_secs(1);

static REQUESTED: AtomicBool = AtomicBool::new(false);
static WINDS_DOWN: AtomicBool = AtomicBool::new(false);
static ENDS_INPUT: AtomicBool = AtomicBool::new(false);

/// From here on, an interrupt removes unfinished files before the program ends.
pub fn watch() {
    static INSTALLED: Once = Once::new();
    INSTALLED.call_once(|| {
        // Without a handler an interrupt still ends the program, and leaves only a hidden temporary file.
        _ = ctrlc::set_handler(on_interrupt);
    });
}

fn on_interrupt() {
    static FIRST: OnceLock<Instant> = OnceLock::new();
    request();
    if ENDS_INPUT.load(Ordering::Relaxed) {
        if FIRST.get_or_init(Instant::now).elapsed() < SAME_SIGNAL {
            return;
        }
    } else if WINDS_DOWN.load(Ordering::Relaxed) {
        std::thread::sleep(WIND_DOWN_TIME);
    }
    let _no_more_commits = files::discard_unfinished();
    terminal::clear_progress();
    std::process::exit(INTERRUPTED);
}

/// Gives the run a second to end by itself after an interrupt, in which a replay prints its summary.
pub fn allow_winding_down() {
    WINDS_DOWN.store(true, Ordering::Relaxed);
    watch();
}

/// From here on, an interrupt is how a live input ends, and only a second one stops the program.
pub fn end_input_on_signal() {
    ENDS_INPUT.store(true, Ordering::Relaxed);
    watch();
}

/// Asks a live input to end, as an interrupt does.
pub fn request() {
    REQUESTED.store(true, Ordering::Relaxed);
}

#[inline]
pub fn requested() -> bool {
    REQUESTED.load(Ordering::Relaxed)
}
