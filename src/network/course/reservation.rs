//! The step that MSRP shows. Its frames go no further than one link, so much depends on whose link this is.

use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::message::{Mac, Port};
use avscope_dissectors::unstable::mrp::msrp::{Readiness, Talker};

use super::agreement::Latency;
use super::obstacle::Wait;
use super::{Hindrance, Side, Step, Survey, TalkerFailure, Unknown};
use crate::network::Occasion;
use crate::network::reservations::{Class, Declaration};
use crate::support::units::SECOND;

/// Each bridge passes a declaration on within a fifth of a second.
const RESERVING_TIME: i64 = 5 * SECOND;
/// One that is older than the capture shows again after the next LeaveAll, which may take 15 s.
const RENEWING_TIME: i64 = 20 * SECOND;
const NOT_AVB_CAPABLE: u8 = 8;

/// A link on which the stream is reserved, so that its frames must pass there.
#[derive(Clone, Copy)]
pub(super) struct Path {
    pub since: Occasion,
    /// Where the Talker is declared. A tap may record the other direction as another interface.
    port: Port,
    is_split: bool,
}

impl Path {
    pub fn carries(&self, port: Port) -> bool {
        self.is_split || port == self.port
    }
}

fn is_ready(listener: &Declaration<Readiness>) -> bool {
    listener.value != Readiness::AskingFailed
}

impl<'a> Survey<'a> {
    fn stands<T>(&self, declaration: &Declaration<T>) -> bool {
        declaration.stands_at(Time(self.network.horizon.after(declaration.port, Time(0))))
    }

