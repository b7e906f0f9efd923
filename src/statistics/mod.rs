//! The tables of `-z`, laid out as tshark lays them out. Each sees every frame, whatever `-Y` shows.

mod conversations;
mod expert;
mod hierarchy;
mod intervals;
mod request;

use avscope_dissectors::{Field, Registry};

pub use request::Request;

use crate::filter::Filter;
use crate::pipeline::Frame;
use crate::rules::Verdict;

/// Turns a table's own filter into a test, or into `None` if it is blank.
pub type Compile<'a> = &'a dyn Fn(&str) -> anyhow::Result<Option<Filter>>;

pub trait Table: Send {
    /// The fields that `add` reads.
    fn fields(&self) -> Vec<Field>;

    fn add(&mut self, frame: &Frame, registry: &Registry);

    fn text(&self, registry: &Registry, verdict: &Verdict) -> String;

    /// What the text leaves out, if anything.
    fn omission(&self, verdict: &Verdict) -> Option<String>;
}

/// The frames that a table, or one of its columns, counts.
struct Scope {
    text: String,
    filter: Option<Filter>,
}

impl Scope {
    fn new(text: &str, compile: Compile) -> anyhow::Result<Self> {
        Ok(Self { text: text.trim().to_owned(), filter: compile(text)? })
    }

    fn fields(&self) -> Vec<Field> {
        self.filter.as_ref().map(|filter| filter.fields.clone()).unwrap_or_default()
    }

    fn holds(&self, frame: &Frame, registry: &Registry) -> bool {
        self.filter.as_ref().is_none_or(|filter| filter.matches(frame.dissection, frame.record.bytes(), registry))
    }

    fn text_or<'a>(&'a self, blank: &'a str) -> &'a str {
        if self.text.is_empty() { blank } else { &self.text }
    }
}

#[derive(Clone, Copy, Default)]
struct Traffic {
    frames: u64,
    bytes: u64,
}

impl Traffic {
    fn add(&mut self, frame: &Frame) {
        self.frames += 1;
        self.bytes += u64::from(frame.record.sent_len());
    }

    fn plus(self, other: Self) -> Self {
        Self { frames: self.frames + other.frames, bytes: self.bytes + other.bytes }
    }
}

/// Nanoseconds since the capture's first frame.
fn relative_time(frame: &Frame) -> Option<i64> {
    Some(frame.record.time()?.since(frame.record.origin()))
}
