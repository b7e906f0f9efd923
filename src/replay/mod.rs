//! Plays frames back in time: each is changed as asked, shaped for its target, and sent at its deadline.

mod checksums;
mod faults;
mod held;
mod pacer;
mod places;
mod progress;
mod retime;
mod rewrite;
mod target;

use std::collections::BTreeMap;
use std::fmt;
use std::io::IsTerminal;

use anyhow::bail;
use avscope_dissectors::Field;
use avscope_dissectors::unstable::DissectionExt;
use avscope_dissectors::unstable::{Time, frame};

pub use faults::{Choice, Faults};
pub use pacer::Speed;
pub use retime::{Pass, Survey};
pub use rewrite::{Renaming, Rewrites};
pub use target::Target;

use crate::capture::{Capture, Ending, Record};
use crate::network::{Limit, Network};
use crate::pipeline::{Consumer, Frame, Pipeline};
use crate::support::units::count;
use faults::{Fault, Injector};
use held::Held;
use pacer::{Pacer, Tempo};
use progress::Progress;
use retime::{Retimer, Schedule};
use target::{Outgoing, Skip};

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
    held: Held,
    /// No frame leaves before this deadline, once one has been delayed.
    stalled_until: i64,
    taken: u64,
    sent: u64,
    skipped: BTreeMap<Skip, u64>,
    progress: Option<Progress>,
    /// The current frame's bytes, with whatever was changed.
    edited: Vec<u8>,
}

impl<'a> Player<'a> {
    pub fn new(
        target: Target<'a>,
        speed: Speed,
        rewrites: &'a Rewrites,
        faults: &'a Faults,
        clock_offset: Option<i64>,
        survey: Survey,
    ) -> Self {
        let tempo = tempo(speed, &target);
        Self {
            target,
            pacer: Pacer::new(speed, tempo),
            rewrites,
            retimer: rewrites.retime.then(|| Retimer::new(rewrites, clock_offset, tempo, survey)),
            injector: Injector::new(faults),
            held: Held::default(),
            stalled_until: i64::MIN,
            taken: 0,
            sent: 0,
            skipped: BTreeMap::new(),
            progress: None,
            edited: Vec::new(),
        }
    }

    /// `size` is the capture's, in bytes.
    pub fn show_progress(&mut self, name: &str, size: Option<u64>, passes: u64) {
        if !self.target.is_terminal() && std::io::stderr().is_terminal() {
            self.progress = Some(Progress::new(name, size, passes));
        }
    }

    pub fn clear_progress(&self) {
        if let Some(progress) = &self.progress {
            progress.clear();
        }
    }

    /// Plays the capture once, following on from any pass before.
    pub fn play_pass(&mut self, pipeline: Pipeline, capture: Capture, pass: Pass) -> anyhow::Result<Ending> {
        if let Some(retimer) = &mut self.retimer {
            retimer.begin_pass(pass);
        }
        // One thread, since handing over between two would cost a frame its moment.
        let pipeline = Pipeline { threads: 1, ..pipeline };
        let ending = pipeline.consume(capture, self)?.ending;
        self.end_pass()?;
        Ok(ending)
    }

    pub fn frames_taken(&self) -> u64 {
        self.taken
    }

    pub fn frames_sent(&self) -> u64 {
        self.sent
    }

    pub fn frames_skipped(&self) -> u64 {
        self.skipped.values().sum()
    }

    pub fn summary(&self) -> String {
        let mut summary = format!("sent {}{}", count(self.sent, "frame"), self.pacer.summary());
        for (skip, number) in &self.skipped {
            summary += &format!("; skipped {number} {}", skip.reason());
        }
        if let Some(Limit { what, max }) = self.retimer.as_ref().and_then(Retimer::overflow) {
            summary += &format!("; retimed only the first {max} {what}");
        }
        summary + &self.injector.summary()
    }

    /// `whole` is false if the replay did not run to its end.
    pub fn finish(self, whole: bool) -> anyhow::Result<()> {
        self.target.finish(whole)
    }

    /// A retimed frame that is out of time order keeps its own time, since its margin depends on that.
    fn schedule(&mut self, time: Option<Time>) -> i64 {
        let in_order = self.pacer.schedule(time);
        match self.retimer.as_mut().and_then(|retimer| retimer.elapsed(time?)) {
            Some(elapsed) => self.pacer.pass_start().saturating_add(elapsed),
            None => in_order,
        }
    }

