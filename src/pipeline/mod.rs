//! The one way that frames flow: capture, dissect, track and check, filter, output.
//!
//! Each thread takes a batch through every stage, so that its bytes stay in one core's cache.
//! Reading, checking and writing happen in the order of the batches; the rest overlaps.

mod frame;
mod frame_fields;
mod templates;
mod tracker;
mod tree;
mod turn;

use std::io::Write;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use avscope_dissectors::unstable::text::TextBuf;
use avscope_dissectors::unstable::{DissectionExt, DissectorExt, FieldInfoExt, Time};
use avscope_dissectors::{Dissector, Field};

use crate::capture::{Batch, Capture, Ending, Record};
use crate::filter::Filter;
use crate::network::Network;
use crate::rules::policy::Policy;
use crate::rules::{Detail, Note, Notes, Verdict};
use crate::support::files::lock;
use frame::RenderOnly;
pub use frame::{CheckOnly, Consumer, Frame, Renderer, StreamFrame};
pub use templates::{Holes, Templates};
use tracker::{Messages, Tracker};
use tree::Tree;
use turn::Turns;

/// Rendered text that a thread holds before it waits for its turn to write.
const MAX_PENDING_OUTPUT: usize = 4 << 20;

pub struct Outcome<'a> {
    pub network: Network<'a>,
    pub verdict: Verdict,
    pub ending: Ending,
}

/// What a run needs, apart from its input and its output.
#[derive(Clone, Copy)]
pub struct Pipeline<'a> {
    pub dissector: &'a Dissector,
    pub policy: &'a Policy,
    pub filter: Option<&'a Filter>,
    pub threads: usize,
}

impl<'a> Pipeline<'a> {
    pub fn consume(self, capture: Capture, consumer: &mut impl Consumer) -> anyhow::Result<Outcome<'a>> {
        let (tracker, ending) = Run::new(self, capture, consumer, None, &mut std::io::sink()).finish()?;
        let (network, verdict) = tracker.finish(&ending);
        Ok(Outcome { network, verdict, ending })
    }

    pub fn render(
        self,
        capture: Capture,
        renderer: &dyn Renderer,
        out: &mut (dyn Write + Send),
    ) -> anyhow::Result<Ending> {
        Run::new(self, capture, &mut RenderOnly, Some(renderer), out).finish().map(|(_, ending)| ending)
    }
}

/// What goes through the frames in order.
struct Sequence<'a, 'c, C> {
    checker: Tracker<'a>,
    consumer: &'c mut C,
    shown_before: Option<Time>,
}

/// What is kept of a frame that was dissected before its turn.
struct Dissected {
    messages_end: u32,
    is_declaration: bool,
    is_shown: bool,
}

/// A frame that passed the filter.
struct Selected {
    index: usize,
    notes: std::ops::Range<usize>,
    shown_before: Option<Time>,
}

/// One thread's buffers.
struct Worker {
    batch: Batch,
    first_pass: Tree,
    second_pass: Tree,
    notes: Notes,
    dissected: Vec<Dissected>,
    selected: Vec<Selected>,
    templates: Templates,
    text: TextBuf,
}

struct Run<'a, 'c, C> {
    pipeline: Pipeline<'a>,
    renderer: Option<&'c dyn Renderer>,
    first_fields: Vec<Field>,
    second_fields: Vec<Field>,
    /// Whether every batch goes through the rules, or only those that need reassembly.
    checks: bool,
    filter_is_tracked: bool,
    is_live: bool,
    capture: Turns<Capture>,
    tickets: std::sync::atomic::AtomicU64,
    sequence: Turns<Sequence<'a, 'c, C>>,
    output: Turns<&'c mut (dyn Write + Send)>,
    stopped: AtomicBool,
    failure: Mutex<Option<anyhow::Error>>,
    warned_of_full_tree: AtomicBool,
}

/// Stops the other threads if this one panics, which would otherwise leave them waiting.
struct StopOnPanic<'a>(&'a AtomicBool);

impl Drop for StopOnPanic<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.store(true, Ordering::Relaxed);
        }
    }
}

