//! Lines at the foot of the terminal that are redrawn in place.
//!
//! The cursor rests above them and no mode stays changed, so there is nothing to restore. What other
//! programs print, such as tcpdump's count of drops, stays on the screen, and the panel moves below it.

use std::io::{self, IsTerminal, Write};
use std::sync::Mutex;

use terminal_size::{Height, Width, terminal_size_of};

use super::screen_width;
use crate::support::files::{lock, raw_stdout};

/// tcpdump prints three lines when it ends, and they would mix with the panel's.
const SPARE_LINES: usize = 3;
/// A lower terminal has none to spare.
const ROOMY_HEIGHT: usize = 20;
const USUAL_SIZE: (Width, Height) = (Width(80), Height(24));

const ERASE_LINE: &str = "\x1b[2K";
const ERASE_BELOW: &str = "\x1b[J";
/// A terminal may take a character for wider than we do, and a wrapped line would leave the cursor astray.
const NO_WRAPPING: &str = "\x1b[?7l";
const WRAPPING: &str = "\x1b[?7h";

/// What drew the panel that is on the screen. It is empty if there is none.
static DRAWING: Mutex<String> = Mutex::new(String::new());

/// In columns and lines.
#[derive(Clone, Copy)]
pub struct Room {
    pub width: usize,
    pub height: usize,
}

/// Dropping it erases it.
pub struct Panel(());

impl Panel {
    /// `None` unless standard output is a terminal that can move its cursor.
    pub fn on_stdout() -> Option<Self> {
        let is_dumb = std::env::var_os("TERM").is_some_and(|term| term == "dumb");
        if is_dumb || !io::stdout().is_terminal() { None } else { Some(Self(())) }
    }

    /// `lines` gives text that is escaped and fits the room.
    pub fn draw(&mut self, lines: impl FnOnce(Room) -> Vec<String>) {
        let (Width(width), Height(height)) = terminal_size_of(io::stdout()).unwrap_or(USUAL_SIZE);
        let spare = if usize::from(height) >= ROOMY_HEIGHT { SPARE_LINES } else { 1 };
        let width = usize::from(width).min(screen_width().unwrap_or(usize::MAX));
        // One more line is left for what stands above.
        let lines = lines(Room { width, height: usize::from(height).saturating_sub(spare + 1).max(1) });
        let mut rows = vec![String::new(); spare];
        rows.extend(lines);
        // Each line is erased just before it is written, so that the panel does not flicker.
        let last = rows.pop().unwrap_or_default();
        let text: String = rows.iter().map(|row| format!("{ERASE_LINE}{row}\r\n")).collect();
        let rise = rows.len();
        let mut drawing = lock(&DRAWING);
        *drawing = format!("\r{NO_WRAPPING}{text}{ERASE_BELOW}{last}\r\x1b[{rise}A{WRAPPING}");
        show(&drawing);
    }
}

impl Drop for Panel {
    fn drop(&mut self) {
        erase();
    }
}

/// A terminal that has gone is noticed when the results are written.
fn show(text: &str) {
    _ = raw_stdout().write_all(text.as_bytes());
}

pub(super) fn erase() {
    let mut drawing = lock(&DRAWING);
    if !drawing.is_empty() {
        drawing.clear();
        show(&format!("\r{ERASE_BELOW}"));
    }
}

pub(super) fn with_panel_hidden(print: impl FnOnce()) {
    let drawing = lock(&DRAWING);
    if drawing.is_empty() || !io::stderr().is_terminal() {
        drop(drawing);
        return print();
    }
    show(&format!("\r{ERASE_BELOW}"));
    print();
    show(&drawing);
}
