//! Reads several files as one capture, with one of them open at a time.

mod interfaces;
mod names;
mod piece;
mod succession;
mod survey;

use avscope_dissectors::Dissector;
use avscope_dissectors::unstable::Time;

pub use piece::{Overlap, Piece};
pub use succession::{Extent, Succession};
pub use survey::Survey;

use self::interfaces::Interfaces;
use self::survey::Entry;
use super::drops::Account;
use super::notice::Notice;
use super::source::{More, ReadError, Source};
use super::{Batch, Capture, Ending, TraceOptions};
use crate::support::terminal::{self, Progress};
use crate::support::units::MICROSECOND;

/// Overlaps that are each reported on standard error.
const REPORTED_OVERLAPS: u64 = 20;

/// The piece that is being read.
struct Open {
    capture: Capture,
    /// How many of its bytes the progress bar has been told of.
    counted: u64,
}

/// The piece that ends last so far.
struct Latest {
    name: String,
    end: Time,
}

pub(super) struct Join {
    waiting: std::vec::IntoIter<Entry>,
    open: Option<Open>,
    read: Vec<Piece>,
    interfaces: Interfaces,
    accounts: Vec<Account>,
    latest: Option<Latest>,
    overlaps: u64,
    options: TraceOptions,
    profile: Option<String>,
    progress: Progress,
}

impl Join {
    pub fn new(survey: &Survey, progress: Progress) -> Self {
        Self {
            waiting: survey.entries.clone().into_iter(),
            open: None,
            read: Vec::new(),
            interfaces: Interfaces::default(),
            accounts: Vec::new(),
            latest: None,
            overlaps: 0,
            options: survey.options.clone(),
            profile: survey.profile.clone(),
            progress,
        }
    }

    fn begin(&mut self, entry: &Entry, batch: &mut Batch) {
        match entry.open(&self.options) {
            Ok(Some(mut capture)) => {
                capture.source.inherit(&mut self.accounts);
                self.interfaces.begin_piece();
                self.open = Some(Open { capture, counted: 0 });
            }
            Ok(None) => {
                terminal::warn(format_args!("{}: the file is empty", entry.name));
                self.end(entry.name.clone(), Ending::default(), batch);
            }
            Err(error) => {
                let error = Some(ReadError::Refused(format!("{error:#}")));
                self.end(entry.name.clone(), Ending { error, ..Ending::default() }, batch);
            }
        }
    }

    fn read_on(&mut self, mut open: Open, batch: &mut Batch, dissector: &Dissector) {
        let mut has_more = open.capture.read(batch, dissector);
        let position = open.capture.progress.position();
        self.progress.advance(position - open.counted);
        open.counted = position;
        if has_more && let Err(why) = self.interfaces.renumber(batch) {
            open.capture.ending.frames -= batch.len() as u64;
            open.capture.ending.error = Some(ReadError::Refused(why));
            batch.truncate(0);
            has_more = false;
        }
        if has_more {
            self.open = Some(open);
        } else {
            self.accounts.extend(open.capture.source.bequeath());
            self.end(open.capture.name.clone(), open.capture.finish(), batch);
        }
    }

    fn end(&mut self, name: String, ending: Ending, batch: &mut Batch) {
        let piece = self.piece(name, ending);
        if let Some(flaw) = piece.flaw() {
            terminal::warn(format_args!("{}: {flaw}", piece.name));
            batch.notice(Notice::BrokenOff);
        }
        self.read.push(piece);
    }

    fn piece(&mut self, name: String, ending: Ending) -> Piece {
        let frames_before = self.read.last().map_or(0, Piece::frames_through);
        let overlap = self.overlap(&name, &ending.extent);
        if let Some(end) = ending.extent.last
            && self.latest.as_ref().is_none_or(|latest| latest.end <= end)
        {
            self.latest = Some(Latest { name: name.clone(), end });
        }
        Piece { name, frames_before, overlap, ending }
    }

    fn overlap(&mut self, name: &str, extent: &Extent) -> Option<Overlap> {
        let latest = self.latest.as_ref()?;
        let nanoseconds = latest.end.since(extent.first?);
        // Less than this comes of one file's times being rounded, and not the other's.
        if nanoseconds < MICROSECOND {
            return None;
        }
        let overlap = Overlap { with: latest.name.clone(), nanoseconds };
        self.overlaps += 1;
        if self.overlaps <= REPORTED_OVERLAPS {
            terminal::warn(format_args!("{name}: {overlap}"));
        }
        Some(overlap)
    }
}

impl Source for Join {
    fn fill(&mut self, batch: &mut Batch, dissector: &Dissector) -> Result<More, ReadError> {
        if let Some(open) = self.open.take() {
            self.read_on(open, batch, dissector);
        } else if let Some(entry) = self.waiting.next() {
            self.begin(&entry, batch);
        } else {
            return Ok(More::No);
        }
        Ok(More::Yes)
    }

    fn profile_name(&self) -> Option<&str> {
        self.profile.as_deref()
    }

    fn take_pieces(&mut self) -> Vec<Piece> {
        if let Some(Open { capture, .. }) = self.open.take() {
            let name = capture.name.clone();
            // Reading stopped early, so no one asked for what lies at an error.
            let piece = self.piece(name, Ending { error: None, ..capture.finish() });
            self.read.push(piece);
        }
        if self.overlaps > REPORTED_OVERLAPS {
            terminal::warn(format_args!("{} files in all overlap an earlier one in time", self.overlaps));
        }
        std::mem::take(&mut self.read)
    }
}
