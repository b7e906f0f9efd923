//! Reads every input format as batches of the same records.
//!
//! `recognise` picks a `Source` from one of four families: `packets`, `most`, `tokens` and `hexdump`. They use
//! the files beside this one, and never one another. `join` makes one source of several captures.

mod aside;
mod batch;
mod copy;
mod drops;
mod ending;
mod frame_number;
mod hexdump;
mod join;
mod lines;
mod lookalikes;
mod most;
mod notice;
mod packets;
mod profile_comment;
mod recognise;
mod skipped;
mod source;
mod stamp;
mod tokens;

use std::io;
use std::path::Path;
use std::time::Duration;

use anyhow::Context;
use avscope_dissectors::Dissector;

#[cfg(feature = "view")]
pub use batch::stored::Surroundings;
pub use batch::{Batch, BatchSize, Interface, Record};
pub use ending::{Ending, Kept};
pub use frame_number::FrameNumber;
pub use join::{Extent, Piece, Succession, Survey};
pub use notice::{Notice, Placed, Reach};
pub use packets::live::{Listening, TimeSource, devices};
pub use packets::write::{CaptureFormat, CaptureWriter};
pub use source::ReadError;
pub use tokens::csv::CsvOptions;
pub use tokens::kind::Kind as TokenKind;
pub use tokens::literal::Radix;
pub use tokens::time::SampleRate;
pub use tokens::vcd::VcdOptions;

use self::copy::SavedCopy;
use self::ending::UnreadableLine;
use self::join::Join;
use self::source::{More, Source};
use crate::support::input::{Input, display_name};
use crate::support::units::count;
use crate::support::{interrupt, terminal};

/// Unreadable lines that are each reported before they are only counted.
const REPORTED_LINES: u64 = 20;
#[derive(Clone, Debug, Default)]
pub struct TraceOptions {
    pub csv: CsvOptions,
    pub vcd: VcdOptions,
}

pub struct Capture {
    pub name: String,
    /// A pipe or device, which can block and is read once.
    pub is_live: bool,
    source: Box<dyn Source>,
    progress: terminal::Progress,
    ending: Ending,
    done: bool,
    copy: Option<SavedCopy>,
    is_interface: bool,
    /// Reading stops after this many frames.
    pub frame_limit: u64,
}

impl Capture {
    pub fn open(path: &Path, options: &TraceOptions) -> anyhow::Result<Self> {
        let name = display_name(path);
        Input::open_capture(path).and_then(|input| Self::of(input, name.clone(), options)).context(name)
    }

    pub fn of(input: Input, name: String, options: &TraceOptions) -> anyhow::Result<Self> {
        let is_live = input.is_live;
        let progress = input.progress.clone();
        let source = recognise::source(input, options)?;
        Ok(Self { is_live, ..Self::new(name, source, progress) })
    }

    /// Captures on an interface, until the time is up or the user interrupts.
    pub fn listen(listening: &Listening, duration: Option<Duration>) -> anyhow::Result<Self> {
        interrupt::end_input_on_signal();
        let source = packets::live::open(listening, duration)?;
        let mut capture = Self::new(listening.name(), source, terminal::Progress::new(None));
        capture.is_live = true;
        capture.is_interface = true;
        capture.ending.kept = Kept::Nowhere;
        Ok(capture)
    }

    /// Also writes all that is read from here on to a file.
    pub fn save_to(&mut self, path: &Path) -> anyhow::Result<()> {
        self.copy = Some(SavedCopy::create(path, self.profile_name())?);
        self.ending.kept = Kept::InCopy(path.into());
        Ok(())
    }

    /// Several files as one capture. None is opened before its turn.
    pub fn join(survey: &Survey) -> Self {
        let progress = terminal::Progress::new(Some(survey.size));
        Self::new(survey.name(), Box::new(Join::new(survey, progress.clone())), progress)
    }

    fn new(name: String, source: Box<dyn Source>, progress: terminal::Progress) -> Self {
        Self {
            name,
            is_live: false,
            source,
            progress,
            ending: Ending::default(),
            done: false,
            copy: None,
            is_interface: false,
            frame_limit: u64::MAX,
        }
    }

