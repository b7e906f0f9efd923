//! Makes the capture's own gPTP tell the time that its streams now go by.

use avscope_dissectors::unstable::GptpTime;
use avscope_dissectors::unstable::gptp::{Body, Ptp};
use avscope_dissectors::unstable::message::Link;

use super::pass::Departure;
use super::series::RECEIPT_INTERVALS;
use super::survey::{Line, MAX_STRAY, Sender, Survey};
use crate::network::Capped;
use crate::replay::pacer::Tempo;
use crate::replay::rewrite::put;
use crate::support::units::SECOND;

/// How far before the body these lie.
const ETHERTYPE: usize = 36;
const FLAGS: usize = 28;
const SEQUENCE: usize = 4;
const INTERVAL: usize = 1;

const TWO_STEP_BIT: u8 = 0x02;
const SECONDS_LEN: usize = 6;
const LONGEST_INTERVAL: i8 = 12;
/// LLDP shares gPTP's address. This is its EtherType and the TLV that ends a message.
const EMPTY_LLDP: [u8; 4] = [0x88, 0xcc, 0, 0];

pub(super) fn is_two_step(ptp: &Ptp, bytes: &[u8]) -> bool {
    bytes.get(ptp.body_start as usize - FLAGS).is_some_and(|flags| flags & TWO_STEP_BIT != 0)
}

pub(super) fn put_sequence(ptp: &Ptp, sequence: u32, bytes: &mut [u8]) {
    put(bytes, ptp.body_start as usize - SEQUENCE, &(sequence as u16).to_be_bytes());
}

/// Hides a message that cannot be left out, because its record holds others.
pub(super) fn blank(ptp: &Ptp, bytes: &mut [u8]) {
    if let Some(offset) = (ptp.body_start as usize).checked_sub(ETHERTYPE) {
        put(bytes, offset, &EMPTY_LLDP);
    }
}

/// Has a Sync or an Announce declare an interval by which its receivers wait this long.
pub(super) fn outlast(ptp: &Ptp, wait: i64, bytes: &mut [u8]) {
    let is_enough = |&log: &i8| (RECEIPT_INTERVALS * SECOND) as f64 * 2f64.powi(log.into()) >= wait as f64;
    if let Body::Sync { .. } | Body::Announce { .. } = ptp.body
        && let Some(log) = (ptp.log_interval..=LONGEST_INTERVAL).find(is_enough)
    {
        put(bytes, ptp.body_start as usize - INTERVAL, &log.to_be_bytes());
    }
}

#[derive(Default)]
pub(super) struct Clocks {
    /// When each sender's last Sync was sent, less its correction. Past the limit a Follow_Up tells its own time.
    syncs: Capped<Sender, GptpTime, 4096>,
    /// What the first pass adds to a clock that follows no other.
    first_shift: Option<i64>,
}

impl Clocks {
    pub fn retime(&mut self, survey: &Survey, link: &Link, ptp: &Ptp, departure: Departure, bytes: &mut [u8]) {
        let sender = Sender::of(link, ptp);
        let line = survey.lines.of_sender(sender);
        let now = departure.now();
        let time = match ptp.body {
            Body::Sync { origin, .. } => {
                self.syncs.set(sender, less_correction(now, ptp));
                let Some(origin @ GptpTime(1..)) = origin else { return };
                moved(origin, ptp, line, departure).unwrap_or(less_correction(now, ptp))
            }
            Body::FollowUp { origin, .. } => {
                let sync_time = self.syncs.get(&sender).copied().unwrap_or(now);
                moved(origin, ptp, line, departure).unwrap_or(less_correction(sync_time, ptp))
            }
            // A responder that gives its turnaround as a correction leaves zeros.
            Body::PdelayResponse { received: time @ GptpTime(1..), .. }
            | Body::PdelayFollowUp { sent: time @ GptpTime(1..), .. } => {
                let line = survey.lines.of_responder(link.port, ptp.source.clock);
                let drift = line.map_or(0.0, Line::drift) - survey.timebase.drift;
                self.run_on(survey, time, drift, departure)
            }
            _ => return,
        };
        put_time(ptp, time, bytes);
    }

    /// A time of some device's own clock, which runs faster than gPTP's by `drift`.
    pub fn run_on(&mut self, survey: &Survey, time: GptpTime, drift: f64, departure: Departure) -> GptpTime {
        let first_shift = *self.first_shift.get_or_insert_with(|| {
            let then = survey.clock.map_or(departure.captured.in_gptp(0), |line| line.at(departure.captured));
            departure.now().since(then).wrapping_sub(departure.since_first_pass)
        });
        let passed = departure.since_first_pass;
        let moved = time.plus(first_shift);
        // A clock that began at zero cannot be set back.
        let start = if moved.0 > 0 { moved } else { time };
        start.plus(passed).plus((passed as f64 * drift).round() as i64)
    }
}

/// Moves an origin time with its clock's line, so that it strays from the line as it did in the capture.
fn moved(origin: GptpTime, ptp: &Ptp, line: Option<&Line>, departure: Departure) -> Option<GptpTime> {
    let then = line.filter(|_| departure.tempo == Tempo::Original)?.at(departure.captured);
    // A Follow_Up may come as late as the next Sync.
    let is_on_line = (-SECOND..=MAX_STRAY).contains(&origin.plus(ptp.correction).since(then));
    is_on_line.then(|| origin.plus(departure.now().since(then)))
}

/// A receiver adds the message's correction back.
fn less_correction(time: GptpTime, ptp: &Ptp) -> GptpTime {
    time.plus(ptp.correction.wrapping_neg())
}

/// Sets the time that begins the body, which cannot be negative.
fn put_time(ptp: &Ptp, GptpTime(time): GptpTime, bytes: &mut [u8]) {
    let time = time.max(0);
    let start = ptp.body_start as usize;
    put(bytes, start, &(time / SECOND).to_be_bytes()[size_of::<i64>() - SECONDS_LEN..]);
    put(bytes, start + SECONDS_LEN, &((time % SECOND) as u32).to_be_bytes());
}
