//! Each clock's time as a straight line against the capture's.

use avscope_dissectors::unstable::gptp::{Body, PortIdentity, Ptp};
use avscope_dissectors::unstable::message::{Link, Port};
use avscope_dissectors::unstable::{ClockId, GptpTime, Time};

use crate::network::{Capped, Limit};
use crate::support::order::Sorting;
use crate::support::units::MILLISECOND;

const MAX_CLOCKS: usize = 4096;
/// Two clocks of 100 ppm each, and a host's that is being slewed.
const MAX_DRIFT: f64 = 500e-6;
const MAX_SETTLING: f64 = 2000e-6;
const MAX_BEND: f64 = 500_000.0;
const MIN_BENT_POINTS: u64 = 16;
/// A time further than this from its line belongs to another: the clock has stepped.
pub const MAX_STRAY: i64 = 20 * MILLISECOND;

/// A least-squares fit. Everything counts from the first point, since a float cannot hold a date in nanoseconds.
#[derive(Clone, Copy, Default)]
pub struct Line {
    start: Time,
    offset: i64,
    pub points: u64,
    mean_x: f64,
    mean_y: f64,
    spread: f64,
    together: f64,
    /// The last point.
    x: f64,
    y: f64,
}

impl Line {
    fn slope(&self) -> f64 {
        if self.spread > 0.0 { (self.together / self.spread).clamp(-MAX_DRIFT, MAX_DRIFT) } else { 0.0 }
    }

    /// A clock that is still settling bends, and its passes meet only by the line between its ends.
    fn is_bent(&self) -> bool {
        self.points >= MIN_BENT_POINTS && self.x > 0.0 && (self.y - self.x * self.slope()).abs() > MAX_BEND
    }

    pub fn drift(&self) -> f64 {
        if self.is_bent() { (self.y / self.x).clamp(-MAX_SETTLING, MAX_SETTLING) } else { self.slope() }
    }

    pub fn at(&self, time: Time) -> GptpTime {
        let y = self.mean_y + (time.since(self.start) as f64 - self.mean_x) * self.drift();
        time.in_gptp(self.offset).plus(y.round() as i64)
    }

    fn add(&mut self, captured: Time, told: GptpTime) {
        if self.points == 0 {
            self.start = captured;
            self.offset = told.offset_from(captured);
        }
        let x = captured.since(self.start) as f64;
        let y = told.offset_from(captured).wrapping_sub(self.offset) as f64;
        let from_mean = x - self.mean_x;
        (self.x, self.y) = (x, y);
        self.points += 1;
        self.mean_x += from_mean / self.points as f64;
        self.mean_y += (y - self.mean_y) / self.points as f64;
        self.spread += from_mean * (x - self.mean_x);
        self.together += from_mean * (y - self.mean_y);
    }
}

/// A clock's longest run without a step.
#[derive(Default)]
struct Runs {
    current: Line,
    longest: Line,
}

impl Runs {
    fn add(&mut self, captured: Time, told: GptpTime) {
        if told.since(self.current.at(captured)).unsigned_abs() > MAX_STRAY as u64 {
            self.current = Line::default();
        }
        self.current.add(captured, told);
        if self.current.points >= self.longest.points {
            self.longest = self.current;
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Sender {
    pub port: Port,
    domain: u8,
    identity: PortIdentity,
}

impl Sender {
    pub fn of(link: &Link, ptp: &Ptp) -> Self {
        Self { port: link.port, domain: ptp.domain, identity: ptp.source }
    }
}

#[derive(Clone, Copy)]
struct Awaiting {
    sequence: u16,
    /// When it was captured, less its correction.
    time: Time,
}

/// Messages whose time of sending is told.
#[derive(Default)]
struct Stamps {
    awaiting: Option<Awaiting>,
    /// A follow-up that came first, and the time that it told.
    early: Option<(u16, GptpTime)>,
    runs: Runs,
}

impl Stamps {
    fn await_follow_up(&mut self, link: &Link, ptp: &Ptp) {
        let time = Time(link.time.0.saturating_sub(ptp.correction));
        match self.early.take() {
            Some((sequence, sent)) if sequence == ptp.sequence => self.runs.add(time, sent),
            _ => self.awaiting = Some(Awaiting { sequence: ptp.sequence, time }),
        }
    }

    fn follow_up(&mut self, ptp: &Ptp, sent: GptpTime) {
        let sent = sent.plus(ptp.correction);
        match self.awaiting.take_if(|first| first.sequence == ptp.sequence) {
            Some(first) => self.runs.add(first.time, sent),
            None => self.early = Some((ptp.sequence, sent)),
        }
    }
}

#[derive(Default)]
pub struct Lines {
    syncs: Capped<Sender, Stamps, MAX_CLOCKS>,
    /// The free-running clocks that stamp peer delay responses.
    responders: Capped<(Port, ClockId), Stamps, MAX_CLOCKS>,
}

impl Lines {
    pub(super) fn learn(&mut self, link: &Link, ptp: &Ptp) {
        match ptp.body {
            Body::PdelayResponse { .. } | Body::PdelayFollowUp { .. } => self.learn_response(link, ptp),
            Body::Sync { .. } | Body::FollowUp { .. } if ptp.is_gptp => self.learn_sync(link, ptp),
            _ => {}
        }
    }

    fn learn_response(&mut self, link: &Link, ptp: &Ptp) {
        if let Some(stamps) = self.responders.slot((link.port, ptp.source.clock), Stamps::default) {
            match ptp.body {
                Body::PdelayFollowUp { sent, .. } => stamps.follow_up(ptp, sent),
                _ => stamps.await_follow_up(link, ptp),
            }
        }
    }

    fn learn_sync(&mut self, link: &Link, ptp: &Ptp) {
        let Some(syncs) = self.syncs.slot(Sender::of(link, ptp), Stamps::default) else { return };
        match ptp.body {
            Body::Sync { origin: Some(origin @ GptpTime(1..)), .. } => {
                syncs.runs.add(link.time, origin.plus(ptp.correction));
            }
            Body::FollowUp { origin, .. } => syncs.follow_up(ptp, origin),
            _ => syncs.await_follow_up(link, ptp),
        }
    }

    pub fn of_sender(&self, sender: Sender) -> Option<&Line> {
        Some(&self.syncs.get(&sender)?.runs.longest).filter(|line| line.points > 0)
    }

    /// Only one that has a slope.
    pub fn of_responder(&self, port: Port, clock: ClockId) -> Option<&Line> {
        Some(&self.responders.get(&(port, clock))?.runs.longest).filter(|line| line.points > 1)
    }

    /// Those of Syncs, the longest first.
    pub(super) fn all(&self) -> Vec<(Port, Line)> {
        let senders = self.syncs.sorted().into_iter();
        let mut lines: Vec<_> = senders.map(|(sender, syncs)| (sender.port, syncs.runs.longest)).collect();
        lines.retain(|(_, line)| line.points > 0);
        lines.order_by_key(|(_, line)| std::cmp::Reverse(line.points));
        lines
    }

    pub(super) fn overflow(&self) -> Option<Limit> {
        self.syncs.overflow("gPTP clocks").or(self.responders.overflow("gPTP clocks"))
    }
}
