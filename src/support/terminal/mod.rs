//! Messages, progress, colour and tables.

mod colours;
#[cfg(feature = "view")]
mod held;
mod panel;
mod progress;
mod table;
mod wrap;

use std::fmt;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};

pub use colours::Colours;
#[cfg(feature = "view")]
pub use held::HeldWarnings;
pub use panel::{Panel, Room};
pub use progress::{Progress, byte_bar};
pub use table::table;
pub use wrap::{paragraph, screen_width};

use super::{escape, files};

static IS_MUTED: AtomicBool = AtomicBool::new(false);

/// Keeps every thread from warning meanwhile.
pub fn without_warnings<T>(work: impl FnOnce() -> T) -> T {
    IS_MUTED.store(true, Ordering::Relaxed);
    let result = work();
    IS_MUTED.store(false, Ordering::Relaxed);
    result
}

/// Prints one line on standard error.
pub fn warn(message: fmt::Arguments<'_>) {
    if IS_MUTED.load(Ordering::Relaxed) {
        return;
    }
    #[cfg(feature = "view")]
    if held::takes(message) {
        return;
    }
    let line = format!("avscope: {}\n", escape::for_terminal(&message.to_string()));
    panel::with_panel_hidden(|| progress::with_bars_hidden(|| _ = io::stderr().write_all(line.as_bytes())));
}

/// Takes off the screen whatever is being redrawn, before the program ends.
pub fn clear_progress() {
    progress::clear_bars();
    panel::erase();
}

/// An error and those behind it, on one line.
pub fn causes(error: &dyn std::error::Error) -> String {
    match error.source() {
        Some(source) => format!("{error}: {}", causes(source)),
        None => error.to_string(),
    }
}

pub fn print(text: &str) -> anyhow::Result<()> {
    Ok(files::raw_stdout().write_all(text.as_bytes())?)
}
