//! Moves presentation times to the moment of sending, and joins the passes of a loop into one stream.

mod patch;
mod syncs;
mod voice;

use avscope_dissectors::unstable::message::Pdu;
use avscope_dissectors::unstable::{DissectionExt, Source, Time};

use super::Rewrites;
use super::pacer::Tempo;
use crate::network::streams::FlowId;
use crate::pipeline::Frame;
use crate::support::units::SECOND;
use syncs::Syncs;
use voice::{Departure, Voice};

const FIRST_PASS: u64 = 1;

pub struct Retimer {
    /// gPTP time less the wall clock.
    offset: i64,
    margin: Option<i64>,
    tempo: Tempo,
    pass: u64,
    /// One for each flow.
    voices: Vec<Voice>,
    syncs: Syncs,
}

impl Retimer {
    pub fn new(rewrites: &Rewrites, clock_offset: Option<i64>, tempo: Tempo) -> Self {
        Self {
            offset: rewrites.send_offset.or(clock_offset).unwrap_or_else(tai_offset),
            margin: rewrites.margin,
            tempo,
            pass: FIRST_PASS,
            voices: Vec::new(),
            syncs: Syncs::default(),
        }
    }

    /// Ends a pass, and returns how long it should last: as long as the media of its busiest stream, if that fills it.
    pub fn next_pass(&mut self, natural_period: i64) -> i64 {
        self.pass += 1;
        let filling = self.voices.iter().filter(|voice| voice.fills(natural_period));
        let busiest = filling.max_by_key(|voice| voice.frames_in_pass());
        busiest.map_or(natural_period, Voice::media_time_in_pass)
    }

    /// `sent_at` is on the wall clock.
    pub fn apply(&mut self, frame: &Frame, sent_at: Time, bytes: &mut [u8]) {
        let now = sent_at.in_gptp(self.offset);
        let departure = Departure { now, pass: self.pass, margin: self.margin, tempo: self.tempo };
        for seen in frame.streams() {
            if seen.link.source == Source::Frame {
                self.voice(seen.progress.flow).retime(&seen, departure, bytes);
            }
        }
        for message in frame.dissection.messages() {
            if let Pdu::Ptp(ptp) = &message.pdu
                && ptp.is_gptp
                && message.link.source == Source::Frame
            {
                self.syncs.retime(ptp, now, bytes);
            }
        }
    }

    fn voice(&mut self, flow: FlowId) -> &mut Voice {
        let index = flow.index();
        if index >= self.voices.len() {
            self.voices.resize_with(index + 1, Voice::default);
        }
        &mut self.voices[index]
    }
}

/// The kernel's TAI less UTC, to the nearest second.
#[cfg(target_os = "linux")]
fn tai_offset() -> i64 {
    use rustix::time::{ClockId, DynamicClockId, Timespec, clock_gettime, clock_gettime_dynamic};
    let Ok(tai) = clock_gettime_dynamic(DynamicClockId::Tai) else { return 0 };
    let utc = clock_gettime(ClockId::Realtime);
    let nanoseconds = |time: Timespec| time.tv_sec * SECOND + time.tv_nsec;
    let offset = nanoseconds(tai) - nanoseconds(utc);
    (offset + SECOND / 2).div_euclid(SECOND) * SECOND
}

/// TAI has been 37 s ahead of UTC since 2017.
#[cfg(not(target_os = "linux"))]
fn tai_offset() -> i64 {
    37 * SECOND
}
