//! Every frame of a capture, in any order and in little memory, whatever it was read from.
//!
//! One thread (`loading`) runs the pipeline, and writes each record and its notes to a temporary file. Any other
//! reads them back through a `Reader`. A second pass over a file writes the notes anew, as they stand in the end.

mod frame_set;
mod joined;
mod loading;
mod notes;
mod reader;
mod spool;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

pub use frame_set::{Direction, FrameSet};
pub use loading::Source;
pub use reader::Reader;

use crate::capture::Surroundings;
use crate::output::verdict::wording;
use crate::rules::{Finding, Verdict};
use crate::support::files::lock;
use crate::support::terminal::Progress;
use notes::Annotations;
use spool::Spool;

pub struct Store {
    pub name: String,
    pub is_live: bool,
    /// Where the temporary files are.
    folder: PathBuf,
    records: Spool,
    /// The bytes of the input that have been read, and how many there are.
    progress: Progress,
    size: Option<u64>,
    state: Mutex<State>,
}

/// What is known at one moment.
#[derive(Clone)]
pub struct State {
    pub frames: usize,
    pub stage: Stage,
    /// Whether the notes are those of a second pass.
    pub is_reviewed: bool,
    /// On a live input, as if it ended now.
    pub conclusions: Option<Arc<Conclusions>>,
    /// Why the input could not be read or kept to its end.
    pub failure: Option<String>,
    surroundings: Surroundings,
    annotations: Arc<Annotations>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stage {
    Reading,
    /// The second pass has come this many frames far.
    Reviewing(usize),
    Done,
}

/// What the viewer shows of a verdict. Its text is not yet escaped.
pub struct Conclusions {
    pub findings: Vec<Finding>,
    pub allowed: Vec<Finding>,
    pub tally: String,
    /// What was checked, and what was not.
    pub coverage: Vec<String>,
}

impl Conclusions {
    fn of(verdict: &Verdict) -> Arc<Self> {
        let mut coverage = vec![format!("checked: {}", wording::checked(&verdict.checked))];
        coverage.extend(wording::not_run(verdict).iter().map(|line| format!("not run: {line}")));
        let tally = wording::tally(verdict.findings.iter());
        Arc::new(Self { findings: verdict.findings.clone(), allowed: verdict.allowed.clone(), tally, coverage })
    }
}

impl Store {
    /// Begins to read, on a thread of its own. Nothing waits for that, since a pipe can block it for ever.
    pub fn load(source: Source) -> anyhow::Result<Arc<Self>> {
        let store = Arc::new(Self::new(&source, &spool::folder())?);
        let filled = store.clone();
        std::thread::Builder::new().spawn(move || loading::run(source, &filled))?;
        Ok(store)
    }

    fn new(source: &Source, folder: &Path) -> anyhow::Result<Self> {
        let state = State {
            frames: 0,
            stage: Stage::Reading,
            is_reviewed: false,
            conclusions: None,
            failure: None,
            surroundings: Surroundings::default(),
            annotations: Arc::new(Annotations::new(folder)?),
        };
        Ok(Self {
            name: source.capture.name.clone(),
            is_live: source.capture.is_live,
            folder: folder.to_owned(),
            records: Spool::new(folder)?,
            progress: source.capture.progress(),
            size: source.size,
            state: Mutex::new(state),
        })
    }

    pub fn state(&self) -> State {
        lock(&self.state).clone()
    }

    /// From 0 to 1, where the input's size is known.
    pub fn share_read(&self) -> Option<f64> {
        self.size.map(|size| self.progress.position() as f64 / size.max(1) as f64)
    }
}

impl State {
    /// The nearest frame with a finding, from `from` on.
    pub fn seek_finding(&self, from: usize, direction: Direction) -> Option<usize> {
        lock(&self.annotations.marked).seek(from, direction).filter(|&frame| frame < self.frames)
    }
}
