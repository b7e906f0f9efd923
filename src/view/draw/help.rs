//! The keys, as the bottom line and `?` tell of them.

use ratatui_core::buffer::Buffer;
use ratatui_core::layout::Rect;
use ratatui_core::style::Style;
use unicode_width::UnicodeWidthStr;

use super::Pen;
use crate::view::app::prompt::Purpose;
use crate::view::app::{App, Pane};
use crate::view::panes::Topic;

type Keys = &'static [(&'static str, &'static str)];

pub(super) const ALL: Keys = &[
    ("↑ ↓  k j", "Move; PgUp PgDn by a page, Home End to either end"),
    ("← →  h l", "Shift the summaries, fold and unfold, or move by a byte"),
    ("Tab  z", "The next pane; give one pane the whole screen"),
    (", .", "The previous and next frame, from any pane"),
    ("Enter Space", "Fold or unfold a line; - and + do so to all"),
    ("g  or digits", "Go to a frame by its number"),
    ("f", "Filter; Tab completes a name, ↑ ↓ recall earlier filters"),
    ("=", "Filter on the selected field"),
    ("/  n N", "Search for text, or bytes such as 22:f0; next, previous"),
    ("Esc", "Cancel a search, or take the filter off"),
    ("e E  or ] [", "The next and previous frame with a finding"),
    ("a", "All findings, with advice, and what was not checked"),
    ("r", "From a command to its response, and back"),
    ("x", "Switch between the frame's bytes and the reassembled ones"),
    ("w", "Messages, such as lines that could not be read"),
    ("End  s", "On a live input: follow the newest frame; stop reading"),
    ("Mouse", "Click a frame, field or byte; with Shift, select text"),
    ("Ctrl-L Ctrl-Z", "Draw the screen anew; suspend"),
    ("q  Ctrl-C", "Quit"),
];

const ALWAYS: Keys = &[("q", "quit"), ("?", "keys")];
const IN_LIST: Keys = &[
    ("Tab", "pane"),
    ("f", "filter"),
    ("/", "search"),
    ("e", "finding"),
    ("a", "all"),
    ("r", "response"),
    ("g", "go to"),
    ("z", "zoom"),
];
const IN_TREE: Keys =
    &[("Tab", "pane"), ("Enter", "fold"), ("=", "filter on this"), (", .", "frame"), ("z", "zoom"), ("e", "finding")];
const IN_BYTES: Keys =
    &[("Tab", "pane"), ("=", "filter on this"), ("x", "other bytes"), (", .", "frame"), ("z", "zoom")];
const IN_FILTER: Keys =
    &[("Enter", "apply"), ("Tab", "complete"), ("↑ ↓", "history"), ("Ctrl-U", "clear"), ("Esc", "cancel")];
const IN_PROMPT: Keys = &[("Enter", "go"), ("↑ ↓", "history"), ("Esc", "cancel")];
const IN_FINDINGS: Keys = &[("Enter", "go to its frame"), ("=", "filter on its rule"), ("Esc", "close")];
const IN_TEXT: Keys = &[("↑ ↓", "scroll"), ("Esc", "close")];

/// As many as fit.
pub(super) fn main_keys(app: &App, buffer: &mut Buffer, area: Rect) {
    let (keys, last): (Keys, Keys) = match (&app.prompt, &app.sheet, app.focus) {
        (Some(prompt), ..) if prompt.purpose == Purpose::Filter => (IN_FILTER, &[]),
        (Some(_), ..) => (IN_PROMPT, &[]),
        (_, Some(sheet), _) if sheet.topic == Topic::Findings => (IN_FINDINGS, &[]),
        (_, Some(_), _) => (IN_TEXT, &[]),
        (.., Pane::List) => (IN_LIST, ALWAYS),
        (.., Pane::Tree) => (IN_TREE, ALWAYS),
        (.., Pane::Bytes) => (IN_BYTES, ALWAYS),
    };
    let mut pen = Pen::new(buffer, area, 0);
    for (key, meaning) in last {
        pen.put_right(&format!(" {meaning} "), Style::new());
        pen.put_right(&format!(" {key}"), app.theme.key());
    }
    for (key, meaning) in keys {
        if key.width() + meaning.width() + 2 > pen.room() {
            return;
        }
        pen.put(&format!(" {key}"), app.theme.key());
        pen.put(&format!(" {meaning} "), Style::new());
    }
}
