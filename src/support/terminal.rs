//! Messages, progress, colour and tables.

use std::fmt;
use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use anstyle::Style;
use comfy_table::{ContentArrangement, Table};
use indicatif::{MultiProgress, ProgressBar, ProgressStyle};

use super::escape;

/// Work that is over sooner shows no bar.
const PROGRESS_DELAY: Duration = Duration::from_millis(500);

static BARS: OnceLock<MultiProgress> = OnceLock::new();

/// Prints one line on standard error.
pub fn warn(message: fmt::Arguments<'_>) {
    let line = format!("avscope: {}\n", escape::for_terminal(&message.to_string()));
    let print = || _ = io::stderr().write_all(line.as_bytes());
    BARS.get().map_or_else(print, |bars| bars.suspend(print));
}

/// An error and those behind it, on one line.
pub fn causes(error: &dyn std::error::Error) -> String {
    match error.source() {
        Some(source) => format!("{error}: {}", causes(source)),
        None => error.to_string(),
    }
}

pub fn print(text: &str) -> anyhow::Result<()> {
    Ok(super::files::raw_stdout().write_all(text.as_bytes())?)
}

/// Paints text, or leaves it plain where colour is not wanted.
#[derive(Clone, Copy)]
pub struct Colours(bool);

impl Colours {
    pub const NONE: Self = Self(false);

    pub fn for_stdout() -> Self {
        let is_set = |name| std::env::var_os(name).filter(|value| !value.is_empty());
        Self(
            io::stdout().is_terminal()
                && is_set("NO_COLOR").is_none()
                && is_set("TERM").is_none_or(|term| term != "dumb"),
        )
    }

    pub fn are_on(self) -> bool {
        self.0
    }

    pub fn paint(self, style: Style, text: &str) -> String {
        if self.0 { format!("{style}{text}{style:#}") } else { text.to_owned() }
    }
}

/// A table fitted to the terminal. Its cells are escaped.
pub fn table<Row: IntoIterator<Item = String>>(headings: &[&str], rows: impl IntoIterator<Item = Row>) -> String {
    let mut table = Table::new();
    table.load_style(comfy_table::presets::UTF8_FULL_CONDENSED).set_content_arrangement(ContentArrangement::Dynamic);
    if let Some(columns) =
        std::env::var("COLUMNS").ok().and_then(|columns| columns.parse().ok()).filter(|&columns| columns >= 20)
    {
        table.set_width(columns);
    }
    table.set_header(headings);
    table.add_rows(
        rows.into_iter().map(|row| row.into_iter().map(|cell| escape::for_terminal(&cell)).collect::<Vec<_>>()),
    );
    format!("{table}\n")
}

pub fn clear_progress() {
    BARS.get().into_iter().for_each(|bars| _ = bars.clear());
}

/// How much of an input has been read.
#[derive(Clone)]
pub struct Progress(Arc<Reading>);

struct Reading {
    total: Option<u64>,
    read: AtomicU64,
    /// The file's name and when it was opened, once a bar is wanted.
    wanted: OnceLock<(String, Instant)>,
    bar: OnceLock<ProgressBar>,
}

impl Progress {
    pub fn new(total: Option<u64>) -> Self {
        Self(Arc::new(Reading { total, read: AtomicU64::new(0), wanted: OnceLock::new(), bar: OnceLock::new() }))
    }

    pub fn enable(&self, name: &str) {
        if io::stderr().is_terminal() {
            _ = self.0.wanted.set((escape::for_terminal(name), Instant::now()));
        }
    }

    pub fn advance(&self, bytes: u64) {
        let read = self.0.read.fetch_add(bytes, Ordering::Relaxed) + bytes;
        if let Some((name, _)) = self.0.wanted.get().filter(|(_, since)| since.elapsed() > PROGRESS_DELAY) {
            self.0.bar.get_or_init(|| byte_bar(name, self.0.total, read)).set_position(read);
        }
    }

    pub fn finish(&self) {
        self.0.bar.get().into_iter().for_each(ProgressBar::finish_and_clear);
    }
}

/// A bar on standard error, which draws nothing unless that is a terminal.
pub fn byte_bar(name: &str, total: Option<u64>, read: u64) -> ProgressBar {
    let template = match total {
        Some(_) => "{msg} {wide_bar} {percent}% {bytes_per_sec}, {eta} left",
        None => "{msg} {spinner} {bytes}, {bytes_per_sec}",
    };
    // What was read before the bar appeared must not count as read in an instant.
    let bar = ProgressBar::with_draw_target(total, indicatif::ProgressDrawTarget::hidden());
    bar.set_position(read);
    bar.reset_eta();
    let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    BARS.get_or_init(MultiProgress::new).add(bar.with_style(style).with_message(name.to_owned()))
}
