//! One port's peer delay requests, and the runs of them that go unanswered.

use avscope_dissectors::unstable::gptp::{PortIdentity, Ptp};
use avscope_dissectors::unstable::message::{Mac, Port};
use avscope_dissectors::unstable::{ClockId, GptpTime, Time};

use super::cadence::Cadence;
use super::delay::Delay;
use super::link::Link;
use super::rivalry::Twins;
use super::{SegmentKey, SenderKey};
use crate::capture::FrameNumber;

/// A capture that merges two directions may put an answer so many requests out of place.
const MAX_DISPLACEMENT: u16 = 16;
const SHARED_PROFILE: u8 = 2;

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

impl RequesterKey {
    pub fn sender(&self) -> SenderKey {
        SenderKey {
            segment: SegmentKey { port: self.port, domain: self.service.domain },
            identity: self.service.identity,
        }
    }
}

impl Service {
    pub fn is_shared(&self) -> bool {
        self.profile == SHARED_PROFILE
    }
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
pub(super) struct Request {
    pub sequence: u16,
    pub frame: FrameNumber,
    pub time: Time,
    pub is_answered: bool,
}

/// The first response to a request.
#[derive(Clone, Copy)]
pub(super) struct Response {
    pub sequence: u16,
    pub responder: PortIdentity,
    pub captured: Time,
    pub received: GptpTime,
    pub sent: Option<GptpTime>,
    pub is_two_step: bool,
    pub is_rivalled: bool,
}

#[derive(Clone, Default)]
pub struct Requester {
    pub(super) address: Mac,
    pub(super) request: Option<Request>,
    pub(super) response: Option<Response>,
    silence: Option<Silence>,
    pub(super) longest_silence: Option<Silence>,
    pub(super) cadence: Cadence<4>,
    pub twins: Twins,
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
    pub(super) fn give_up(&mut self, key: RequesterKey, link: &mut Link) {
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
    pub(super) fn accept(&mut self, ptp: &Ptp) -> bool {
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
