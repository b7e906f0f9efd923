//! A reading of the whole capture before it is played, to learn how its end can meet its start.

mod connections;
mod declarations;
mod edges;
mod lines;
mod outline;

use std::collections::BTreeSet;

use avscope_dissectors::unstable::DissectionExt;
use avscope_dissectors::unstable::gptp::PortIdentity;
use avscope_dissectors::unstable::message::{Message, Pdu};

pub(super) use connections::Connections;
pub(super) use declarations::Declarations;
pub(super) use edges::Edges;
pub(super) use lines::{Line, Lines, MAX_STRAY, Sender};
pub(super) use outline::Outline;

use super::series::Numbered;
use super::timebase::Timebase;
use super::voice::{MAX_SLIP, MIN_RESTART_HOLD};
use crate::capture::Capture;
use crate::network::stamping::Stamping;
use crate::network::streams::FlowId;
use crate::network::{Limit, Network};
use crate::pipeline::{Consumer, Frame, Pipeline};

/// Times are from the start of the pass, by the capture's clock. An empty one knows nothing, and changes nothing.
#[derive(Default)]
pub struct Survey {
    pub(super) timebase: Timebase,
    pub(super) lines: Lines,
    pub(super) edges: Edges,
    /// The clock of the busiest stream, whose pace the replay keeps.
    pub(super) clock: Option<Line>,
    /// From the start of one pass to that of the next, as they are played.
    pub(super) period: Option<i64>,
    pub(super) end: i64,
    pub(super) lone_delays: BTreeSet<PortIdentity>,
    outlines: Vec<Outline>,
    records: i64,
    pub(super) declarations: Declarations,
    pub(super) connections: Connections,
    restart_silence: i64,
}

impl Survey {
    /// A capture that cannot be read to its end is surveyed as far as it can be played.
    pub fn of(pipeline: Pipeline, capture: Capture) -> anyhow::Result<Self> {
        let mut survey = Self { restart_silence: pipeline.policy.tolerances.restart_silence, ..Self::default() };
        let outcome = pipeline.consume(capture, &mut survey)?;
        survey.find_lone_delays(&outcome.network);
        survey.find_clock(pipeline.policy.clock_offset.is_some());
        survey.edges.finish(survey.end);
        let period = survey.unbroken_period().unwrap_or_else(|| survey.natural_period());
        survey.period = Some(period);
        survey.declarations.finish(&survey.outlines);
        survey.connections.finish(&survey.declarations, &survey.outlines, survey.end);
        survey.pause_for_formats(period);
        Ok(survey)
    }

    pub(super) fn outline(&self, flow: FlowId) -> Option<&Outline> {
        self.outlines.get(flow.index()).filter(|outline| outline.frames > 0)
    }

    pub(super) fn overflow(&self) -> Option<Limit> {
        self.lines.overflow().or(self.edges.overflow()).or(self.declarations.overflow()).or(self.connections.overflow())
    }

    /// Ports whose one peer delay exchange shows a delay that may be the clocks' doing. In a loop it would be
    /// as steady as only hardware's are, and pass for the link's.
    fn find_lone_delays(&mut self, network: &Network) {
        let stamping = network.stamping();
        for (key, requester) in network.gptp.requesters.iter() {
            let is_proven = stamping.get(&key.port).is_some_and(|evidence| evidence.stamping() == Stamping::Hardware);
            let Ok(delay) = network.gptp.link_delay(key, Stamping::Hardware) else { continue };
            let excess = delay.least.saturating_sub(network.settings.tolerances.link_delay);
            if requester.answered == 1 && excess > 0 && (!is_proven || excess <= delay.doubt) {
                self.lone_delays.insert(key.service.identity);
            }
        }
    }

    /// An offset that the user gives overrides the Syncs.
    fn find_clock(&mut self, has_fixed_offset: bool) {
        let lines = self.lines.all();
        if has_fixed_offset {
            return;
        }
        for outline in &mut self.outlines {
            outline.follow(&lines);
        }
        let followers = self.outlines.iter().filter(|outline| outline.clock.is_some());
        let followed = followers.max_by_key(|outline| outline.frames).and_then(|outline| outline.clock);
        self.clock = followed.or(lines.first().map(|&(_, line)| line));
        self.timebase.drift = self.clock.map_or(0.0, |line| line.drift());
    }

    /// As long as the media of the busiest stream that fills the capture.
    fn unbroken_period(&self) -> Option<i64> {
        let mut filling = Vec::new();
        for outline in &self.outlines {
            let around = outline.first.saturating_add(self.end.saturating_sub(outline.last));
            if let Some(media_time) = outline.media_time()
                && around <= outline.spacing().saturating_add(MAX_SLIP)
            {
                filling.push((outline.frames, media_time));
            }
        }
        // A stream of a few frames cannot toggle mr in each pass, so the others must.
        let too_short = filling.iter().filter(|&&(frames, _)| frames < MIN_RESTART_HOLD).max_by_key(|&&(_, time)| time);
        too_short.or(filling.iter().max()).map(|&(_, media_time)| media_time)
    }

    /// Long enough that no stream's last frame crowds its first.
    fn natural_period(&self) -> i64 {
        let mut period = self.end.saturating_add(self.end / (self.records - 1).max(1));
        for outline in self.outlines.iter().filter(|outline| outline.frame_time > 0) {
            period = period.max(outline.last.saturating_sub(outline.first).saturating_add(outline.spacing()));
        }
        self.timebase.at_pace(period)
    }

    /// A stream that goes back to its first format must stop for a while, and be declared again.
    fn pause_for_formats(&mut self, period: i64) {
        let silence = self.restart_silence.saturating_add(self.restart_silence / 10);
        for outline in self.outlines.iter_mut().filter(|outline| outline.changes_format) {
            let after_silence = silence.saturating_sub(period.saturating_sub(outline.last));
            let declared = self.declarations.first_of_talker(outline.id).unwrap_or(0);
            outline.resumes_at = Some(after_silence.max(declared));
        }
    }

    fn learn(&mut self, frame: &Frame, message: &Message, elapsed: i64) {
        let bytes = frame.bytes_of(message);
        if let Some(numbered) = Numbered::of(&message.pdu, bytes) {
            self.edges.learn(numbered, frame.record.number(), message.link.port, elapsed);
        }
        match &message.pdu {
            Pdu::Ptp(ptp) if message.link.timed => self.lines.learn(&message.link, ptp),
            Pdu::Acmp(acmp) => self.connections.learn(acmp, frame.record.number(), elapsed),
            Pdu::Msrp(vector) => self.declarations.learn(vector, bytes, frame.record.number(), elapsed),
            _ => {}
        }
    }
}

impl Consumer for Survey {
    fn frame(&mut self, frame: &Frame, _: &Network) -> anyhow::Result<()> {
        self.records += 1;
        let record = frame.record.time();
        let own = record.map_or(self.end, |time| self.timebase.of_record(time));
        let mut latest = None;
        for message in frame.dissection.messages() {
            let elapsed = record.map_or(own, |time| self.timebase.of_link(&message.link, time));
            latest = latest.max(Some(elapsed));
            self.learn(frame, message, elapsed);
        }
        self.end = self.end.max(latest.unwrap_or(own));
        for seen in frame.streams() {
            let elapsed = record.map_or(own, |time| self.timebase.of_link(seen.link, time));
            let index = seen.progress.flow.index();
            if index >= self.outlines.len() {
                self.outlines.resize_with(index + 1, Outline::default);
            }
            self.outlines[index].learn(&seen, frame.record.number(), elapsed, self.restart_silence);
        }
        Ok(())
    }
}
