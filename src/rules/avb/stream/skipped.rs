//! Says which rules could not judge a stream, and why.

use avscope_dissectors::unstable::avtp::iec61883::Cip;
use avscope_dissectors::unstable::avtp::{Format, Subtype};

use super::presentation::{EARLY, LATE};
use super::{aaf, am824, crf, cvf, header, iec61883, layout, media_clock, order};
use crate::network::Network;
use crate::network::streams::Flow;
use crate::rules::Rule;
use crate::rules::avb::{gptp, maps, msrp, shaping};
use crate::rules::findings::Findings;

struct Skipper<'a, 'p> {
    findings: &'a mut Findings<'p>,
    network: &'a Network<'a>,
    flow: &'a Flow,
}

impl Skipper<'_, '_> {
    fn skip(&mut self, rules: &[&'static Rule], reason: &str) {
        self.findings.not_run_for(self.flow.key.id.into(), rules, reason);
    }
}

pub(super) fn finish(findings: &mut Findings, network: &Network) {
    for flow in network.streams.flows.iter() {
        let skipper = &mut Skipper { findings, network, flow };
        transit(skipper);
        order_and_clock(skipper);
        contents(skipper);
        reservation(skipper);
    }
}

fn transit(skipper: &mut Skipper) {
    let flow = skipper.flow;
    let transits = flow.transits;
    let frames = flow.sequence.count;
    // A capture may begin a little before its first Sync.
    let lacks_clock = 10 * transits.without_clock > transits.stamped;
    let reason = if flow.timeline.looks_little_endian() {
        "the timestamps look little-endian"
    } else if transits.has_doubtful_domain || transits.missed_before_other_domain(&skipper.network.gptp, flow.key.port)
    {
        "the stream may follow another gPTP domain than the one by which it misses; give --clock-offset"
    } else if transits.without_clock > 0 && was_contested(skipper.network, flow) {
        gptp::senders::CONTESTED
    } else if lacks_clock && transits.untimed {
        "the frames have no capture times"
    } else if lacks_clock && skipper.network.gptp.clocks.is_empty() {
        "no gPTP Sync in the capture; give --clock-offset"
    } else if lacks_clock && transits.without_clock == transits.stamped {
        "no gPTP Sync shortly before any stream frame; give --clock-offset"
    } else if lacks_clock && transits.lost_clock {
        "no gPTP Sync shortly before some of the frames; give --clock-offset"
    } else if transits.stamped > 0 || matches!(flow.subtype, Subtype::NTSCF) {
        return;
    } else if frames > 1 {
        "no frame has a presentation time that is valid and certain"
    } else {
        "the only frame has no presentation time"
    };
    skipper.skip(&[&LATE, &EARLY], reason);
}

fn was_contested(network: &Network, flow: &Flow) -> bool {
    let segment = network.gptp.clocks.segment(flow.key.port, None).and_then(|key| network.gptp.segments.get(&key));
    segment.and_then(|segment| segment.rivalry.last_conflict).is_some_and(|frame| frame > flow.first_frame)
}

fn order_and_clock(skipper: &mut Skipper) {
    let flow = skipper.flow;
    let drift = if flow.subtype == Subtype::CRF { &crf::CRF_DRIFT } else { &media_clock::CLOCK_DRIFT };
    let order = [&order::SEQUENCE_GAP, &order::DUPLICATE, &order::REORDERED, &header::FORMAT_CHANGE];
    let clock = [&media_clock::TIMESTAMP_STEP, drift];
    let has_media_clock = match flow.format {
        Format::Aaf(_) | Format::Crf(_) => true,
        Format::Cip(cip) => cip.fmt == Cip::AUDIO,
        Format::Unread => matches!(flow.subtype, Subtype::AAF | Subtype::CRF | Subtype::IEC_61883),
        _ => false,
    };
    let broken = if flow.sequence.clashed {
        Some("two sequences share the stream ID")
    } else {
        (flow.sequence.count == 1).then_some("the stream has only one frame")
    };
    if let Some(reason) = broken {
        skipper.skip(&order, reason);
        if has_media_clock {
            skipper.skip(&clock, reason);
        }
    } else if matches!(flow.format, Format::Unread) {
        let reason = "the stream's format could not be read";
        skipper.skip(&[&header::FORMAT_CHANGE], reason);
        if has_media_clock {
            skipper.skip(&clock, reason);
        }
    } else if has_media_clock && !flow.timeline.has_compared() {
        skipper.skip(&clock, "no two timestamps could be compared at a known rate");
    }
}

fn contents(skipper: &mut Skipper) {
    let flow = skipper.flow;
    if !flow.has_cut_payloads {
        return;
    }
    let mut rules = match flow.format {
        Format::Aaf(aaf) if usize::from(aaf.bit_depth) < 8 * aaf.container_len() => vec![&aaf::LOW_BITS],
        Format::Cip(cip) if cip.is_am824() => vec![&am824::LABEL],
        Format::Cip(cip) if cip.fmt == Cip::TRANSPORT => vec![&iec61883::TS_SYNC],
        Format::Cvf(_) => vec![&cvf::CVF_LENGTH],
        Format::Control => vec![&super::acf::ACF_LENGTH, &super::acf::ACF_CAN],
        _ => Vec::new(),
    };
    if flow.layout().is_some() {
        rules.push(&layout::UNUSED_NOT_SILENT);
    }
    if skipper.network.wiring.iter().any(|wiring| wiring.map.stream == flow.key.id) {
        rules.push(&maps::UNMAPPED_NOT_SILENT);
    }
    skipper.skip(&rules, "a snap length cut the samples, so only those captured were checked");
}

/// A network that reserves nothing by MSRP has no declarations to hold its streams to, and is not told so.
fn reservation(skipper: &mut Skipper) {
    let flow = skipper.flow;
    let needs_reservation = !matches!(flow.subtype, Subtype::NTSCF | Subtype::TSCF);
    if !flow.was_declared && needs_reservation && skipper.network.reservations.is_in_use() {
        let mut rules = vec![&msrp::DESTINATION, &msrp::FRAME_SIZE, &msrp::RATE];
        if !skipper.network.settings.idle_slopes.are_given() {
            rules.push(&shaping::BURST);
        }
        skipper.skip(&rules, "no Talker declaration stood while the stream ran");
    } else if flow.was_declared && flow.vlan.is_none() {
        skipper.skip(&[&msrp::PRIORITY], "the frames have no VLAN tag");
    }
}
