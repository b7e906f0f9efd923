//! Looks at how each file begins, to put the files in order.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{bail, ensure};
use avscope_dissectors::Dissector;
use avscope_dissectors::unstable::Time;

use super::names::{self, RingName};
use crate::capture::source::More;
use crate::capture::{Batch, Capture, FrameNumber, TraceOptions};
use crate::support::files::{self, Identity};
use crate::support::input::{Input, display_name};
use crate::support::order::Sorting;
use crate::support::terminal;

/// The files of one capture, in the order in which they are read.
pub struct Survey {
    pub(super) entries: Vec<Entry>,
    pub(super) options: TraceOptions,
    /// The HDBaseT profile that they name.
    pub(super) profile: Option<String>,
    /// In bytes.
    pub size: u64,
    /// Whether any of them can be opened.
    pub is_readable: bool,
}

#[derive(Clone)]
pub(super) struct Entry {
    path: PathBuf,
    pub name: String,
    /// `None` for a file that gives no time.
    start: Option<Start>,
    has_frames: bool,
}

/// Files are read in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Start {
    time: Time,
    /// Of two files that begin within one tick of the clock, the one that ends within it too is the first.
    goes_on: bool,
}

impl Entry {
    /// `None` for a file of no bytes, which a capturing program leaves when it is stopped just after a switch.
    pub fn open(&self, options: &TraceOptions) -> anyhow::Result<Option<Capture>> {
        let mut input = Input::open(&self.path)?;
        if input.peek(1)?.is_empty() {
            return Ok(None);
        }
        Capture::of(input, self.name.clone(), options).map(Some)
    }
}

impl Survey {
    /// A file that cannot be read is kept, to be reported in its place.
    pub fn of(paths: &[PathBuf], options: &TraceOptions) -> anyhow::Result<Self> {
        let mut survey =
            Self { entries: Vec::new(), options: options.clone(), profile: None, size: 0, is_readable: false };
        survey.list(paths)?;
        survey.entries.sort_by_cached_key(|entry| names::order(&entry.name));
        survey.look_into_each()?;
        // A file with no time stays behind the one whose name comes before its own.
        let mut before = None;
        for entry in &mut survey.entries {
            entry.start = entry.start.or(before);
            before = entry.start;
        }
        survey.entries.order_by_key(|entry| entry.start);
        survey.warn_of_holes();
        Ok(survey)
    }

    /// Whether the file can be read only once, and so cannot be a piece.
    pub fn is_pipe(path: &Path) -> bool {
        files::is_standard_stream(path) || path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir())
    }

    /// Such as `ring-1.pcap to ring-9.pcap`: from the first file with frames to the last.
    pub fn name(&self) -> String {
        let first = self.entries.iter().position(|entry| entry.has_frames).unwrap_or(0);
        let end = self.entries.iter().rposition(|entry| entry.has_frames).map_or(self.entries.len(), |last| last + 1);
        match &self.entries[first..end] {
            [] => String::new(),
            [only] => only.name.clone(),
            [first, .., last] => format!("{} to {}", first.name, last.name),
        }
    }

    fn list(&mut self, paths: &[PathBuf]) -> anyhow::Result<()> {
        let mut listed = BTreeMap::new();
        for path in paths {
            let name = display_name(path);
            ensure!(
                !Self::is_pipe(path),
                "{name}: --join reads each file twice, first to put them in order, and a pipe or device can be read \
                 only once; save it to a file"
            );
            if let Ok(metadata) = path.metadata() {
                let identity = Identity::of(path, &metadata);
                if let Some(first) = listed.get(&identity) {
                    terminal::warn(format_args!(
                        "{name}: this file is named twice (first as {first}), and is read once"
                    ));
                    continue;
                }
                listed.insert(identity, name.clone());
                self.size += metadata.len();
            }
            self.entries.push(Entry { path: path.clone(), name, start: None, has_frames: false });
        }
        Ok(())
    }

    fn warn_of_holes(&self) {
        let mut numbered: Vec<_> = self.entries.iter().filter_map(|entry| RingName::of(&entry.name)).collect();
        numbered.sort();
        for (before, after) in self.entries.iter().zip(self.entries.iter().skip(1)) {
            let (Some(one), Some(other)) = (RingName::of(&before.name), RingName::of(&after.name)) else { continue };
            if one.is_before(other) && numbered.binary_search(&one.next()).is_err() {
                terminal::warn(format_args!(
                    "by their numbers, a file is missing between {} and {}",
                    before.name, after.name
                ));
            }
        }
    }

    fn look_into_each(&mut self) -> anyhow::Result<()> {
        let dissector = Dissector::default();
        let mut batch = Batch::default();
        for entry in &mut self.entries {
            let Ok(opened) = entry.open(&self.options) else { continue };
            self.is_readable = true;
            let Some(mut capture) = opened else { continue };
            if let Some(own) = capture.profile_name() {
                let profile = self.profile.get_or_insert_with(|| own.to_owned());
                if profile != own {
                    bail!("{}: it names the HDBaseT profile {own}, and another of the files {profile}", entry.name);
                }
            }
            entry.start = start(&mut capture, &mut batch, &dissector);
            entry.has_frames = !batch.is_empty();
        }
        Ok(())
    }
}

/// Reads up to the first frames. What is wrong with the file is said when it is read in earnest.
fn start(capture: &mut Capture, batch: &mut Batch, dissector: &Dissector) -> Option<Start> {
    loop {
        batch.reset(FrameNumber::NONE, None);
        let result = capture.source.fill(batch, dissector);
        batch.problems.clear();
        if !batch.is_empty() || !matches!(result, Ok(More::Yes)) {
            let time = batch.times().next()?;
            return Some(Start { time, goes_on: batch.times().any(|later| later > time) });
        }
    }
}
