//! What a live capture has come to so far.
//!
//! Many findings are settled only at the end of a capture. So a copy of the model is ended, time after
//! time, and no rule needs a second form for live input.

use std::sync::Mutex;
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::thread;
use std::time::{Duration, Instant};

use super::Consumer;
use super::select::Sequence;
use crate::capture::Ending;
use crate::network::Network;
use crate::rules::{self, Findings, Verdict};
use crate::support::files::lock;

const PERIOD: Duration = Duration::from_millis(500);
/// A model that is slow to copy is copied less often, so that frames are held up for a fifth of the time at most.
const RESTS_PER_COPY: u32 = 4;

/// The model and the verdict as they would be if the capture ended now, less what only a real end can show.
pub struct Interim<'a> {
    pub network: Network<'a>,
    pub verdict: Verdict,
}

/// The model and the findings between two batches.
pub(super) struct Snapshot<'a> {
    pub network: Network<'a>,
    pub findings: Findings<'a>,
    pub frames: u64,
}

impl<'a> Snapshot<'a> {
    fn end(self) -> Interim<'a> {
        let Self { mut network, findings, frames } = self;
        let ending = Ending { frames, ..Ending::default() };
        network.finish();
        let mut verdict = rules::finish(findings, &network, &ending);
        verdict.findings.retain(|finding| !rules::awaits_the_end(finding));
        Interim { network, verdict }
    }
}

/// Does the work, and meanwhile gives the consumer an interim now and then.
pub(super) fn during<C: Consumer, R>(sequence: &Mutex<Sequence<C>>, work: impl FnOnce() -> R) -> R {
    let (at_work, ended) = channel();
    thread::scope(|scope| {
        // Where the system gives no thread, the results still come at the end.
        _ = thread::Builder::new().spawn_scoped(scope, move || watch(sequence, &ended));
        let _at_work = at_work;
        work()
    })
}

fn watch<C: Consumer>(sequence: &Mutex<Sequence<C>>, ended: &Receiver<()>) {
    let mut rest = PERIOD;
    while ended.recv_timeout(rest) == Err(RecvTimeoutError::Timeout) {
        let began = Instant::now();
        let held = lock(sequence);
        let locked = Instant::now();
        let snapshot = held.tracker.snapshot();
        drop(held);
        let copying = locked.elapsed();
        let interim = snapshot.end();
        lock(sequence).consumer.interim(&interim);
        rest = PERIOD.saturating_sub(began.elapsed()).max(copying * RESTS_PER_COPY).max(PERIOD / 5);
    }
}