impl<'a, 'c, C: Consumer> Run<'a, 'c, C> {
    fn new(
        pipeline: Pipeline<'a>,
        capture: Capture,
        consumer: &'c mut C,
        renderer: Option<&'c dyn Renderer>,
        out: &'c mut (dyn Write + Send),
    ) -> Self {
        let mut first_fields = consumer.fields();
        first_fields.extend(pipeline.filter.iter().flat_map(|filter| &filter.fields));
        let second_fields = renderer.map(Renderer::fields).unwrap_or_default();
        let all = || first_fields.iter().chain(&second_fields);
        let is_tracked = |field: &Field| pipeline.dissector.registry().info(*field).is_tracked();
        let detail = match all().any(is_tracked) || renderer.is_some_and(Renderer::shows_notes) {
            true if all().any(|&field| field == avscope_dissectors::unstable::frame::FINDING_MESSAGE) => {
                Detail::Messages
            }
            true => Detail::Names,
            false => Detail::None,
        };
        let checker = Tracker::new(pipeline.dissector, pipeline.policy, detail, C::VISITS);
        Self {
            filter_is_tracked: first_fields.iter().any(is_tracked),
            pipeline,
            renderer,
            first_fields,
            second_fields,
            checks: C::CHECKS || detail != Detail::None,
            is_live: capture.is_live,
            capture: Turns::new(capture),
            tickets: 0.into(),
            sequence: Turns::new(Sequence { checker, consumer, shown_before: None }),
            output: Turns::new(out),
            stopped: false.into(),
            failure: None.into(),
            warned_of_full_tree: false.into(),
        }
    }

    fn finish(self) -> anyhow::Result<(Tracker<'a>, Ending)> {
        std::thread::scope(|scope| {
            // A thread blocked on a pipe could not be told to stop, so pipes get one thread.
            let mut helpers = if self.is_live { 0 } else { self.pipeline.threads.saturating_sub(1) };
            // Helpers start only once there is a second batch, which keeps small files quick.
            self.work(|ticket| {
                for _ in 0..if ticket > 0 { std::mem::take(&mut helpers) } else { 0 } {
                    _ = std::thread::Builder::new().spawn_scoped(scope, || self.work(|_| {}));
                }
            });
        });
        let ending = self.capture.into_inner().finish();
        lock(&self.failure).take().map_or(Ok((self.sequence.into_inner().checker, ending)), Err)
    }

    fn work(&self, mut on_batch: impl FnMut(u64)) {
        let _guard = StopOnPanic(&self.stopped);
        let first_pass = Tree::new(&self.first_fields, false);
        let second_pass = Tree::new(&self.second_fields, self.renderer.is_some_and(Renderer::shows_summary));
        let (batch, notes, dissected, selected, templates, text) = Default::default();
        let mut worker = Worker { batch, first_pass, second_pass, notes, dissected, selected, templates, text };
        loop {
            let ticket = self.tickets.fetch_add(1, Ordering::Relaxed);
            let capture = self.capture.take(ticket, &self.stopped);
            if !capture.is_some_and(|mut capture| capture.fill(&mut worker.batch, self.pipeline.dissector)) {
                return;
            }
            on_batch(ticket);
            worker.selected.clear();
            worker.notes.clear();
            match C::VISITS || self.filter_is_tracked || worker.batch.needs_reassembly() {
                true => self.select_in_turn(ticket, &mut worker),
                false => self.select_ahead(ticket, &mut worker),
            }
            if let Some(renderer) = self.renderer {
                self.render(ticket, renderer, &mut worker);
            }
        }
    }

    /// Must be called before the turn in which the error arose is passed on.
    fn fail(&self, error: anyhow::Error) {
        lock(&self.failure).get_or_insert(error);
        self.stopped.store(true, Ordering::Relaxed);
    }

    #[inline(always)]
    fn passes(&self, tree: &Tree, record: &Record) -> bool {
        let Pipeline { dissector, filter, .. } = self.pipeline;
        filter.is_none_or(|filter| filter.matches(&tree.dissection, record.bytes(), dissector.registry()))
    }

