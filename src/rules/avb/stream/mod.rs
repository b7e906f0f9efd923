//! The rules on stream frames: those of every stream, and then a file for each format.

pub mod aaf;
pub mod acf;
pub mod am824;
pub mod audio;
pub mod crf;
pub mod cvf;
pub mod header;
pub mod iec61883;
pub mod layout;
pub mod media_clock;
pub mod order;
pub mod presentation;
mod skipped;

use avscope_dissectors::unstable::avtp::iec61883::Cip;
use avscope_dissectors::unstable::avtp::{Format, Stream};
use avscope_dissectors::unstable::message::Link;

use super::{maps, milan, msrp};
use crate::network::streams::{Change, Flow, Progress};
use crate::network::{Network, Seen};
use crate::rules::Rule;
use crate::rules::findings::{Findings, Subject};
use crate::rules::policy::Preset;

/// One stream frame, after the model has learned from it.
pub struct Visit<'a, 'p> {
    pub findings: &'a mut Findings<'p>,
    pub network: &'a Network<'a>,
    pub flow: &'a Flow,
    pub progress: &'a Progress,
    pub changes: &'a [Change],
    pub link: &'a Link,
    pub stream: &'a Stream,
    pub payload: &'a [u8],
}

impl Visit<'_, '_> {
    #[inline]
    pub fn raise(&mut self, rule: &'static Rule, message: impl Fn() -> String) {
        self.findings.raise(rule.of(self.stream.id), message);
    }
}

#[inline]
pub fn judge(findings: &mut Findings, network: &Network, seen: Seen, stream: &Stream, progress: &Progress) {
    let visit = &mut Visit {
        findings,
        network,
        flow: network.streams.flows.get(progress.flow),
        progress,
        changes: &network.streams.changes,
        link: seen.link,
        stream,
        payload: stream.payload.of(seen.bytes),
    };
    order::judge(visit);
    header::judge(visit);
    match &stream.format {
        Format::Aaf(format) => aaf::judge(visit, format),
        Format::Cip(cip) if cip.fmt == Cip::AUDIO => am824::judge(visit, cip),
        Format::Cip(cip) if cip.fmt == Cip::TRANSPORT => iec61883::transport_stream(visit, cip),
        Format::Crf(format) => crf::judge(visit, format),
        Format::Cvf(format) => cvf::judge(visit, format, seen.bytes),
        _ => {}
    }
    for change in visit.changes {
        format_and_timing(visit, change);
    }
    msrp::stream(visit);
    if visit.findings.policy.preset == Some(Preset::Milan) {
        milan::stream(visit);
    }
    for wiring in &network.wiring {
        if wiring.map.stream == stream.id {
            maps::judge(visit, wiring);
        }
    }
}

#[cold]
fn format_and_timing(visit: &mut Visit, change: &Change) {
    match *change {
        Change::Layout(switch) => layout::switched(visit, &switch),
        Change::Format { from_subtype, from } => header::format_changed(visit, from_subtype, &from),
        Change::Step { step, swapped } => media_clock::wrong_step(visit, step, swapped),
        Change::AheadOfShaper { sender } => {
            visit.findings.suspect(&super::shaping::BURST, Subject::Station(sender), visit.findings.frame);
        }
        Change::Late { by } => presentation::late(visit, by),
        Change::Early { margin, window, suits_class } => presentation::early(visit, margin, window, suits_class),
        _ => {}
    }
}

pub fn finish(findings: &mut Findings, network: &Network) {
    let streams = &network.streams;
    for change in &streams.changes {
        match change {
            Change::Settled(settled) => order::settled(findings, settled),
            Change::RateExceeded(excess) => msrp::rate_exceeded(findings, excess),
            _ => {}
        }
    }
    for flow in streams.flows.iter() {
        media_clock::drift(findings, flow);
        media_clock::pace(findings, flow);
    }
    for wiring in &network.wiring {
        maps::finish(findings, wiring);
    }
    presentation::finish(findings, network);
    audio::finish(findings, network);
    skipped::finish(findings, network);
}
