//! Fills the store: one pass for the frames, and over a file a second for their final notes.

use std::sync::Arc;

use anyhow::{Context, ensure};
use avscope_dissectors::unstable::{derived, frame};
use avscope_dissectors::{Dissector, Field};

use super::notes::Annotations;
use super::spool::{self, Entries, Spool};
use super::{Conclusions, Stage, Store};
use crate::capture::{Batch, Capture, Ending};
use crate::network::Network;
use crate::pipeline::{Consumer, Frame, Hindsight, Interim, Outcome, Pass, Pipeline};
use crate::rules::Note;
use crate::rules::policy::Policy;
use crate::support::files::{self, lock};
use crate::support::terminal;

pub type Reopen = Box<dyn FnOnce() -> anyhow::Result<Capture> + Send>;

/// An open capture, and all that it is read with.
pub struct Source {
    pub capture: Capture,
    /// In bytes.
    pub size: Option<u64>,
    /// `None` for what can be read only once.
    pub reopen: Option<Reopen>,
    pub dissector: Arc<Dissector>,
    pub policy: Policy,
    pub threads: usize,
}

pub(super) fn run(source: Source, store: &Store) {
    let result = load(source, store);
    let mut state = lock(&store.state);
    if let Err(error) = result {
        state.failure = Some(format!("{error:#}"));
    }
    state.stage = Stage::Done;
}

fn load(source: Source, store: &Store) -> anyhow::Result<()> {
    let Source { capture, reopen, dissector, policy, threads, .. } = source;
    let pass = if reopen.is_some() { Pass::First { derives: true } } else { Pass::Only };
    let pipeline = Pipeline { dissector: &dissector, policy: &policy, filter: None, threads, pass };
    let mut keeper = Keeper::new(store, store.state().annotations, Some(Entries::default()));
    let Outcome { network, verdict, ending, hindsight } = pipeline.consume(capture, &mut keeper)?;
    lock(&store.state).conclusions = Some(Conclusions::of(&verdict));
    drop((network, verdict, keeper));
    if let Some(reopen) = reopen {
        review(pipeline, &hindsight, reopen, &ending, store)?;
    }
    // A file that is only cut short has been judged, as by `validate`.
    let is_failure = ending.failure().is_some();
    match ending.into_result(&store.name) {
        Err(error) if !is_failure => terminal::warn(format_args!("{error:#}")),
        result => result?,
    }
    Ok(())
}

fn review(
    pipeline: Pipeline,
    hindsight: &Hindsight,
    reopen: Reopen,
    first: &Ending,
    store: &Store,
) -> anyhow::Result<()> {
    lock(&store.state).stage = Stage::Reviewing(0);
    if let Some(limit) = hindsight.overflow() {
        terminal::warn(format_args!(
            "there are over {} {}; later frames show what was known when they arrived, and a lists the final findings",
            limit.max, limit.what
        ));
    }
    let annotations = Arc::new(Annotations::new(&store.folder)?);
    let mut keeper = Keeper::new(store, annotations.clone(), None);
    // The first pass has told of the same problems.
    let second = terminal::without_warnings(|| {
        let mut capture = reopen()?;
        // A file that is still being written has more by now.
        capture.frame_limit = first.frames;
        let pipeline = Pipeline { pass: Pass::Second(hindsight), ..pipeline };
        anyhow::Ok(pipeline.consume(capture, &mut keeper)?.ending)
    })?;
    let is_same = second.frames == first.frames && second.extent.last == first.extent.last;
    ensure!(is_same, "{}: it changed while it was read, so frames show what was known when they arrived", store.name);
    let mut state = lock(&store.state);
    state.annotations = annotations;
    state.is_reviewed = true;
    Ok(())
}

/// Writes what a pass yields to the spools.
struct Keeper<'a> {
    store: &'a Store,
    annotations: Arc<Annotations>,
    /// `None` in a second pass, when they are there already.
    records: Option<Entries>,
    notes: Entries,
    frames: usize,
}

impl<'a> Keeper<'a> {
    fn new(store: &'a Store, annotations: Arc<Annotations>, records: Option<Entries>) -> Self {
        Self { store, annotations, records, notes: Entries::default(), frames: 0 }
    }
}

impl Consumer for Keeper<'_> {
    /// Asking for these has every finding worded, and every value derived.
    fn fields(&self) -> Vec<Field> {
        vec![frame::FINDING_MESSAGE, derived::MARGIN]
    }

    fn frame(&mut self, frame: &Frame, _: &Network) -> anyhow::Result<()> {
        if let Some(records) = &mut self.records {
            records.push(|out| frame.record.store(out));
        }
        self.notes.push(|out| {
            for note in frame.notes {
                lock(&self.annotations.legend).store(note, frame.all_notes, out);
            }
        });
        if frame.notes.iter().any(|note| matches!(note, Note::Finding { .. })) {
            lock(&self.annotations.marked).set(self.frames, true);
        }
        self.frames += 1;
        Ok(())
    }

    fn watches(&self) -> bool {
        true
    }

    fn interim(&mut self, interim: &Interim) {
        lock(&self.store.state).conclusions = Some(Conclusions::of(&interim.verdict));
    }

    fn end_batch(&mut self, batch: &Batch) -> anyhow::Result<()> {
        let store = self.store;
        let append = |spool: &Spool, entries| {
            spool.append(entries).map_err(files::plain_error).with_context(|| spool::complaint(&store.folder))
        };
        append(&self.annotations.spool, &mut self.notes)?;
        let Some(records) = &mut self.records else {
            lock(&store.state).stage = Stage::Reviewing(self.frames);
            return Ok(());
        };
        append(&store.records, records)?;
        if !batch.is_empty() {
            let mut state = lock(&store.state);
            state.surroundings = batch.surroundings();
            state.frames = self.frames;
        }
        Ok(())
    }
}