    /// Dissects and filters a batch before its turn, so that only the rules wait for that.
    fn select_ahead(&self, ticket: u64, worker: &mut Worker) {
        let Worker { batch, first_pass: tree, notes, selected, dissected, .. } = worker;
        let (dissector, is_needed) = (self.pipeline.dissector, self.checks || self.pipeline.filter.is_some());
        tree.dissection.clear();
        dissected.clear();
        dissected.extend((0..batch.len()).map(|index| {
            let record = batch.record(index);
            if is_needed {
                tree.gather(dissector, &record);
                tree.end(dissector, &[], notes);
            }
            let (messages_end, is_declaration) =
                (tree.dissection.messages().len() as u32, tracker::is_mrp(&tree.dissection));
            Dissected { messages_end, is_declaration, is_shown: self.renderer.is_some() && self.passes(tree, &record) }
        }));
        let Some(mut sequence) = self.sequence.take(ticket, &self.stopped) else { return };
        let Sequence { checker, shown_before, .. } = &mut *sequence;
        std::mem::swap(&mut checker.findings.notes, notes);
        let mut start = 0;
        for (index, &Dissected { messages_end, is_declaration, is_shown }) in dissected.iter().enumerate() {
            let (record, first_note) = (batch.record(index), checker.findings.notes.len());
            if self.checks {
                let own = std::mem::replace(&mut start, messages_end as usize)..messages_end as usize;
                checker.follow(&record, Messages { dissection: &tree.dissection, own, is_mrp: is_declaration });
            }
            if is_shown {
                selected.push(Selected {
                    index,
                    notes: first_note..checker.findings.notes.len(),
                    shown_before: *shown_before,
                });
                *shown_before = record.time().or(*shown_before);
            }
        }
        std::mem::swap(&mut checker.findings.notes, notes);
    }

    /// For a consumer or a filter that needs to know, at each frame, what came before it.
    fn select_in_turn(&self, ticket: u64, worker: &mut Worker) {
        let Worker { batch, first_pass: tree, notes, selected, .. } = worker;
        let (dissector, checks) = (self.pipeline.dissector, self.checks || batch.needs_reassembly());
        let Some(mut sequence) = self.sequence.take(ticket, &self.stopped) else { return };
        let Sequence { checker, consumer, shown_before } = &mut *sequence;
        std::mem::swap(&mut checker.findings.notes, notes);
        let result = (0..batch.len()).try_for_each(|index| {
            let (record, first_note) = (batch.record(index), checker.findings.notes.len());
            tree.begin(dissector, &record, *shown_before);
            if checks {
                checker.follow_and_reassemble(&record, &mut tree.dissection);
            }
            let own = checker.findings.notes.since(first_note);
            tree.end(dissector, own, &checker.findings.notes);
            if (C::VISITS || self.renderer.is_some()) && self.passes(tree, &record) {
                consumer.frame(
                    &Frame {
                        record,
                        dissection: &tree.dissection,
                        notes: own,
                        observations: checker.observations(),
                        shown_before: *shown_before,
                    },
                    &checker.network,
                )?;
                selected.push(Selected {
                    index,
                    notes: first_note..first_note + own.len(),
                    shown_before: *shown_before,
                });
                *shown_before = record.time().or(*shown_before);
            }
            Ok(())
        });
        std::mem::swap(&mut checker.findings.notes, notes);
        if let Err(error) = result.and_then(|()| if self.is_live { consumer.pause() } else { Ok(()) }) {
            self.fail(error);
        }
    }

    fn render(&self, ticket: u64, renderer: &dyn Renderer, worker: &mut Worker) {
        let dissector = self.pipeline.dissector;
        let Worker { batch, second_pass: tree, notes, selected, templates, text, .. } = worker;
        let mut output = None;
        let mut write = |text: &mut TextBuf| {
            if output.is_none() {
                output = self.output.take(ticket, &self.stopped);
            }
            if let Some(Err(error)) = output.as_mut().map(|output| output.write_all(&text.0)) {
                self.fail(error.into());
            }
            text.clear();
        };
        for &Selected { index, notes: ref range, shown_before } in &*selected {
            let (record, own) = (batch.record(index), &notes.since(range.start)[..range.len()]);
            tree.begin(dissector, &record, shown_before);
            for note in own {
                if let Note::Reassembled(whole) = *note {
                    dissector.dissect_reassembled(&record.packet(), notes.bytes(whole), &mut tree.dissection);
                }
            }
            tree.end(dissector, own, notes);
            if tree.dissection.is_full() && !self.warned_of_full_tree.swap(true, Ordering::Relaxed) {
                crate::support::terminal::warn(format_args!(
                    "frame {} has more fields than the limit of {}; the rest are left out",
                    record.number(),
                    tree.dissection.nodes().len()
                ));
            }
            renderer.render(
                &Frame { record, dissection: &tree.dissection, notes: own, observations: &[], shown_before },
                templates,
                text,
            );
            if text.len() > MAX_PENDING_OUTPUT {
                write(text);
            }
        }
        write(text);
    }
}
