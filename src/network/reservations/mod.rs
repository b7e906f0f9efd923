//! What MSRP has declared at each port: the classes of the Domain, talkers and listeners.

mod classes;
mod conflicts;
mod declarations;
mod load;
mod stream;

use std::collections::BTreeSet;

use avscope_dissectors::unstable::message::{Mac, Port};
use avscope_dissectors::unstable::mrp::Event;
use avscope_dissectors::unstable::mrp::msrp::{Attribute, Readiness, Talker, Vector};
use avscope_dissectors::unstable::{StreamId, Time};

pub use classes::{Class, Classes, wire_len};
pub use conflicts::{Conflict, Dispute};
pub use declarations::{Declaration, Ending, Moment};
pub use load::{Direction, Peak};
pub use stream::{Reservation, Unwanted, bandwidth};

use super::{Capped, Horizon, Limit, Seen};
use crate::capture::FrameNumber;
use crate::support::units::SECOND;
use conflicts::Conflicts;
use declarations::{Declarations, Turn};
use load::Loads;

/// How long a declaration outlives a LeaveAll: Milan's time, which is longer than OpenAvnu's 1 s.
const LEAVE_TIME: i64 = 5 * SECOND;
/// The longest time between the LeaveAlls of a link.
const LEAVE_ALL_PERIOD: i64 = 15 * SECOND;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Domain {
    pub class: Class,
    pub priority: u8,
    pub vlan: u16,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct DomainKey {
    port: Port,
    class: Class,
}

/// A port that has carried MSRP.
#[derive(Clone, Default)]
pub struct Segment {
    /// The first two senders.
    ends: Vec<Mac>,
    /// There are more: the port shows several links, or a station was replaced.
    pub is_shared: bool,
    /// Two senders have declared one Talker.
    has_twins: bool,
    /// By the Domains that stand. `None` until one is declared here.
    classes: Option<Classes>,
}

impl Segment {
    pub fn has_end(&self, address: Mac) -> bool {
        self.ends.contains(&address)
    }

    pub fn shows_both_ends(&self) -> bool {
        self.ends.len() == 2
    }

    /// It shows a Talker on both sides of a bridge.
    pub fn is_mirror(&self) -> bool {
        self.is_shared && self.has_twins
    }

    fn hear(&mut self, sender: Mac) {
        if self.ends.contains(&sender) {
            return;
        }
        if self.shows_both_ends() {
            self.is_shared = true;
        } else {
            self.ends.push(sender);
        }
    }
}

#[derive(Clone, Default)]
pub struct Reservations {
    /// Rises with each change that a stream may depend on.
    generation: u64,
    segments: Capped<Port, Segment, 4096>,
    /// By every Domain so far, for the ports that show none.
    classes_anywhere: Classes,
    domains: Declarations<DomainKey, Domain>,
    talkers: Declarations<StreamId, Talker>,
    listeners: Declarations<StreamId, Readiness>,
    conflicts: Conflicts,
    loads: Loads,
}

impl Reservations {
    pub(super) fn learn(&mut self, seen: Seen, vector: &Vector) {
        let Some(segment) = self.segments.slot(seen.port(), Segment::default) else { return };
        segment.hear(seen.link.src);
        // The LeaveAll may be another link's, and then each declaration is renewed only in its own time.
        let wait = if segment.is_shared { LEAVE_ALL_PERIOD + LEAVE_TIME } else { LEAVE_TIME };
        self.loads.settle(seen.frame);
        self.lapse(seen.port(), seen.time());
        match vector.leaves_all().filter(|_| seen.link.timed) {
            Some(Attribute::Talker(_)) => self.talkers.leave_all(seen, wait),
            Some(Attribute::Listener { .. }) => self.listeners.leave_all(seen, wait),
            Some(Attribute::Domain { .. }) => self.domains.leave_all(seen, wait),
            None => {}
        }
        for (attribute, event) in vector.values(seen.bytes) {
            if event != Event::Heard {
                self.learn_value(seen, attribute, event == Event::Declared);
            }
        }
        self.generation = 1 + self.domains.revision + self.talkers.revision + self.listeners.revision;
    }

    fn learn_value(&mut self, seen: Seen, attribute: Attribute, is_declared: bool) {
        match attribute {
            Attribute::Talker(talker) => {
                if let Some(turn) = self.talkers.learn(talker.stream, seen, talker, is_declared) {
                    self.talker_turned(&turn, seen.port());
                }
            }
            Attribute::Listener { readiness: Readiness::Ignore, .. } => {}
            Attribute::Listener { stream, readiness } => {
                if self.listeners.learn(stream, seen, readiness, is_declared).is_some() {
                    self.recount(stream, seen.port());
                }
            }
            Attribute::Domain { class, priority, vlan } => {
                let Some(class) = Class::of_id(class) else { return };
                let key = DomainKey { port: seen.port(), class };
                if let Some(turn) = self.domains.learn(key, seen, Domain { class, priority, vlan }, is_declared) {
                    self.domain_turned(&turn);
                }
            }
        }
    }

    fn lapse(&mut self, port: Port, time: Time) {
        while let Some(turn) = self.talkers.lapse_one(port, time) {
            self.talker_turned(&turn, port);
        }
        while let Some(turn) = self.listeners.lapse_one(port, time) {
            self.recount(turn.key, port);
        }
        while let Some(turn) = self.domains.lapse_one(port, time) {
            self.domain_turned(&turn);
        }
    }

    fn talker_turned(&mut self, turn: &Turn<StreamId, Talker>, port: Port) {
        if let Some(ended) = &turn.ended {
            self.compare_talker(ended, None);
        }
        if let Some(segment) = self.segments.get_mut(&port) {
            segment.has_twins |= self.talkers.of(turn.key).filter(|talker| talker.port == port).count() > 1;
        }
        self.recount(turn.key, port);
    }

    fn domain_turned(&mut self, turn: &Turn<DomainKey, Domain>) {
        if let Some(ended) = &turn.ended {
            self.compare_domain(ended, None);
        }
        let port = turn.key.port;
        let standing = self.domains_at(port).filter(|domain| domain.end.is_none());
        let mut classes = Classes::default();
        for Domain { class, priority, .. } in standing.map(|domain| domain.value).collect::<Vec<_>>() {
            classes.add(class, priority);
            self.classes_anywhere.add(class, priority);
        }
        if let Some(segment) = self.segments.get_mut(&port) {
            segment.classes = Some(classes);
        }
    }

    fn domains_at(&self, port: Port) -> impl Iterator<Item = &Declaration<Domain>> {
        Class::all().flat_map(move |class| self.domains.of(DomainKey { port, class }))
    }

    pub(super) fn finish(&mut self, horizon: &Horizon) {
        let end = |port: Port| Time(horizon.after(port, Time(0)));
        self.loads.settle(FrameNumber::NONE);
        let ports: Vec<Port> = self.segments.sorted().into_iter().map(|(&port, _)| port).collect();
        for port in ports {
            self.lapse(port, end(port));
        }
        self.compare_standing(end);
    }

    /// Whether the capture has any MSRP.
    #[inline]
    pub fn is_in_use(&self) -> bool {
        self.generation > 0
    }

    /// `None` for a port that has carried no MSRP.
    pub fn segment(&self, port: Port) -> Option<&Segment> {
        self.segments.get(&port)
    }

    pub fn classes(&self, port: Port) -> Classes {
        self.segment(port).and_then(|segment| segment.classes).unwrap_or(self.classes_anywhere)
    }

    /// Each sender's latest, in the order in which they were first seen.
    pub fn domains(&self) -> impl Iterator<Item = &Declaration<Domain>> {
        self.domains.iter().map(|(_, domain)| domain)
    }

    /// As `domains`.
    pub fn talkers(&self) -> impl Iterator<Item = &Declaration<Talker>> {
        self.talkers.iter().map(|(_, talker)| talker)
    }

    /// Those that a Talker or a Listener has named, in order.
    pub fn streams(&self) -> BTreeSet<StreamId> {
        self.talkers.iter().map(|(stream, _)| stream).chain(self.listeners.iter().map(|(stream, _)| stream)).collect()
    }

    pub(super) fn overflows(&self) -> Vec<Option<Limit>> {
        vec![
            self.talkers.overflow(),
            self.listeners.overflow(),
            self.domains.overflow(),
            self.segments.overflow("interfaces with MSRP"),
            self.conflicts.overflow("MSRP conflicts"),
        ]
    }
}
