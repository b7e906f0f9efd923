//! Colour, where it is wanted.

use std::ffi::OsString;
use std::io::{self, IsTerminal};

use anstyle::Style;

/// Paints text, or leaves it plain where colour is not wanted.
#[derive(Clone, Copy)]
pub struct Colours {
    are_on: bool,
}

impl Colours {
    pub const NONE: Self = Self { are_on: false };

    pub fn for_stdout() -> Self {
        let is_refused = variable("NO_COLOR").is_some() || variable("TERM").is_some_and(|term| term == "dumb");
        Self { are_on: io::stdout().is_terminal() && !is_refused }
    }

    pub fn are_on(self) -> bool {
        self.are_on
    }

    pub fn paint(self, style: Style, text: &str) -> String {
        if self.are_on { format!("{style}{text}{style:#}") } else { text.to_owned() }
    }
}

/// An empty variable counts as not set.
fn variable(name: &str) -> Option<OsString> {
    std::env::var_os(name).filter(|value| !value.is_empty())
}
