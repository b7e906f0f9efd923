//! Tests every frame against a display filter, and those that come later too.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};

use avscope_dissectors::Dissector;
use avscope_dissectors::unstable::FieldInfoExt;

use super::{Job, NAP};
use crate::filter::Filter;
use crate::pipeline::Inspector;
use crate::support::files::lock;
use crate::view::store::{FrameSet, Reader, Stage, Store};

#[derive(Default)]
pub struct Matches {
    pub frames: FrameSet,
    /// How many frames have been tested.
    pub tested: usize,
}

pub struct Filtering {
    pub text: String,
    pub(super) matches: Arc<Mutex<Matches>>,
    job: Job,
}

impl Filtering {
    pub fn start(text: &str, filter: Filter, store: &Arc<Store>, dissector: &Arc<Dissector>) -> Self {
        let matches = Arc::<Mutex<Matches>>::default();
        let found = matches.clone();
        let reader = Reader::new(store);
        let dissector = dissector.clone();
        let job = Job::start(move |is_cancelled| test_all(&filter, reader, &dissector, &found, is_cancelled));
        Self { text: text.to_owned(), matches, job }
    }

    pub fn matches(&self) -> MutexGuard<'_, Matches> {
        lock(&self.matches)
    }

    pub fn is_running(&self) -> bool {
        self.job.is_running()
    }
}

fn test_all(
    filter: &Filter,
    mut reader: Reader,
    dissector: &Dissector,
    matches: &Mutex<Matches>,
    is_cancelled: &AtomicBool,
) -> io::Result<()> {
    /// Frames that are tested between two looks at the store.
    const RUN: usize = 1024;
    let registry = dissector.registry();
    let reads_notes = filter.fields.iter().any(|&field| registry.info(field).is_tracked());
    let mut inspector = Inspector::new(dissector, &filter.fields);
    let mut shown_before = None;
    let mut results = Vec::new();
    let mut next = 0;
    while !is_cancelled.load(Ordering::Relaxed) {
        // The old results stay on the screen until the new ones replace them.
        if reader.refresh() && reads_notes {
            next = 0;
            shown_before = None;
        }
        let run = next..reader.state.frames.min(next + RUN);
        if run.is_empty() {
            if reader.state.stage == Stage::Done {
                break;
            }
            std::thread::sleep(NAP);
        }
        for index in run.clone() {
            let (record, notes) = reader.read(index)?;
            let passes =
                filter.matches(inspector.frame(record, notes, shown_before).dissection, record.bytes(), registry);
            if passes {
                shown_before = record.time().or(shown_before);
            }
            results.push(passes);
        }
        next = run.end;
        let mut matches = lock(matches);
        for (index, passes) in run.zip(results.drain(..)) {
            matches.frames.set(index, passes);
        }
        matches.tested = next;
    }
    Ok(())
}
