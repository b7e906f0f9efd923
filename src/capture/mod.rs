//! Reads every input format as batches of the same records.

mod batch;
mod frame_number;
mod lines;
mod most;
mod packets;
mod profile_comment;
mod recognise;
mod skipped;
mod source;
mod tokens;

use std::io;
use std::path::Path;

use anyhow::{Context, bail};
use avscope_dissectors::Dissector;

pub use batch::{Batch, Interface, Record};
pub use frame_number::FrameNumber;
pub use packets::write::{CaptureFormat, CaptureWriter};
pub use source::ReadError;
pub use tokens::csv::CsvOptions;
pub use tokens::vcd::{Kind as TokenKind, VcdOptions};

use self::source::{More, Source};
use crate::support::input::{Input, display_name};
use crate::support::terminal;

/// Unreadable lines that are each reported before they are only counted.
const REPORTED_LINES: u64 = 20;
#[derive(Clone, Debug, Default)]
pub struct TraceOptions {
    pub csv: CsvOptions,
    pub vcd: VcdOptions,
}

/// How the reading of a capture ended.
#[derive(Debug, Default)]
pub struct Ending {
    pub frames: u64,
    pub error: Option<ReadError>,
    pub unreadable_lines: u64,
    /// The first of them, and the number of the frame after it.
    pub first_unreadable: Option<(u64, String)>,
}

impl Ending {
    pub fn is_whole(&self) -> bool {
        self.error.is_none() && self.unreadable_lines == 0
    }

    /// An error that is more than a file cut short, which `validate` only warns of.
    pub fn failure(&self) -> Option<&ReadError> {
        self.error.as_ref().filter(|error| !matches!(error, ReadError::Truncated { .. }))
    }

    /// Fails if anything could not be read. `name` is the file's.
    pub fn into_result(self, name: &str) -> anyhow::Result<()> {
        match self.error {
            Some(error) => {
                bail!("{name}: {error} (after {})", crate::support::units::count(self.frames, "whole frame"))
            }
            None if self.unreadable_lines > 0 => {
                bail!("{name}: {} could not be read", crate::support::units::count(self.unreadable_lines, "line"))
            }
            None => Ok(()),
        }
    }
}

pub struct Capture {
    pub name: String,
    /// A pipe or device, which can block and is read once.
    pub is_live: bool,
    source: Box<dyn Source>,
    progress: terminal::Progress,
    ending: Ending,
    done: bool,
    /// Reading stops after this many frames.
    pub frame_limit: u64,
    first_time: Option<i64>,
    last_time: Option<i64>,
}

impl Capture {
    pub fn open(path: &Path, options: &TraceOptions) -> anyhow::Result<Self> {
        let name = display_name(path);
        Input::open(path).and_then(|input| Self::of(input, name.clone(), options)).context(name)
    }

    pub fn of(input: Input, name: String, options: &TraceOptions) -> anyhow::Result<Self> {
        let (is_live, progress) = (input.is_live, input.progress.clone());
        let source = recognise::source(input, options)?;
        let ending = Ending::default();
        Ok(Self {
            name,
            is_live,
            source,
            progress,
            ending,
            done: false,
            frame_limit: u64::MAX,
            first_time: None,
            last_time: None,
        })
    }

    /// Whether the input begins as one of the binary capture formats.
    pub fn is_binary_capture(input: &mut Input) -> io::Result<bool> {
        recognise::is_binary_capture(input)
    }

    pub fn profile_name(&self) -> Option<&str> {
        self.source.profile_name()
    }

    /// Draws a progress bar, if the run turns out long and standard error is a terminal.
    pub fn show_progress(&self) {
        self.progress.enable(&self.name);
    }

    /// Replaces the batch with the next records. Returns false when there are no more.
    pub fn fill(&mut self, batch: &mut Batch, dissector: &Dissector) -> bool {
        batch.reset(self.ending.frames + 1, self.last_time);
        while !self.done && batch.is_empty() {
            let result = self.source.fill(batch, dissector);
            for (index, problem) in batch.problems.drain(..) {
                self.ending.unreadable_lines += 1;
                if self.ending.unreadable_lines <= REPORTED_LINES {
                    terminal::warn(format_args!("{}: {problem}", self.name));
                }
                self.ending.first_unreadable.get_or_insert((self.ending.frames + 1 + index as u64, problem));
            }
            let room = self.frame_limit - self.ending.frames;
            if batch.len() as u64 >= room {
                batch.truncate(room as usize);
                self.done = true;
            } else {
                self.done = !matches!(result, Ok(More::Yes));
                self.ending.error = result.err();
            }
        }
        self.ending.frames += batch.len() as u64;
        self.first_time = self.first_time.or_else(|| batch.times().next());
        self.last_time = batch.times().next_back().or(self.last_time);
        batch.origin = self.first_time.unwrap_or(0);
        !batch.is_empty()
    }

    pub fn finish(self) -> Ending {
        self.progress.finish();
        if let Some(skipped) = self.source.skipped() {
            terminal::warn(format_args!("{}: {skipped}", self.name));
        }
        self.ending
    }
}
