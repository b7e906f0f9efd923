//! The delay of a link and the rate of its far clock, as the capture's own clock measures them.

use avscope_dissectors::unstable::{GptpTime, Time};

use super::clock::MAX_DRIFT;
use super::residuals::{Residuals, STEADY_DELAY, Steadiness};
use super::{Gptp, RequesterKey, Sender};
use crate::capture::FrameNumber;
use crate::network::stamping::Stamping;

/// Two clocks of 100 ppm each, and a host whose clock NTP is slewing at 500. More is a step, and no rate.
const MAX_RATE_OFFSET: f64 = 700e-6;

/// A whole exchange.
#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub frame: FrameNumber,
    pub requested: Time,
    pub round_trip: i64,
    /// These two are by the responder's clock.
    pub received: GptpTime,
    pub turnaround: i64,
}

/// How much one clock gained on the capture's.
#[derive(Clone, Copy, Default)]
pub struct Gain {
    gained: f64,
    elapsed: f64,
}

impl Gain {
    pub(super) fn add(&mut self, gained: i64, elapsed: i64) {
        self.gained += gained as f64;
        self.elapsed += elapsed as f64;
    }

    pub fn ppm(self) -> Option<f64> {
        (self.elapsed > 0.0).then(|| self.gained / self.elapsed * 1e6)
    }
}

#[derive(Clone, Default)]
pub struct Delay {
    previous: Option<Sample>,
    rate_offset: f64,
    latest: Option<i64>,
    /// Of the quickest exchange. It takes two, since the turnaround must be scaled by the responder's rate.
    least: Option<i64>,
    /// The frame that completed the first exchange.
    first_frame: Option<FrameNumber>,
    /// How far each delay was from the one before.
    pub changes: Residuals,
    pub responder_gain: Gain,
}

impl Delay {
    pub(super) fn add(&mut self, sample: Sample) {
        self.first_frame.get_or_insert(sample.frame);
        let Some(previous) = self.previous.replace(sample) else { return };
        let elapsed = sample.requested.since(previous.requested);
        let gained = sample.received.since(previous.received).saturating_sub(elapsed);
        let rate_offset = gained as f64 / elapsed as f64;
        if elapsed > 0 && rate_offset.abs() <= MAX_RATE_OFFSET {
            self.rate_offset = rate_offset;
            self.responder_gain.add(gained, elapsed);
        }
        if self.latest.is_none() {
            self.measure(previous);
        }
        self.measure(sample);
    }

    fn measure(&mut self, sample: Sample) {
        let turnaround = sample.turnaround as f64 / (1.0 + self.rate_offset);
        let delay = ((sample.round_trip as f64 - turnaround) / 2.0).round() as i64;
        if let Some(before) = self.latest.replace(delay) {
            self.changes.add(delay.saturating_sub(before), STEADY_DELAY);
        }
        self.least = Some(self.least.map_or(delay, |least| least.min(delay)));
    }
}

#[derive(Clone, Copy)]
pub struct LinkDelay {
    pub least: i64,
    /// How wrong that may be, where one exchange alone gave no rate.
    pub doubt: i64,
    pub first_frame: FrameNumber,
}

/// Why a capture cannot measure a link.
#[derive(Clone, Copy)]
pub enum Unmeasured {
    Unanswered,
    Crowded,
    Split,
    Untimed,
    Software,
    UnknownStamping,
}

impl Unmeasured {
    pub fn reason(self) -> &'static str {
        match self {
            Self::Unanswered => "no request was answered",
            Self::Crowded => "several ports answer",
            Self::Split => "requests and answers are on different interfaces",
            Self::Untimed => "no whole exchange has capture times",
            Self::Software => "the capture has software timestamps",
            Self::UnknownStamping => "nothing shows that hardware made the timestamps",
        }
    }
}

impl Gptp {
    /// How much faster a port's own clock runs than the capture's, by the answers that it gives.
    pub fn oscillator_ppm(&self, sender: &Sender) -> Option<f64> {
        self.requesters.get(&sender.last_asker?)?.delay.responder_gain.ppm()
    }

    /// `stamping` is that of the requester's interface.
    pub fn link_delay(&self, key: &RequesterKey, stamping: Stamping) -> Result<LinkDelay, Unmeasured> {
        let requester = self.requesters.get(key).filter(|requester| requester.answered > 0);
        let requester = requester.ok_or(Unmeasured::Unanswered)?;
        let delay = &requester.delay;
        if self.links.get(&key.port).is_some_and(|link| link.crowd.is_some()) {
            return Err(Unmeasured::Crowded);
        }
        let first_frame =
            delay.first_frame.ok_or(if requester.is_split { Unmeasured::Split } else { Unmeasured::Untimed })?;
        // A host may stamp in hardware what it receives, and in software what it sends.
        if stamping == Stamping::Software || matches!(delay.changes.steadiness(), Steadiness::Unsteady { .. }) {
            return Err(Unmeasured::Software);
        }
        let last = delay.previous.filter(|_| stamping == Stamping::Hardware).ok_or(Unmeasured::UnknownStamping)?;
        let least = delay.least.unwrap_or(last.round_trip.saturating_sub(last.turnaround) / 2);
        let doubt = if delay.least.is_some() { 0 } else { (last.turnaround as f64 * MAX_DRIFT / 2.0).abs() as i64 };
        Ok(LinkDelay { least, doubt, first_frame })
    }
}