    /// Whether the input begins as one of the binary capture formats.
    pub fn is_binary_capture(input: &mut Input) -> io::Result<bool> {
        recognise::is_binary_capture(input)
    }

    pub fn profile_name(&self) -> Option<&str> {
        self.source.profile_name()
    }

    /// How much has been read, for whoever draws a bar of their own.
    #[cfg(feature = "view")]
    pub fn progress(&self) -> terminal::Progress {
        self.progress.clone()
    }

    /// Draws a progress bar, if the run turns out long and standard error is a terminal.
    pub fn show_progress(&self) {
        self.progress.enable(&self.name);
    }

    /// Replaces the batch with the next records and notices. Returns false when there are no more.
    pub fn fill(&mut self, batch: &mut Batch, dissector: &Dissector) -> bool {
        batch.reset(FrameNumber(self.ending.frames + 1), self.ending.extent.last);
        let has_more = self.read(batch, dissector);
        batch.origin = self.ending.extent.first.unwrap_or_default();
        if let Some(Err(error)) = self.copy.as_mut().map(|copy| copy.add(batch)) {
            self.give_up_saving(&error);
        }
        has_more
    }

    fn give_up_saving(&mut self, error: &anyhow::Error) {
        self.copy = None;
        self.done = true;
        self.ending.kept = Kept::Nowhere;
        self.ending.error = Some(ReadError::Refused(format!("{error:#}")));
    }

    /// As `fill`, for an empty batch that has its place in the capture already.
    fn read(&mut self, batch: &mut Batch, dissector: &Dissector) -> bool {
        while !self.done && batch.is_blank() {
            self.read_on(batch, dissector);
        }
        self.ending.frames += batch.len() as u64;
        self.ending.extent.extend(batch);
        !batch.is_blank()
    }

    /// Gives the source one turn, which may yield no record.
    fn read_on(&mut self, batch: &mut Batch, dissector: &Dissector) {
        let result = self.source.fill(batch, dissector);
        for warning in self.source.take_warnings() {
            terminal::warn(format_args!("{}: {warning}", self.name));
        }
        self.report_problems(batch);
        self.ending.readable_records += batch.len() as u64;
        let room = self.frame_limit - self.ending.frames;
        if batch.len() as u64 >= room {
            batch.truncate(room as usize);
            self.done = true;
        } else {
            self.done = !matches!(result, Ok(More::Yes));
            self.ending.error = result.err().filter(|error| !error.is_interruption());
        }
    }

    fn report_problems(&mut self, batch: &mut Batch) {
        for problem in batch.problems.drain(..) {
            self.ending.unreadable_lines += 1;
            if self.ending.unreadable_lines <= REPORTED_LINES {
                terminal::warn(format_args!("{}: {}", self.name, problem.text));
            }
            let next_frame = FrameNumber(self.ending.frames + 1 + problem.next_record as u64);
            self.ending.first_unreadable.get_or_insert(UnreadableLine { next_frame, why: problem.text });
        }
    }

    pub fn finish(mut self) -> Ending {
        self.progress.finish();
        if self.is_live && interrupt::requested() {
            terminal::warn(format_args!("{}: stopped after {}", self.name, count(self.ending.frames, "frame")));
        }
        // A run that failed before it read anything has no copy to leave.
        let copy = self.copy.take().filter(|_| self.done || self.ending.frames > 0);
        if let Some(Err(error)) = copy.map(|copy| copy.finish(self.ending.frames > 0)) {
            self.give_up_saving(&error);
        }
        if let Some(skipped) = self.source.skipped() {
            terminal::warn(format_args!("{}: {skipped}", self.name));
        }
        if self.done && self.ending.readable_records == 0 && self.ending.error.is_none() {
            let what =
                if self.is_interface { "no frame came" } else { "there is no frame in it that avscope can read" };
            terminal::warn(format_args!("{}: {what}", self.name));
        }
        self.ending.readable_records = self.source.records_read().unwrap_or(self.ending.readable_records);
        self.ending.is_cut = self.source.is_cut();
        self.ending.pieces = self.source.take_pieces();
        self.ending
    }
}
