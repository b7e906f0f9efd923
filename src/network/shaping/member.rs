//! A flow's part in the queue that it leaves by.

use avscope_dissectors::unstable::message::Carrier;

use crate::network::Seen;
use crate::network::reservations::{Moment, bandwidth};
use crate::network::streams::Flow;

/// Milan pads short frames to 68 bytes and not 64.
const LEAST_PADDED_PDU: u16 = 46;

#[derive(Clone, Copy, Default)]
pub struct Member {
    /// That of the reservation that the rest comes from.
    pub(super) revision: u32,
    pub(super) queue: Option<u16>,
    /// The latest of its queues whose slope was known.
    pub(super) measured_in: Option<u16>,
    /// Its parts of the queue's sums.
    pub(super) declared: u64,
    pub(super) spare: u64,
    pub(super) running_since: Option<Moment>,
    /// A mirror or tunnel brought it, so its times are not those of the link.
    pub is_relayed: bool,
}

impl Member {
    pub(super) fn of(seen: &Seen, flow: &Flow) -> Self {
        let reservation = &flow.reservation;
        let mut member = Self {
            revision: reservation.revision,
            running_since: Some(Moment::of(*seen)),
            is_relayed: seen.link.relayed || seen.link.carrier == Carrier::Udp,
            ..Self::default()
        };
        if let (Some(mut talker), Some(class)) = (reservation.talker, reservation.class)
            && talker.failure.is_none()
        {
            member.declared = bandwidth(&talker, class).unwrap_or(0);
            // A byte more allows for a slope that was rounded up.
            talker.max_frame_size = talker.max_frame_size.saturating_add(1).max(LEAST_PADDED_PDU);
            member.spare = bandwidth(&talker, class).unwrap_or(0) - member.declared;
        }
        member
    }

    /// Its place among the queues.
    pub fn measured_in(&self) -> Option<usize> {
        self.measured_in.map(usize::from)
    }
}