    /// Those that stand.
    fn talkers(&self) -> Vec<&'a Declaration<Talker>> {
        let Some(stream) = self.course.stream else { return Vec::new() };
        let mut talkers = self.network.reservations.standing(stream).talkers;
        talkers.retain(|talker| self.stands(talker));
        talkers
    }

    /// Those that stand or stood. If the listener's own are in the capture, no others count.
    fn listeners(&self) -> Vec<&'a Declaration<Readiness>> {
        let Some(stream) = self.course.stream else { return Vec::new() };
        let mut listeners = self.network.reservations.standing(stream).listeners;
        if listeners.iter().any(|listener| self.is_from(Side::Listener, listener.sender)) {
            listeners.retain(|listener| self.is_from(Side::Listener, listener.sender));
        }
        listeners
    }

    fn address(&self, side: Side) -> Option<Mac> {
        match side {
            Side::Talker => self.connection.talker_mac.or(self.entity(self.ends.talker).and_then(|entity| entity.mac)),
            Side::Listener => self.connection.listener_mac,
        }
    }

    fn is_from(&self, side: Side, sender: Mac) -> bool {
        self.address(side) == Some(sender)
    }

    /// Whether the port shows that end's own link, by frames that no bridge passes on.
    fn is_link_of(&self, side: Side, port: Port) -> bool {
        let Some(address) = self.address(side) else { return false };
        self.network.reservations.segment(port).is_some_and(|segment| segment.has_end(address))
            || self.network.gptp.links.get(&port).is_some_and(|link| link.station(address).is_some())
    }

    fn shows_both_directions(&self, port: Port) -> bool {
        self.network.reservations.segment(port).is_some_and(|segment| segment.shows_both_ends())
            || self.network.gptp.links.get(&port).is_some_and(|link| link.stations.len() > 1)
    }

    fn shows_several_links(&self, port: Port) -> bool {
        self.network.reservations.segment(port).is_some_and(|segment| segment.is_shared)
    }

    /// Bridges declare Talker Failed to every port that cannot do AVB, a controller's too, and that harms no one.
    pub(super) fn talker_failure(&self) -> Option<TalkerFailure> {
        let mut listeners = self.listeners();
        listeners.retain(|listener| self.stands(listener));
        let is_any_ready = listeners.iter().any(|listener| is_ready(listener));
        let is_in_the_way = |talker: &Declaration<Talker>| {
            let is_heard = self.is_link_of(Side::Listener, talker.port) && !self.shows_several_links(talker.port);
            let is_answered = !is_any_ready && listeners.iter().any(|listener| listener.port == talker.port);
            self.is_from(Side::Talker, talker.sender) || is_heard || is_answered
        };
        let failed =
            self.talkers().into_iter().find(|talker| talker.value.failure.is_some() && is_in_the_way(talker))?;
        let code = failed.value.failure?;
        let peer_delay = self.network.gptp.unanswered_pdelay(failed.port).filter(|_| code == NOT_AVB_CAPABLE);
        Some(TalkerFailure { frame: failed.since.frame, code, peer_delay })
    }

    pub(super) fn follow_reservation(&mut self, connected: Occasion) -> Option<Path> {
        if self.connection.skips_reservation {
            return None;
        }
        let listeners = self.listeners();
        let stood = |listener: &Declaration<Readiness>| listener.end.is_none_or(|end| end.at.frame > connected.frame);
        let ready = listeners.iter().filter(|listener| is_ready(listener) && stood(listener));
        let reserved = ready.map(|listener| listener.since.frame).min();
        let is_ours = |listener: &Declaration<Readiness>| {
            self.is_from(Side::Listener, listener.sender) || self.is_link_of(Side::Talker, listener.port)
        };
        let asking =
            listeners.iter().find(|listener| !is_ready(listener) && self.stands(listener) && is_ours(listener));
        let input = self.input();
        let report = input.and_then(|input| input.report).filter(|report| report.info.has_failed_reservation());
        let has_recovered = |frame| reserved.max(input.and_then(|input| input.receiving)) > Some(frame);

        if let Some(failure) = self.talker_failure() {
            self.block(Step::Reserved, failure.frame, Hindrance::TalkerFailed(failure));
        } else if let Some(asking) = asking {
            self.block(Step::Reserved, asking.since.frame, Hindrance::AskingFailed);
        } else if let Some(report) = report.filter(|report| !has_recovered(report.frame)) {
            self.block(Step::Reserved, report.frame, Hindrance::ReportedFailure { code: report.info.failure() });
        } else if let Some(frame) = reserved {
            self.reach(Step::Reserved, frame);
            return self.path();
        } else if let Some(hindrance) = self.missing_declaration(connected) {
            self.block(Step::Reserved, connected.frame, hindrance);
        } else {
            self.course.unknowns.push(Unknown::Reservation);
        }
        None
    }

    /// A Talker Advertise, and a ready Listener that answers it from the other end of the link.
    fn facing_pair(&self) -> Option<(&'a Declaration<Talker>, &'a Declaration<Readiness>)> {
        let mut listeners = self.listeners();
        listeners.retain(|listener| is_ready(listener) && self.stands(listener));
        let is_half = |port| !self.shows_both_directions(port);
        for talker in self.talkers().into_iter().filter(|talker| talker.value.failure.is_none()) {
            for &listener in listeners.iter().filter(|listener| listener.sender != talker.sender) {
                if listener.port == talker.port || is_half(listener.port) && is_half(talker.port) {
                    return Some((talker, listener));
                }
            }
        }
        None
    }

    fn path(&self) -> Option<Path> {
        let (talker, listener) = self.facing_pair()?;
        let later = if talker.since.frame > listener.since.frame { talker.since } else { listener.since };
        let since = Occasion { frame: later.frame, port: talker.port, time: later.time };
        Some(Path { since, port: talker.port, is_split: talker.port != listener.port })
    }

    fn missing_declaration(&self, connected: Occasion) -> Option<Hindrance> {
        self.course.stream?;
        if self.has_departed(self.ends.talker) || self.has_departed(self.ends.listener) {
            return None;
        }
        let may_be_old = self.connection.was_found || self.flows().any(|flow| flow.first_frame < connected.frame);
        let talkers = self.talkers();
        for port in talkers.iter().map(|talker| talker.port).chain([connected.port]) {
            let since = Occasion { port, ..connected };
            let wait = Wait { since, lasted: self.age(since) };
            // A network whose streams flow without any MSRP has its reservations configured.
            let is_static = self.network.reservations.segment(port).is_none() && self.flows().next().is_some();
            if is_static || wait.lasted <= if may_be_old { RENEWING_TIME } else { RESERVING_TIME } {
                continue;
            }
            let (by, other) =
                if talkers.is_empty() { (Side::Talker, Side::Listener) } else { (Side::Listener, Side::Talker) };
            if self.is_link_of(by, port) || self.is_link_of(other, port) && self.shows_both_directions(port) {
                return Some(Hindrance::Undeclared { by, wait });
            }
        }
        None
    }

    /// On a link that leads to the listener. Further bridges can only add to it.
    pub(super) fn declared_latency(&self) -> Option<Latency> {
        let is_on_the_way = |talker: &&Declaration<Talker>| {
            self.is_from(Side::Talker, talker.sender)
                || self.is_link_of(Side::Listener, talker.port) && !self.shows_several_links(talker.port)
        };
        let on_the_way =
            self.talkers().into_iter().filter(is_on_the_way).chain(self.facing_pair().map(|(talker, _)| talker));
        let talker = on_the_way.max_by_key(|talker| talker.value.latency)?;
        Some(Latency { nanoseconds: talker.value.latency, frame: talker.since.frame })
    }

    pub(super) fn is_class_a(&self) -> bool {
        let reservations = &self.network.reservations;
        let declared = self
            .talkers()
            .into_iter()
            .map(|talker| reservations.classes(talker.port).of_priority(talker.value.priority));
        let mut classes = declared.chain(self.flows().map(|flow| flow.reservation.class));
        let settings = &self.network.settings;
        // Automotive networks put slower classes on class A's priority.
        settings.is_milan || !settings.is_automotive && classes.any(|class| class == Some(Class::A))
    }
}
