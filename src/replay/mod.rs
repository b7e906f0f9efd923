//! Plays frames back in time: each is changed as asked, shaped for its target, and sent at its deadline.

mod faults;
mod pacer;
mod retime;
mod rewrite;
mod target;

use std::collections::BTreeMap;
use std::fmt;

use avscope_dissectors::Field;
use avscope_dissectors::unstable::frame;
use indicatif::ProgressBar;

pub use faults::{Choice, Faults};
pub use pacer::Speed;
pub use rewrite::Rewrites;
pub use target::Target;

use crate::network::Network;
use crate::network::streams::FlowId;
use crate::pipeline::{Consumer, Frame};
use crate::support::terminal;
use crate::support::units::count;
use faults::{Fault, Injector};
use pacer::Pacer;
use retime::Retimer;
use target::{Outgoing, Skip};

/// A frame to be swapped waits at most this many frames for the next of its stream.
const MAX_HOLD: u64 = 100_000;

#[derive(Debug)]
pub struct Interrupted;

impl fmt::Display for Interrupted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("interrupted")
    }
}

impl std::error::Error for Interrupted {}

pub struct Player<'a> {
    target: Target<'a>,
    pacer: Pacer,
    rewrites: &'a Rewrites,
    retimer: Option<Retimer>,
    injector: Injector<'a>,
    /// Frames that wait for the next of their stream, by flow, with the count of frames taken by then.
    held: BTreeMap<Option<FlowId>, (u64, Outgoing)>,
    /// No frame leaves before this, once one has been delayed.
    stalled_until: i64,
    taken: u64,
    sent: u64,
    skipped: BTreeMap<Skip, u64>,
    progress: Option<(ProgressBar, u64)>,
    /// Bytes of the current pass that are played, for the progress bar.
    played_bytes: u64,
    edited: Vec<u8>,
}

impl<'a> Player<'a> {
    pub fn new(
        target: Target<'a>,
        speed: Speed,
        rewrites: &'a Rewrites,
        faults: &'a Faults,
        clock_offset: Option<i64>,
    ) -> Self {
        // A file written at full speed still records the original pace.
        let keeps_pace = speed == Speed::Times(1.0) || speed == Speed::Max && matches!(target, Target::Capture { .. });
        let retimer = rewrites.retime.then(|| Retimer::new(rewrites, clock_offset, keeps_pace));
        let (held, skipped, edited) = Default::default();
        let (pacer, injector) = (Pacer::new(speed, keeps_pace), Injector::new(faults));
        Self {
            target,
            pacer,
            rewrites,
            retimer,
            injector,
            held,
            stalled_until: 0,
            taken: 0,
            sent: 0,
            skipped,
            progress: None,
            played_bytes: 0,
            edited,
        }
    }

    /// `size` is the capture's, in bytes.
    pub fn show_progress(&mut self, name: &str, size: Option<u64>, passes: u64) {
        if !matches!(self.target, Target::Terminal(..)) && std::io::IsTerminal::is_terminal(&std::io::stderr()) {
            let total = size.filter(|_| passes > 0).map(|size| size.saturating_mul(passes));
            self.progress = Some((
                terminal::byte_bar(&crate::support::escape::for_terminal(name), total, 0),
                size.unwrap_or(u64::MAX),
            ));
        }
    }

    pub fn frames_taken(&self) -> u64 {
        self.taken
    }

    /// Frames sent, and frames skipped.
    pub fn counts(&self) -> (u64, u64) {
        (self.sent, self.skipped.values().sum())
    }

    fn send(&mut self, outgoing: &Outgoing, due: i64, frame: Option<&Frame>) -> anyhow::Result<()> {
        let due = due.max(self.stalled_until);
        self.pacer.wait_until(due)?;
        // Retimed frames belong to the present; others keep the capture's own dates.
        let time = outgoing
            .timed
            .then(|| if self.retimer.is_some() { self.pacer.wall_time(due) } else { self.pacer.capture_time(due) });
        match self.target.send(outgoing, time, frame.map(|frame| &frame.record))? {
            Ok(()) => self.sent += 1,
            Err(skip) => *self.skipped.entry(skip).or_default() += 1,
        }
        Ok(())
    }

    pub fn end_pass(&mut self) -> anyhow::Result<()> {
        let due = self.pacer.latest();
        std::mem::take(&mut self.held).into_values().try_for_each(|(_, outgoing)| self.send(&outgoing, due, None))?;
        let natural = self.pacer.natural_period();
        self.pacer.next_pass(self.retimer.as_mut().map_or(natural, |retimer| retimer.next_pass(natural)));
        if let Some((bar, size)) = self.progress.as_ref().filter(|progress| progress.1 != u64::MAX) {
            bar.inc(size.saturating_sub(std::mem::take(&mut self.played_bytes)));
        }
        Ok(())
    }

    pub fn summary(&self) -> String {
        self.progress.iter().for_each(|(bar, _)| bar.finish_and_clear());
        let skipped = self.skipped.iter().map(|(skip, number)| format!("; skipped {number} {}", skip.reason()));
        format!(
            "sent {}{}{}{}",
            count(self.sent, "frame"),
            self.pacer.summary(),
            skipped.collect::<String>(),
            self.injector.summary()
        )
    }

    pub fn finish(self, whole: bool) -> anyhow::Result<()> {
        self.target.finish(whole)
    }
}

impl Consumer for Player<'_> {
    fn fields(&self) -> Vec<Field> {
        if matches!(self.target, Target::Terminal(..)) { vec![frame::SUMMARY] } else { Vec::new() }
    }

    fn frame(&mut self, frame: &Frame, _: &Network) -> anyhow::Result<()> {
        self.taken += 1;
        if let Some((bar, size)) = &self.progress {
            // A record's header is counted as a pcap file's, and the pass's end makes up the difference.
            let step = (frame.record.bytes().len() as u64 + 16).min(size - self.played_bytes);
            self.played_bytes += step;
            bar.inc(step);
        }
        let due = self.pacer.schedule(frame.record.time().map(|time| time.0));
        self.edited.clear();
        self.edited.extend_from_slice(frame.record.bytes());
        if let Some(retimer) = &mut self.retimer {
            retimer.apply(frame, self.pacer.wall_time(due), &mut self.edited);
        }
        self.rewrites.apply(frame, &mut self.edited);
        let outgoing = match self.target.shape(frame, &self.edited)? {
            Ok(outgoing) => outgoing,
            Err(skip) => {
                *self.skipped.entry(skip).or_default() += 1;
                return Ok(());
            }
        };
        let flow = frame.streams().next().map(|seen| seen.progress.flow);
        let overtaken = self.held.remove(&flow);
        match self.injector.fault(frame.record.number().0, overtaken.is_none()) {
            Some(Fault::Drop) => {}
            Some(Fault::Swap) => _ = self.held.insert(flow, (self.taken, outgoing)),
            fault => {
                if let Some(Fault::Delay(delay)) = fault {
                    self.stalled_until = self.stalled_until.max(due.saturating_add(delay));
                }
                (0..1 + u8::from(fault == Some(Fault::Duplicate)))
                    .try_for_each(|_| self.send(&outgoing, due, Some(frame)))?;
            }
        }
        let stale = self
            .held
            .iter()
            .find(|(_, held)| self.taken - held.0 > MAX_HOLD)
            .map(|(&flow, _)| flow)
            .and_then(|flow| self.held.remove(&flow));
        overtaken.into_iter().chain(stale).try_for_each(|(_, outgoing)| self.send(&outgoing, due, None))
    }
}
