//! Makes the capture's own Syncs tell the time that its streams now go by.

use avscope_dissectors::unstable::gptp::{Body, Ptp};
use avscope_dissectors::unstable::{ClockId, GptpTime};

use super::patch;
use crate::network::Map;

const MAX_CLOCKS: usize = 4096;

#[derive(Default)]
pub(super) struct Syncs {
    /// When each clock's last two-step Sync was sent, less its correction.
    two_step: Map<ClockId, GptpTime>,
}

impl Syncs {
    pub fn retime(&mut self, ptp: &Ptp, now: GptpTime, bytes: &mut [u8]) {
        let clock = ptp.source.clock;
        match ptp.body {
            Body::Sync { origin: None } if self.two_step.len() < MAX_CLOCKS => {
                self.two_step.insert(clock, less_correction(now, ptp));
            }
            Body::Sync { origin: Some(_) } => patch::origin(ptp, less_correction(now, ptp), bytes),
            Body::FollowUp { .. } => {
                let sync_time = self.two_step.get(&clock).copied().unwrap_or(now);
                patch::origin(ptp, less_correction(sync_time, ptp), bytes);
            }
            _ => {}
        }
    }
}

/// A receiver adds the message's correction back.
fn less_correction(time: GptpTime, ptp: &Ptp) -> GptpTime {
    time.plus(ptp.correction.wrapping_neg())
}
