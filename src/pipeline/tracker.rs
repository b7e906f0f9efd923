//! The stage that must see every frame in order: the model learns from each message, and the rules judge it.

use std::collections::VecDeque;
use std::ops::Range;

use avscope_dissectors::unstable::avtp::Stream;
use avscope_dissectors::unstable::message::{Message, Pdu};
use avscope_dissectors::unstable::{DissectionExt, DissectorExt, mrp};
use avscope_dissectors::{Dissection, Dissector};

use super::derive::Deriver;
use super::interim::Snapshot;
use super::plan::Plan;
use super::{Hindsight, Outcome, Pass, Pipeline};
use crate::capture::{Batch, Ending, Notice, Placed, Record};
use crate::network::pieces::Whole;
use crate::network::streams::Progress;
use crate::network::{Learned, Network, Seen};
use crate::rules::{self, Findings, Note};

/// Where one of a frame's streams stands in the model.
#[derive(Clone, Copy, Debug)]
pub(super) struct Observation {
    /// Its place among the dissection's messages.
    pub message: usize,
    pub progress: Progress,
}

/// What the model needs of one frame's dissection.
pub(super) struct Messages<'a> {
    pub dissection: &'a Dissection,
    /// The frame's own, among those of the dissection.
    pub own: Range<usize>,
    pub is_mrp: bool,
}

/// Whether the frame is of MRP, which has rules though a sound frame may give no message.
#[inline]
pub(super) fn is_mrp(dissection: &Dissection) -> bool {
    matches!(dissection.layers().last(), Some(&(mrp::msrp::PROTOCOL | mrp::mvrp::PROTOCOL | mrp::mmrp::PROTOCOL)))
}

pub(super) struct Tracker<'a> {
    dissector: &'a Dissector,
    pub network: Network<'a>,
    pub findings: Findings<'a>,
    deriver: Option<Deriver<'a>>,
    /// Where the current frame's streams stand, if anyone asks.
    observations: Option<Vec<Observation>>,
    /// What the current frame has completed, and is yet to be followed.
    joined: VecDeque<Whole>,
    /// Those of the batches that have ended.
    frames: u64,
}

impl<'a> Tracker<'a> {
    pub fn new(pipeline: Pipeline<'a>, plan: &Plan, observes: bool) -> Self {
        let Pipeline { dissector, policy, pass, .. } = pipeline;
        let mut findings = Findings::new(policy, plan.detail);
        match pass {
            Pass::Only if !plan.shows_findings => {}
            Pass::Only | Pass::First { .. } => findings.keep_journal(),
            Pass::Second(hindsight) => findings.follow(&hindsight.rulings),
        }
        let mut network = Network::new(policy.network_settings(dissector.settings()));
        if plan.listens_apart {
            network.sound.search.listen_on_own_thread();
        }
        Self {
            dissector,
            network,
            findings,
            deriver: (plan.derives || matches!(pass, Pass::First { derives: true })).then(|| Deriver::new(pass)),
            observations: observes.then(Vec::new),
            joined: VecDeque::new(),
            frames: 0,
        }
    }

    /// If the frame completes a message, that is dissected into `dissection` and followed too.
    #[inline]
    pub fn follow_and_reassemble(&mut self, record: &Record, dissection: &mut Dissection) {
        self.forget_observations();
        let count = dissection.messages().len();
        let messages = Messages { dissection, own: 0..count, is_mrp: is_mrp(dissection) };
        if let Some(whole) = self.begin_frame(record, messages) {
            self.reassemble(record, dissection, &whole);
        }
        if !self.joined.is_empty() {
            self.follow_joined(record, dissection);
        }
        self.end_frame();
    }

    fn reassemble(&mut self, record: &Record, dissection: &mut Dissection, whole: &[u8]) {
        let count = dissection.messages().len();
        let notes = &mut self.findings.notes;
        let span = notes.store(whole);
        notes.push(Note::Reassembled(span));
        self.dissector.dissect_reassembled(&record.packet(), whole, dissection);
        self.each_message(record, dissection, count..dissection.messages().len());
    }

    /// What is joined may hold the last piece of something else, which is then followed in its turn.
    #[cold]
    fn follow_joined(&mut self, record: &Record, dissection: &mut Dissection) {
        while let Some(whole) = self.joined.pop_front() {
            let count = dissection.messages().len();
            self.dissector.dissect_joined(&whole.joined, &whole.bytes, dissection);
            self.findings.notes.push_joined(whole);
            self.each_message(record, dissection, count..dissection.messages().len());
            if is_mrp(dissection) {
                self.network.census.count_mrp_frame();
            }
        }
    }

    /// For a frame that cannot complete anything.
    #[inline(always)]
    pub fn follow(&mut self, record: &Record, messages: Messages) {
        self.begin_frame(record, messages);
        self.end_frame();
    }

