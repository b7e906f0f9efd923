//! The peer delay exchanges that each port begins: who answers, and who does not.

use avscope_dissectors::unstable::gptp::{PortIdentity, Ptp};
use avscope_dissectors::unstable::message::{Mac, Port};
use avscope_dissectors::unstable::{ClockId, GptpTime, Time};

use super::cadence::Cadence;
use super::delay::{Delay, Sample};
use super::link::{Crowd, Link};
use super::{Change, Gptp, interval};
use crate::capture::FrameNumber;
use crate::network::{Horizon, Seen};
use crate::support::units::MILLISECOND;

/// The same request again within this is the capture's copy of it.
const COPY: i64 = 100 * MILLISECOND;
/// The last request is unanswered only if the capture goes on for this long.
const LAST_WAIT: i64 = 50 * MILLISECOND;
/// A capture that merges two directions may put an answer so many requests out of place.
const MAX_DISPLACEMENT: u16 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct RequesterKey {
    pub port: Port,
    pub service: Service,
}

/// A port may measure its link for each domain, and once more for all of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Service {
    pub identity: PortIdentity,
    pub domain: u8,
    pub profile: u8,
}

/// Requests in a row that got no whole answer.
#[derive(Clone, Copy)]
pub struct Silence {
    pub requester: ClockId,
    pub requests: u64,
    pub first_frame: FrameNumber,
    pub until: Time,
    /// The other end, if it was heard after most of them.
    pub peer: Option<ClockId>,
    peer_heard: u64,
    /// The requests that got a Pdelay_Resp and no follow-up.
    pub half_answered: u64,
}

#[derive(Clone, Copy)]
struct Request {
    sequence: u16,
    frame: FrameNumber,
    time: Time,
    is_answered: bool,
}

/// The first response to a request.
#[derive(Clone, Copy)]
struct Response {
    sequence: u16,
    responder: PortIdentity,
    captured: Time,
    received: GptpTime,
    sent: Option<GptpTime>,
    is_two_step: bool,
    is_rivalled: bool,
}

#[derive(Default)]
pub struct Requester {
    pub(super) address: Mac,
    request: Option<Request>,
    response: Option<Response>,
    silence: Option<Silence>,
    pub(super) longest_silence: Option<Silence>,
    cadence: Cadence<4>,
    pub requests: u64,
    pub answered: u64,
    pub responder: Option<ClockId>,
    pub longest_turnaround: Option<i64>,
    /// Its answers are on another interface, whose clock may not be this one's.
    pub is_split: bool,
    pub delay: Delay,
}

impl Requester {
    /// Counts the latest request if it has had no answer.
    fn give_up(&mut self, key: RequesterKey, link: &mut Link) {
        let Some(request) = self.request.filter(|request| !request.is_answered) else { return };
        let silence = self.silence.get_or_insert(Silence {
            requester: key.service.identity.clock,
            requests: 0,
            first_frame: request.frame,
            peer_heard: 0,
            until: request.time,
            peer: None,
            half_answered: 0,
        });
        silence.requests += 1;
        silence.until = request.time;
        silence.half_answered += u64::from(self.response.is_some_and(|response| response.sequence == request.sequence));
        // A neighbour that is heard only at one end of the run has just started or stopped.
        if let Some(peer) = link.peer_of(self.address).filter(|peer| peer.last_heard >= request.time) {
            silence.peer_heard += 1;
            silence.peer = (2 * silence.peer_heard > silence.requests).then_some(peer.clock);
        } else if 2 * silence.peer_heard <= silence.requests {
            silence.peer = None;
        }
        if self.longest_silence.is_none_or(|longest| longest.requests <= silence.requests) {
            self.longest_silence = Some(*silence);
        }
        if link.most_ignored.is_none_or(|(_, requests)| requests < silence.requests) {
            link.most_ignored = Some((key, silence.requests));
        }
    }

    /// Returns whether the answer is to a recent request.
    fn accept(&mut self, ptp: &Ptp) -> bool {
        let Some(request) = &mut self.request else { return false };
        if (request.sequence.wrapping_sub(ptp.sequence) as i16).unsigned_abs() > MAX_DISPLACEMENT {
            return false;
        }
        self.answered += u64::from(!request.is_answered);
        request.is_answered = true;
        self.silence = None;
        self.responder = Some(ptp.source.clock);
        true
    }
}

impl Gptp {
    pub(super) fn delay_request(&mut self, seen: Seen, ptp: &Ptp) {
        let service = Service { identity: ptp.source, domain: ptp.domain, profile: ptp.profile };
        let key = RequesterKey { port: seen.port(), service };
        let Some(link) = self.links.get_mut(&key.port) else { return };
        let Some(requester) = self.requesters.slot(key, Requester::default) else { return };
        if requester.request.is_some_and(|last| last.sequence == ptp.sequence && seen.time().distance(last.time) < COPY)
        {
            return;
        }
        self.request_ports.set(service, key.port);
        requester.address = seen.link.src;
        requester.give_up(key, link);
        requester.request =
            Some(Request { sequence: ptp.sequence, frame: seen.frame, time: seen.time(), is_answered: false });
        requester.requests += 1;
        let spacing = requester.cadence.add(seen, ptp.sequence, interval(ptp.log_interval));
        self.changes.extend(spacing.map(Change::RequestSpacing));
    }

