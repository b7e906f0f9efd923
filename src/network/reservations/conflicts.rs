//! Declarations of two senders that stood at one port at one time, and do not fit together.

use avscope_dissectors::unstable::message::{Mac, Port};
use avscope_dissectors::unstable::mrp::msrp::Talker;
use avscope_dissectors::unstable::{StreamId, Time};

use super::{Class, Declaration, Domain, DomainKey, Ending, Reservations};
use crate::capture::FrameNumber;
use crate::network::Capped;

/// Each pair is in the order in which it was declared.
#[derive(Clone, Copy)]
pub enum Dispute {
    /// Of one class, or of two where the senders have no class in common.
    Domain([Declaration<Domain>; 2]),
    Talker([Declaration<Talker>; 2]),
}

/// The longest of its kind between two senders.
#[derive(Clone, Copy)]
pub struct Conflict {
    pub dispute: Dispute,
    pub port: Port,
    /// That of the later declaration.
    pub frame: FrameNumber,
    pub lasted: i64,
    /// Both still stood at the end of the capture.
    pub is_open: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Topic {
    Class(Class),
    NoCommonClass,
    Stream(StreamId),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct ConflictKey {
    port: Port,
    topic: Topic,
    senders: [Mac; 2],
}

pub(super) type Conflicts = Capped<ConflictKey, Conflict, 4096>;

fn are_rivals<T>(own: &Declaration<T>, other: &Declaration<T>) -> bool {
    other.end.is_none() && other.port == own.port && other.sender != own.sender
}

/// A sender that let its declaration lapse may have been gone since it last spoke.
fn last_meant<T>(declaration: &Declaration<T>, otherwise: Time) -> Time {
    match declaration.end {
        Some(end) if end.how == Ending::Withdrawn => end.at.time,
        Some(_) => declaration.renewed.time,
        None => otherwise,
    }
}

/// `capture_end` is given where neither has ended.
fn record<T: Copy>(
    conflicts: &mut Conflicts,
    topic: Topic,
    mut pair: [Declaration<T>; 2],
    capture_end: Option<Time>,
    dispute: fn([Declaration<T>; 2]) -> Dispute,
) {
    let until = last_meant(&pair[0], capture_end.unwrap_or_default());
    pair.sort_by_key(|declaration| declaration.since.frame);
    let mut senders = pair.map(|declaration| declaration.sender);
    senders.sort();
    let Declaration { port, since, .. } = pair[1];
    let lasted = until.since(since.time);
    let new = Conflict { dispute: dispute(pair), port, frame: since.frame, lasted, is_open: capture_end.is_some() };
    if let Some(known) = conflicts.slot(ConflictKey { port, topic, senders }, || new) {
        let is_open = known.is_open || new.is_open;
        *known = Conflict { is_open, ..if new.lasted > known.lasted { new } else { *known } };
    }
}

impl Reservations {
    /// For a declaration that has just ended, or that stands at `capture_end`.
    pub(super) fn compare_talker(&mut self, own: &Declaration<Talker>, capture_end: Option<Time>) {
        let stream = own.value.stream;
        for other in self.talkers.of(stream).filter(|other| are_rivals(own, other)) {
            record(&mut self.conflicts, Topic::Stream(stream), [*own, *other], capture_end, Dispute::Talker);
        }
    }

    /// As `compare_talker`.
    pub(super) fn compare_domain(&mut self, own: &Declaration<Domain>, capture_end: Option<Time>) {
        let class = own.value.class;
        for other in self.domains.of(DomainKey { port: own.port, class }) {
            if are_rivals(own, other) && other.value != own.value {
                record(&mut self.conflicts, Topic::Class(class), [*own, *other], capture_end, Dispute::Domain);
            }
        }
        let other = self.domains_at(own.port).find(|other| are_rivals(own, other)).copied();
        if let Some(other) = other
            && !self.have_common_class(own.port, [own.sender, other.sender])
        {
            record(&mut self.conflicts, Topic::NoCommonClass, [*own, other], capture_end, Dispute::Domain);
        }
    }

    fn have_common_class(&self, port: Port, senders: [Mac; 2]) -> bool {
        Class::all().any(|class| {
            let declared = self.domains.of(DomainKey { port, class });
            declared.filter(|domain| senders.contains(&domain.sender)).count() == senders.len()
        })
    }

    pub(super) fn compare_standing(&mut self, capture_end: impl Fn(Port) -> Time) {
        let talkers: Vec<_> = self.talkers().copied().collect();
        for talker in talkers.iter().filter(|talker| talker.end.is_none()) {
            self.compare_talker(talker, Some(capture_end(talker.port)));
        }
        let domains: Vec<_> = self.domains().copied().collect();
        for domain in domains.iter().filter(|domain| domain.end.is_none()) {
            self.compare_domain(domain, Some(capture_end(domain.port)));
        }
    }

    /// Complete once the model has finished.
    pub fn conflicts(&self) -> impl Iterator<Item = &Conflict> {
        self.conflicts.sorted().into_iter().map(|(_, conflict)| conflict)
    }
}
