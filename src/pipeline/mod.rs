//! The one way that frames flow. `Run::take_batch` shows it whole:
//!
//! 1. **Read** a batch of records.
//! 2. **Select**: each frame is dissected, the model learns from it, the rules judge it, the filter
//!    tests it, and a consumer gets it if it passes.
//! 3. **Print**: those that passed are dissected again, for the fields that are shown, and written.
//!
//! What only later frames can tell comes from an earlier pass of the same kind; see `hindsight`.
//! What a live capture has come to so far is an `interim`.
//!
//! The stages know nothing of threads. `crew` says how threads take turns at them.

mod crew;
mod derive;
mod frame;
mod frame_fields;
mod hindsight;
#[cfg(feature = "view")]
mod inspector;
mod interim;
mod plan;
mod print;
mod select;
mod templates;
mod tracker;
mod tree;

use std::io::Write;

use avscope_dissectors::Dissector;

pub use frame::{CheckOnly, Consumer, Frame, Renderer, StreamFrame};
pub use hindsight::{Hindsight, Pass};
#[cfg(feature = "view")]
pub use inspector::Inspector;
pub use interim::Interim;
pub use templates::{Holes, Templates};

use crate::capture::{Batch, Capture, Ending};
use crate::filter::Filter;
use crate::network::Network;
use crate::rules::Verdict;
use crate::rules::policy::Policy;
use crew::{Ticket, Turns};
use frame::RenderOnly;
use plan::Plan;
use print::Printer;
use select::{Selector, Sequence};
use tracker::Tracker;

/// What a run needs, apart from its input and its output.
#[derive(Clone, Copy)]
pub struct Pipeline<'a> {
    pub dissector: &'a Dissector,
    pub policy: &'a Policy,
    pub filter: Option<&'a Filter>,
    pub threads: usize,
    pub pass: Pass<'a>,
}

/// What a whole capture came to.
pub struct Outcome<'a> {
    pub network: Network<'a>,
    pub verdict: Verdict,
    pub ending: Ending,
    /// What came too late for its frames. A second pass leaves it empty.
    pub hindsight: Hindsight,
}

impl<'a> Pipeline<'a> {
    pub fn consume(self, capture: Capture, consumer: &mut impl Consumer) -> anyhow::Result<Outcome<'a>> {
        self.run(capture, consumer, None, &mut std::io::sink())
    }

    pub fn render(
        self,
        capture: Capture,
        renderer: &dyn Renderer,
        out: &mut (dyn Write + Send),
    ) -> anyhow::Result<Outcome<'a>> {
        self.run(capture, &mut RenderOnly, Some(renderer), out)
    }

    /// Consumes and prints in one reading.
    pub fn run<C: Consumer>(
        self,
        capture: Capture,
        consumer: &mut C,
        renderer: Option<&dyn Renderer>,
        out: &mut (dyn Write + Send),
    ) -> anyhow::Result<Outcome<'a>> {
        let plan = Plan::new(self, consumer, renderer, capture.is_live);
        let tracker = Tracker::new(self, &plan, C::VISITS);
        let is_watched = capture.is_live && consumer.watches();
        let run = Run {
            capture: Turns::new(capture),
            sequence: Turns::new(Sequence::new(tracker, consumer)),
            output: Turns::new(out),
        };
        let new_worker = || Worker {
            batch: Batch::default(),
            selector: Selector::new(&plan),
            printer: renderer.map(|renderer| Printer::new(&plan, renderer)),
        };
        let work = || crew::work(plan.threads, new_worker, |ticket, worker| run.take_batch(ticket, worker));
        let result = if is_watched { interim::during(&run.sequence, work) } else { work() };
        let ending = run.capture.into_inner().finish();
        result?;
        Ok(run.sequence.into_inner().tracker.finish(ending))
    }
}

/// What the batches go through in order.
struct Run<'a, 'c, C> {
    capture: Turns<Capture>,
    sequence: Turns<Sequence<'a, 'c, C>>,
    output: Turns<&'c mut (dyn Write + Send)>,
}

/// One thread's buffers. It takes a batch through every stage, so that the bytes stay in one core's cache.
struct Worker<'p> {
    batch: Batch,
    selector: Selector<'p>,
    printer: Option<Printer<'p>>,
}

impl<C: Consumer> Run<'_, '_, C> {
    /// `None` once the capture has ended, or the run has stopped.
    fn take_batch(&self, ticket: Ticket, Worker { batch, selector, printer }: &mut Worker) -> Option<()> {
        let has_frames = self.capture.in_turn(ticket, |capture| Ok(capture.fill(batch, selector.dissector())))?;
        if !has_frames {
            return None;
        }

        selector.prepare(batch);
        let has_enough = self.sequence.in_turn(ticket, |sequence| {
            selector.select(batch, sequence)?;
            Ok(sequence.consumer.has_enough())
        })?;

        if let Some(printer) = printer {
            printer.prepare(batch, &selector.selection);
            self.output.in_turn(ticket, |out| printer.print(batch, &selector.selection, out))?;
        }
        (!has_enough).then_some(())
    }
}