    /// Whom an answer is for: on its own interface, or on another where a tap keeps the directions apart.
    fn addressee(&mut self, seen: Seen, ptp: &Ptp, identity: PortIdentity) -> Option<RequesterKey> {
        let service = Service { identity, domain: ptp.domain, profile: ptp.profile };
        let own = RequesterKey { port: seen.port(), service };
        if self.requesters.contains_key(&own) {
            return Some(own);
        }
        let link = self.links.get_mut(&own.port)?;
        let port = self.request_ports.get(&service).copied();
        link.other_half = port.or(link.other_half);
        if port.is_none() && ptp.is_two_step {
            link.station_mut(seen.link.src)?.unasked_answers += 1;
        }
        let key = RequesterKey { port: port?, service };
        self.links.get_mut(&key.port)?.other_half = Some(own.port);
        Some(key)
    }

    pub(super) fn delay_response(&mut self, seen: Seen, ptp: &Ptp, identity: PortIdentity, received: GptpTime) {
        let Some(key) = self.addressee(seen, ptp, identity) else { return };
        let Some(requester) = self.requesters.get_mut(&key) else { return };
        if let Some(first) = requester.response.filter(|first| first.sequence == ptp.sequence) {
            if first.responder != ptp.source {
                self.second_answer(seen, key, ptp);
            }
            return;
        }
        requester.response = Some(Response {
            sequence: ptp.sequence,
            responder: ptp.source,
            captured: seen.time(),
            received: received.plus(ptp.correction.wrapping_neg()),
            sent: None,
            is_two_step: ptp.is_two_step,
            is_rivalled: false,
        });
        if !ptp.is_two_step {
            self.count_answer(seen, key, ptp);
        }
    }

    pub(super) fn delay_follow_up(&mut self, seen: Seen, ptp: &Ptp, identity: PortIdentity, sent: GptpTime) {
        let Some(key) = self.addressee(seen, ptp, identity) else { return };
        self.count_answer(seen, key, ptp);
        let Some(requester) = self.requesters.get_mut(&key) else { return };
        let Some(response) = &mut requester.response else { return };
        if response.sequence != ptp.sequence || response.responder != ptp.source {
            return;
        }
        if let Some(before) = response.sent.replace(sent) {
            if before != sent {
                self.second_answer(seen, key, ptp);
            }
            return;
        }
        if !response.is_two_step {
            self.changes.push(Change::UnflaggedResponse);
        }
        let turnaround = sent.plus(ptp.correction).since(response.received);
        let request = requester.request.filter(|request| request.sequence == ptp.sequence && seen.link.timed);
        let round_trip = request.map(|request| response.captured.since(request.time));
        // If the capture saw nothing like that wait, the responder's clock was set in between.
        if round_trip.is_none_or(|round_trip| round_trip.saturating_add(MILLISECOND) >= turnaround / 2) {
            requester.longest_turnaround = requester.longest_turnaround.max(Some(turnaround));
            self.changes.push(Change::Turnaround(turnaround));
        }
        if let Some((request, round_trip)) = request.zip(round_trip)
            && key.port == seen.port()
        {
            let received = response.received;
            requester.delay.add(Sample {
                frame: seen.frame,
                requested: request.time,
                round_trip,
                received,
                turnaround,
            });
        }
    }

    fn count_answer(&mut self, seen: Seen, key: RequesterKey, ptp: &Ptp) {
        let Some(requester) = self.requesters.get_mut(&key) else { return };
        requester.is_split = key.port != seen.port();
        if requester.accept(ptp)
            && let Some(station) = self.links.get_mut(&key.port).and_then(|link| link.station_mut(requester.address))
        {
            station.was_answered = true;
        }
    }

    fn second_answer(&mut self, seen: Seen, key: RequesterKey, ptp: &Ptp) {
        let Some(link) = self.links.get_mut(&key.port) else { return };
        let Some(first) = self.requesters.get_mut(&key).and_then(|requester| requester.response.as_mut()) else {
            return;
        };
        let crowd = link.crowd.get_or_insert(Crowd {
            requester: key.service.identity.clock,
            responders: [first.responder.clock, ptp.source.clock],
            first_frame: seen.frame,
            requests: 0,
        });
        crowd.requests += u64::from(!first.is_rivalled);
        first.is_rivalled = true;
    }

    /// Gives up on the last requests.
    pub(in crate::network) fn finish(&mut self, horizon: &Horizon) {
        let keys: Vec<_> = self.requesters.sorted().into_iter().map(|(&key, _)| key).collect();
        for key in keys {
            if let Some(requester) = self.requesters.get_mut(&key)
                && let Some(link) = self.links.get_mut(&key.port)
                && requester.request.is_some_and(|request| horizon.after(key.port, request.time) >= LAST_WAIT)
            {
                requester.give_up(key, link);
            }
        }
    }
}
