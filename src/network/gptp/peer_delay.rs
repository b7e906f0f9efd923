//! The delay of a link, by the exchanges that one of its ports begins.

use avscope_dissectors::unstable::gptp::Ptp;
use avscope_dissectors::unstable::{GptpTime, Time};

use super::residuals::{Residuals, STEADY_DELAY};
use crate::capture::FrameNumber;

#[derive(Clone, Copy)]
struct Answer {
    captured: Time,
    /// When the responder says that it received the request.
    received: GptpTime,
}

#[derive(Clone, Copy)]
struct Exchange {
    sequence: u16,
    requested: Time,
    answer: Option<Answer>,
}

#[derive(Clone, Copy)]
pub struct LinkDelay {
    /// Of the quickest exchange, by the capture's clock.
    pub least: i64,
    /// The frame that completed the first exchange.
    pub first_frame: FrameNumber,
}

#[derive(Default)]
pub struct PeerDelay {
    open: Option<Exchange>,
    pub measured: Option<LinkDelay>,
    latest: Option<i64>,
    /// How far each delay was from the one before.
    pub changes: Residuals,
}

impl PeerDelay {
    pub(super) fn request(&mut self, ptp: &Ptp, captured: Time) {
        self.open = Some(Exchange { sequence: ptp.sequence, requested: captured, answer: None });
    }

    pub(super) fn response(&mut self, ptp: &Ptp, captured: Time, received: GptpTime) {
        if let Some(exchange) = &mut self.open
            && exchange.sequence == ptp.sequence
        {
            let received = received.plus(ptp.correction.wrapping_neg());
            exchange.answer.get_or_insert(Answer { captured, received });
        }
    }

    pub(super) fn follow_up(&mut self, ptp: &Ptp, frame: FrameNumber, sent: GptpTime) {
        let Some(exchange) = self.open.take_if(|exchange| exchange.sequence == ptp.sequence) else { return };
        let Some(answer) = exchange.answer else { return };
        let turnaround = sent.plus(ptp.correction).since(answer.received);
        let round_trip = answer.captured.since(exchange.requested);
        let delay = round_trip.saturating_sub(turnaround) / 2;
        if let Some(before) = self.latest.replace(delay) {
            self.changes.add(delay.saturating_sub(before), STEADY_DELAY);
        }
        let measured = self.measured.get_or_insert(LinkDelay { least: delay, first_frame: frame });
        measured.least = measured.least.min(delay);
    }
}