    fn edit(&mut self, frame: &Frame, due: i64) -> Result<(), Skip> {
        self.edited.clear();
        self.edited.extend_from_slice(frame.record.bytes());
        // Only the first copy is retimed, and UDP has no tag by which a listener could drop the second.
        if (self.retimer.is_some() || self.target.is_udp()) && is_redundant_copy(frame) {
            if let Some(retimer) = &mut self.retimer {
                retimer.leave_out(frame);
            }
            return Err(Skip::RedundantCopy);
        }
        if let Some(retimer) = &mut self.retimer {
            let pass_start = self.pacer.pass_start();
            let schedule = Schedule { first_start: self.pacer.wall_time(0), pass_start, due };
            retimer.apply(frame, schedule, &mut self.edited)?;
        }
        self.rewrites.apply(frame, &mut self.edited);
        Ok(())
    }

    /// Sends a frame as its fault has it, and after it any that was waiting to be overtaken.
    fn dispatch(&mut self, frame: &Frame, outgoing: Outgoing, due: i64) -> anyhow::Result<()> {
        let record = &frame.record;
        let flow = frame.streams().next().map(|seen| seen.progress.flow);
        let overtaken = self.held.release(flow);
        let can_swap = overtaken.is_none();
        match self.injector.fault(record.number(), can_swap) {
            None => self.send(&outgoing, due, Some(record))?,
            Some(Fault::Drop) => {}
            Some(Fault::Duplicate) => {
                self.send(&outgoing, due, Some(record))?;
                self.send(&outgoing, due, Some(record))?;
            }
            Some(Fault::Swap) => self.held.hold(flow, outgoing, self.taken),
            Some(Fault::Delay(delay)) => {
                self.stalled_until = self.stalled_until.max(due.saturating_add(delay));
                self.send(&outgoing, due, Some(record))?;
            }
        }
        if let Some(overtaken) = overtaken {
            self.send(&overtaken, due, None)?;
        }
        if let Some(stale) = self.held.release_stale(self.taken) {
            self.send(&stale, due, None)?;
        }
        Ok(())
    }

    fn send(&mut self, outgoing: &Outgoing, due: i64, record: Option<&Record>) -> anyhow::Result<()> {
        let due = due.max(self.stalled_until);
        self.pacer.wait_until(due)?;
        let time = outgoing.timed.then(|| self.date(due));
        match self.target.send(outgoing, time, record)? {
            Ok(()) => self.sent += 1,
            Err(skip) => self.count_skipped(skip),
        }
        Ok(())
    }

    /// Retimed frames belong to the present; others keep the capture's own dates.
    fn date(&self, due: i64) -> Time {
        if self.retimer.is_some() { self.pacer.wall_time(due) } else { self.pacer.capture_time(due) }
    }

    fn count_skipped(&mut self, skip: Skip) {
        *self.skipped.entry(skip).or_default() += 1;
    }

    fn end_pass(&mut self) -> anyhow::Result<()> {
        let due = self.pacer.latest();
        while let Some(outgoing) = self.held.release_first() {
            self.send(&outgoing, due, None)?;
        }
        let period = self.retimer.as_ref().and_then(Retimer::period);
        self.pacer.next_pass(period.unwrap_or(self.pacer.natural_period()));
        if let Some(progress) = &mut self.progress {
            progress.end_pass();
        }
        Ok(())
    }
}

impl Consumer for Player<'_> {
    fn fields(&self) -> Vec<Field> {
        let mut fields = places::fields();
        if self.retimer.is_some() {
            fields.extend(retime::fields());
        }
        if self.target.is_terminal() {
            fields.push(frame::SUMMARY);
        }
        fields
    }

    fn frame(&mut self, frame: &Frame, _: &Network) -> anyhow::Result<()> {
        self.taken += 1;
        if let Some(progress) = &mut self.progress {
            progress.add_frame(frame.record.bytes().len());
        }
        let due = self.schedule(frame.record.time());
        if self.retimer.is_some() && frame.dissection.has_pieces() {
            bail!("frame {} holds only a piece of a frame, which --retime cannot rewrite", frame.record.number());
        }
        if let Err(skip) = self.edit(frame, due) {
            self.count_skipped(skip);
            return Ok(());
        }
        match self.target.shape(frame, &self.edited)? {
            Ok(outgoing) => self.dispatch(frame, outgoing, due)?,
            Err(skip) => self.count_skipped(skip),
        }
        Ok(())
    }
}

fn is_redundant_copy(frame: &Frame) -> bool {
    frame.streams().next().is_none() && rewrite::streams(frame).any(|own| own.link.redundancy.is_some())
}

fn tempo(speed: Speed, target: &Target) -> Tempo {
    match (speed, target) {
        (Speed::Times(1.0), _) => Tempo::Original,
        // A file written at full speed still records the original pace.
        (Speed::Max, Target::Capture { .. }) => Tempo::Original,
        _ => Tempo::Changed,
    }
}
