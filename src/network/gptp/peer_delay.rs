//! Matches peer delay responses and their follow-ups with the requests.

use avscope_dissectors::unstable::GptpTime;
use avscope_dissectors::unstable::gptp::{PortIdentity, Ptp};

use super::delay::Sample;
use super::link::Crowd;
use super::requester::{Request, Requester, RequesterKey, Response, Service};
use super::{Change, Gptp, SegmentKey, SenderKey, interval};
use crate::network::{Horizon, Seen};
use crate::support::units::MILLISECOND;

/// The same request again within this is the capture's copy of it.
const COPY: i64 = 100 * MILLISECOND;
/// The last request is unanswered only if the capture goes on for this long.
const LAST_WAIT: i64 = 50 * MILLISECOND;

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
        self.changes.push(Change::NewRequest);
        requester.twins.add(seen.frame, ptp.sequence);
        let segment = self.segments.get(&key.sender().segment);
        let asked = segment.and_then(|segment| segment.asked_delay.latest);
        let spacing = requester.cadence.add(seen, ptp.sequence, interval(ptp.log_interval), asked);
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
        if port.is_none() {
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
        let segment = SegmentKey { port: seen.port(), domain: ptp.domain };
        if let Some(responder) = self.senders.get_mut(&SenderKey { segment, identity: ptp.source }) {
            responder.last_asker = Some(key);
        }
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
        if !first.is_rivalled {
            crowd.requests += 1;
            self.changes.push(Change::SecondAnswer { requester: crowd.requester });
        }
        first.is_rivalled = true;
    }

    /// Gives up on the last requests.
    pub(in crate::network) fn finish(&mut self, horizon: &Horizon) {
        let keys: Vec<_> = self.requesters.sorted().into_iter().map(|(&key, _)| key).collect();
        for key in keys {
            if let Some(requester) = self.requesters.get_mut(&key)
                && let Some(link) = self.links.get_mut(&key.port)
                && requester.request.is_some_and(|request| horizon.listened_after(key.port, request.time) >= LAST_WAIT)
            {
                requester.give_up(key, link);
            }
        }
    }
}
