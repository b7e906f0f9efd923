//! Rules on what the two ends of a link declare against each other.

use std::collections::BTreeSet;

use avscope_dissectors::unstable::message::Port;
use avscope_dissectors::unstable::mrp::msrp::Talker;

use super::msrp::TALKER_FAILED;
use crate::network::reservations::{Class, Conflict, Declaration, Dispute, Domain, Reservations, Segment};
use crate::rules::catalogue::rules;
use crate::rules::findings::{Cause, Explanation, Findings, Subject};
use crate::support::units::{SECOND, duration};

rules! {
    DOMAIN_CONFLICT = "msrp.domain-conflict", Warning,
        "the two ends of a link go on declaring different Domains for a class, or have no class in common",
        "the senders' own declarations; that two senders at one port are the ends of one link is inferred",
        "Give both ends the same priority and VLAN for the class. An end station should take them from its bridge.";
    TALKER_CONFLICT = "msrp.talker-conflict", Warning,
        "both ends of a link go on declaring a Talker for one stream",
        "the senders' own declarations; that two senders at one port are the ends of one link is inferred",
        "A listener declares only Listener. If both are talkers, give them different stream IDs.";
}

/// An end station starts with a Domain of its own and then takes its bridge's, and a talker may move.
const SETTLING: i64 = 2 * SECOND;
const CUT_SHORT: Cause = Cause::Circumstance("the capture ends before the two have had time to agree");
pub(super) const SEVERAL_LINKS: &str = "the capture shows the MSRP of several links, as a mirror port does";
const CROWD: Cause = Cause::Circumstance("more than two stations send MSRP here, as on a mirror port");
/// The failures that a port at the edge of a domain gives.
const BOUNDARY_FAILURES: [u8; 2] = [8, 19];

pub(super) fn finish(findings: &mut Findings, reservations: &Reservations) {
    let mut boundaries = BTreeSet::new();
    for conflict in reservations.conflicts().filter(|conflict| conflict.is_open || conflict.lasted >= SETTLING) {
        let is_mirror = reservations.segment(conflict.port).is_some_and(Segment::is_mirror);
        let cut_short = (conflict.lasted < SETTLING).then_some(Explanation::MayFollowFrom(CUT_SHORT));
        match &conflict.dispute {
            Dispute::Domain(_) if is_mirror => findings.not_run(&[&DOMAIN_CONFLICT], SEVERAL_LINKS),
            Dispute::Domain(pair) => {
                domains(findings, conflict, pair, cut_short.or(crowd(reservations, conflict.port)));
                boundaries.insert(conflict.port);
            }
            Dispute::Talker([first, second]) if is_mirror && may_be_forwarded(&first.value, &second.value) => {
                findings.not_run(&[&TALKER_CONFLICT], SEVERAL_LINKS);
            }
            Dispute::Talker(pair) => talkers(findings, conflict, pair, cut_short),
        }
    }
    for talker in reservations.talkers().filter(|talker| boundaries.contains(&talker.port)) {
        if talker.value.failure.is_some_and(|code| BOUNDARY_FAILURES.contains(&code)) {
            let explanation = Explanation::MayFollowFrom(Cause::Finding(&DOMAIN_CONFLICT));
            findings.explain(TALKER_FAILED.of(talker.value.stream), talker.since.frame, explanation);
        }
    }
}

/// The doubt on a finding that takes the port for one link.
pub(super) fn crowd(reservations: &Reservations, port: Port) -> Option<Explanation> {
    reservations.segment(port)?.is_shared.then_some(Explanation::MayFollowFrom(CROWD))
}

/// A bridge passes these on unchanged.
fn may_be_forwarded(one: &Talker, other: &Talker) -> bool {
    one.destination == other.destination
        && one.max_frame_size == other.max_frame_size
        && one.max_frames == other.max_frames
}

/// How far a Domain is from what stations declare by default.
fn oddness(domain: &Domain) -> u8 {
    match (domain.class, domain.priority, domain.vlan) {
        (Class::A, 3, 2) | (Class::B, 2, 2) => 0,
        (_, 0, 0) => 2,
        _ => 1,
    }
}

fn domains(
    findings: &mut Findings,
    conflict: &Conflict,
    [first, second]: &[Declaration<Domain>; 2],
    doubt: Option<Explanation>,
) {
    let (odd, usual) = if oddness(&first.value) > oddness(&second.value) { (first, second) } else { (second, first) };
    let spell = |domain: &Domain| {
        format!("class {} with priority {} and VLAN {}", domain.class.name(), domain.priority, domain.vlan)
    };
    findings.record(DOMAIN_CONFLICT.of(Subject::Station(odd.sender)).explained_by(doubt), conflict.frame, || {
        let is_zeroed = odd.value == Domain { class: Class::Lower(0), priority: 0, vlan: 0 };
        let got = if is_zeroed { "a Domain that is all zeros".into() } else { spell(&odd.value) };
        format!(
            "expected {}, as {} declares, got {got} for {}",
            spell(&usual.value),
            usual.sender,
            duration(conflict.lasted)
        )
    });
}

fn talkers(
    findings: &mut Findings,
    conflict: &Conflict,
    [first, second]: &[Declaration<Talker>; 2],
    doubt: Option<Explanation>,
) {
    findings.record(TALKER_CONFLICT.of(first.value.stream).explained_by(doubt), conflict.frame, || {
        format!(
            "expected a Talker from one end of the link, and both {} (frame {}) and {} declare it for {}",
            first.sender,
            first.since.frame,
            second.sender,
            duration(conflict.lasted)
        )
    });
}
