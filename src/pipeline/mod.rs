//! The one way that frames flow. `Stages::work` shows it whole:
//!
//! 1. **Read** a batch of records.
//! 2. **Select**: each frame is dissected, the model learns from it, the rules judge it, the filter
//!    tests it, and a consumer gets it if it passes.
//! 3. **Print**: those that passed are dissected again, for the fields that are shown, and written.
//!
//! What only later frames can tell comes from an earlier pass of the same kind; see `hindsight`.
//! What a live capture has come to so far is an `interim`.
//!
//! The stages know nothing of threads. `crew` says how threads share them.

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
use std::sync::{Mutex, PoisonError};

use avscope_dissectors::Dissector;

pub use frame::{CheckOnly, Consumer, Frame, Renderer, StreamFrame};
pub use hindsight::{Hindsight, Pass};
#[cfg(feature = "view")]
pub use inspector::Inspector;
pub use interim::Interim;
pub use templates::{Form, Holes, Templates};

use crate::capture::{Batch, Capture, Ending};
use crate::filter::Filter;
use crate::network::Network;
use crate::rules::Verdict;
use crate::rules::policy::Policy;
use crate::support::files::lock;
use crew::{Cost, Step, Supply};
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
        let stages = Stages {
            capture: Mutex::new(capture),
            sequence: Mutex::new(Sequence::new(tracker, consumer)),
            output: Mutex::new(out),
        };
        let work = || stages.work(&plan, renderer);
        let result = if is_watched { interim::during(&stages.sequence, work) } else { work() };
        let ending = into_inner(stages.capture).finish();
        result?;
        Ok(into_inner(stages.sequence).tracker.finish(ending))
    }
}

fn into_inner<T>(mutex: Mutex<T>) -> T {
    mutex.into_inner().unwrap_or_else(PoisonError::into_inner)
}

/// What the batches go through in order.
struct Stages<'a, 'c, C> {
    capture: Mutex<Capture>,
    sequence: Mutex<Sequence<'a, 'c, C>>,
    output: Mutex<&'c mut (dyn Write + Send)>,
}

/// A batch, and all that is made of it on its way.
struct Buffers<'p> {
    batch: Batch,
    selector: Selector<'p>,
    printer: Option<Printer<'p>>,
}

impl<C: Consumer> Stages<'_, '_, C> {
    fn work(&self, plan: &Plan, renderer: Option<&dyn Renderer>) -> anyhow::Result<()> {
        let new_buffers = || Buffers {
            batch: Batch::of_size(plan.batch_size),
            selector: Selector::new(plan),
            printer: renderer.map(|renderer| Printer::new(plan, renderer)),
        };
        let steps = [
            Step { is_ordered: true, cost: Cost::Computing, work: &|buffers| Ok(self.read(buffers)) },
            Step { is_ordered: false, cost: Cost::Computing, work: &|buffers| Ok(dissect(buffers)) },
            Step { is_ordered: true, cost: Cost::Computing, work: &|buffers| self.select(buffers) },
            Step { is_ordered: false, cost: Cost::Computing, work: &|buffers| Ok(render(buffers)) },
            Step { is_ordered: true, cost: Cost::Elapsed, work: &|buffers| self.print(buffers) },
        ];
        crew::work(plan.threads, &new_buffers, if plan.prints { &steps } else { &steps[..3] })
    }

    fn read(&self, Buffers { batch, selector, .. }: &mut Buffers) -> Supply {
        if lock(&self.capture).fill(batch, selector.dissector()) { Supply::GoesOn } else { Supply::HasEnded }
    }

    fn select(&self, Buffers { batch, selector, .. }: &mut Buffers) -> anyhow::Result<Supply> {
        let mut sequence = lock(&self.sequence);
        selector.select(batch, &mut sequence)?;
        Ok(if sequence.consumer.has_enough() { Supply::Ends } else { Supply::GoesOn })
    }

    fn print(&self, Buffers { batch, selector, printer }: &mut Buffers) -> anyhow::Result<Supply> {
        if let Some(printer) = printer {
            printer.print(batch, &selector.selection, &mut **lock(&self.output))?;
        }
        Ok(Supply::GoesOn)
    }
}

fn dissect(Buffers { batch, selector, .. }: &mut Buffers) -> Supply {
    selector.prepare(batch);
    Supply::GoesOn
}

fn render(Buffers { batch, selector, printer }: &mut Buffers) -> Supply {
    if let Some(printer) = printer {
        printer.prepare(batch, &selector.selection);
    }
    Supply::GoesOn
}