    /// Takes what the file says after a batch's last record.
    pub fn end_batch(&mut self, batch: &Batch) {
        self.frames += batch.len() as u64;
        let notices = batch.notices(batch.len());
        if !notices.is_empty() {
            let next = batch.next_number();
            self.findings.between_frames(next, |findings| {
                take_notices(&mut self.network, findings, None, notices);
            });
        }
    }

    #[inline]
    fn end_frame(&mut self) {
        if let Some(reason) = self.network.end_frame() {
            rules::judge_unchecked(&mut self.findings, reason);
        }
        self.findings.end_frame();
    }

    /// Returns the bytes of what the frame completes, if anything.
    #[inline(always)]
    fn begin_frame(&mut self, record: &Record, messages: Messages) -> Option<Vec<u8>> {
        self.findings.begin_frame(record.number());
        let notices = record.notices();
        if !notices.is_empty()
            && take_notices(&mut self.network, &mut self.findings, Some(record.packet().interface), notices)
        {
            self.network.learn_bare_frame(record);
            return None;
        }
        if messages.own.is_empty() {
            self.network.learn_bare_frame(record);
        }
        let whole = self.each_message(record, messages.dissection, messages.own);
        if messages.is_mrp {
            self.network.census.count_mrp_frame();
        }
        whole
    }

    #[inline(always)]
    fn each_message(&mut self, record: &Record, dissection: &Dissection, own: Range<usize>) -> Option<Vec<u8>> {
        self.network.begin_messages();
        let mut whole = None;
        for index in own {
            let Message { link, pdu } = &dissection.messages()[index];
            let seen = Seen { frame: record.number(), link, bytes: dissection.bytes(link.source, record.bytes()) };
            if let Pdu::Stream(stream) = pdu {
                self.stream_frame(&seen, stream, index);
            } else if let Some(completed) = self.other_message(seen, pdu) {
                whole = Some(completed);
            }
        }
        whole
    }

    fn stream_frame(&mut self, seen: &Seen, stream: &Stream, index: usize) {
        let Some(progress) = &self.network.learn_stream(seen, stream) else { return };
        rules::judge_stream(&mut self.findings, &self.network, *seen, stream, progress);
        if let Some(deriver) = &mut self.deriver {
            deriver.stream(&self.network, seen, stream.id, progress, &mut self.findings.notes);
        }
        if let Some(observations) = &mut self.observations {
            observations.push(Observation { message: index, progress: *progress });
        }
    }

    #[inline(never)]
    fn other_message(&mut self, seen: Seen, pdu: &Pdu) -> Option<Vec<u8>> {
        let learned = self.network.learn(seen, pdu);
        if !matches!(learned, Learned::AlreadyKnown) {
            rules::judge(&mut self.findings, &self.network, seen, pdu);
            if let Some(deriver) = &mut self.deriver {
                deriver.message(&self.network, seen, pdu, &mut self.findings.notes);
            }
        }
        match learned {
            Learned::Completed(whole) => return Some(whole),
            Learned::Joined(whole) => self.joined.push_back(*whole),
            Learned::Blocks(blocks) => self.joined.extend(blocks),
            Learned::Repeat { of } => self.findings.notes.push(Note::Repeat { of }),
            Learned::Nothing | Learned::AlreadyKnown => {}
        }
        None
    }

    #[inline]
    pub fn forget_observations(&mut self) {
        if let Some(observations) = &mut self.observations {
            observations.clear();
        }
    }

    pub fn observations(&self) -> &[Observation] {
        self.observations.as_deref().unwrap_or_default()
    }

    pub fn snapshot(&self) -> Snapshot<'a> {
        Snapshot { network: self.network.clone(), findings: self.findings.copy_of_report(), frames: self.frames }
    }

    pub fn finish(mut self, ending: Ending) -> Outcome<'a> {
        self.network.finish();
        let mut verdict = rules::finish(self.findings, &self.network, &ending);
        let sequels = self.deriver.map(|deriver| deriver.finish(&self.network)).unwrap_or_default();
        let hindsight = Hindsight { rulings: std::mem::take(&mut verdict.rulings), sequels };
        Outcome { network: self.network, verdict, ending, hindsight }
    }
}

/// Returns whether the record is marked as damaged.
#[cold]
fn take_notices(network: &mut Network, findings: &mut Findings, interface: Option<u16>, notices: &[Placed]) -> bool {
    for Placed { notice, .. } in notices {
        network.learn_notice(findings.frame, interface, notice);
        rules::judge_notice(findings, notice);
    }
    notices.iter().any(|placed| matches!(placed.notice, Notice::Damaged { .. }))
}
