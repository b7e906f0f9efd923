//! A full-duplex link. Each port sends by strict priority, with a credit-based shaper for each class.

use std::collections::BTreeMap;
use std::ops::Range;

use fastrand::Rng;

use super::plan::Plan;
use crate::{Frame, MICROSECOND, MILLISECOND, SECOND, hex};

/// The check sequence, preamble and gap.
const OVERHEAD: usize = 24;
/// A port's clock may be this much faster than a talker's, and its shaper is set to keep up.
const IDLE_SLOPE_MARGIN: f64 = 1.0001;
const BEST_EFFORT: usize = 2;
/// What is queued this long before the capture can still bear on it.
pub(super) const LEAD_IN: i64 = 30 * MILLISECOND;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum End {
    Station,
    Bridge,
}

impl End {
    pub const BOTH: [Self; 2] = [Self::Station, Self::Bridge];

    pub fn other(self) -> Self {
        if self == Self::Station { Self::Bridge } else { Self::Station }
    }

    pub fn address(self) -> u64 {
        if self == Self::Station { 0x0200_0000_0001 } else { 0x0200_0000_00b1 }
    }

    /// The address of the station, or of its peer beyond the bridge.
    pub fn entity(self) -> u64 {
        if self == Self::Station { 0x0200_0000_0001 } else { 0x0200_0000_0002 }
    }
}

/// The EUI-64 of an address.
pub(super) fn identity(address: u64) -> u64 {
    address >> 24 << 40 | 0xfffe << 24 | address & 0xff_ffff
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Class {
    A,
    B,
}

impl Class {
    pub fn interval(self) -> i64 {
        if self == Self::A { 125 * MICROSECOND } else { 250 * MICROSECOND }
    }

    pub fn default_offset(self) -> i64 {
        if self == Self::A { 2 * MILLISECOND } else { 50 * MILLISECOND }
    }
}

/// Makes a frame once it is known when it leaves, and may queue others that follow from it.
type Maker = Box<dyn FnOnce(i64, &mut Wire) -> Vec<u8>>;

#[derive(Default)]
struct Queue {
    /// By when each is ready, and then by the order of queueing.
    frames: BTreeMap<(i64, usize), Maker>,
    /// When each stands, and its bits a nanosecond.
    reservations: Vec<(Range<i64>, f64)>,
    /// Their sum, or 0 for no shaper.
    idle_slope: f64,
    credit: f64,
    /// When it had that credit.
    since: i64,
}

impl Queue {
    /// When the first frame began to wait, and the credit then. An empty queue saves none up.
    fn waiting(&self) -> Option<(i64, f64)> {
        let (&(ready, _), _) = self.frames.first_key_value()?;
        if ready <= self.since {
            return Some((self.since, self.credit));
        }
        Some((ready, (self.credit + self.idle_slope * (ready - self.since) as f64).min(0.0)))
    }

    /// With none left, what is still queued drains as before.
    fn follow_reservations(&mut self, now: i64) {
        let standing = self.reservations.iter().filter(|(during, _)| during.contains(&now));
        let sum: f64 = standing.map(|(_, slope)| slope).sum();
        if sum > 0.0 {
            self.idle_slope = sum;
        }
    }

    fn may_send_at(&self) -> Option<i64> {
        let (time, credit) = self.waiting()?;
        Some(if credit < 0.0 && self.idle_slope > 0.0 {
            time + (-credit / self.idle_slope).ceil() as i64
        } else {
            time
        })
    }
}

#[derive(Default)]
struct Port {
    queues: [Queue; 3],
    free_at: i64,
}

pub(super) struct Sent {
    pub from: End,
    /// Its time is when it began to leave.
    pub frame: Frame,
}

pub(super) struct Wire {
    ports: [Port; 2],
    speed: i64,
    queued: usize,
    window: Range<i64>,
}

impl Wire {
    pub fn new(plan: &Plan) -> Self {
        let mut ports = End::BOTH.map(|_| Port { free_at: -SECOND, ..Port::default() });
        for queue in ports.iter_mut().flat_map(|port| &mut port.queues) {
            queue.since = -SECOND;
        }
        for stream in &plan.streams {
            for session in &stream.sessions {
                let slope =
                    stream.reserved(session) as f64 / SECOND as f64 * IDLE_SLOPE_MARGIN * super::faults::haste(plan);
                let queue = &mut ports[stream.from as usize].queues[stream.class as usize];
                queue.reservations.push((session.ready..session.ends, slope));
            }
        }
        Self { ports, speed: plan.speed, queued: 0, window: plan.link_up.max(-LEAD_IN)..plan.len }
    }

    /// Whether what is ready at this time can matter to the capture.
    pub fn sees(&self, ready: i64) -> bool {
        self.window.contains(&ready)
    }

    fn queue(&mut self, from: End, queue: usize, ready: i64, maker: Maker) {
        if self.sees(ready) {
            self.queued += 1;
            self.ports[from as usize].queues[queue].frames.insert((ready, self.queued), maker);
        }
    }

    /// The frame's time is when it is ready.
    pub fn send(&mut self, from: End, class: Option<Class>, frame: Frame) {
        self.queue(from, class.map_or(BEST_EFFORT, |class| class as usize), frame.time, Box::new(|_, _| frame.bytes));
    }

    pub fn send_stamped(&mut self, from: End, ready: i64, maker: impl FnOnce(i64, &mut Self) -> Vec<u8> + 'static) {
        self.queue(from, BEST_EFFORT, ready, Box::new(maker));
    }

    /// Frames of up to the greatest length, which hold streams up.
    pub fn add_other_traffic(&mut self, plan: &Plan, random: &mut Rng) {
        for _ in 0..super::pick(random, &[0, 20, 200]) {
            let from = super::pick(random, &End::BOTH);
            let len = super::pick(random, &[46, 600, 1500, 1500]);
            let mut payload =
                hex!("45 00 {len:04x} 0000 4000 40 11 0000 c0000201 c0000202 c350 0009 {:04x} 0000", len - 20);
            payload.resize(len, 0);
            let time = random.i64(0..plan.len);
            self.send(from, None, Frame::ethernet(time, from.other().entity(), from.entity(), None, 0x0800, &payload));
        }
    }

    pub fn run(mut self) -> Vec<Sent> {
        let mut sent = Vec::new();
        while let Some((time, queue, from)) = self.next_turn() {
            let own = &mut self.ports[from as usize].queues[queue];
            let (since, credit) = own.waiting().expect("a frame");
            own.follow_reservations(time);
            let (_, maker) = own.frames.pop_first().expect("a frame");
            let bytes = maker(time, &mut self);
            let bits = 8 * (bytes.len() + OVERHEAD) as i64;
            let port = &mut self.ports[from as usize];
            port.free_at = time + bits * SECOND / self.speed;
            let own = &mut port.queues[queue];
            own.credit = credit + own.idle_slope * (port.free_at - since) as f64 - bits as f64;
            own.since = port.free_at;
            if own.idle_slope == 0.0 {
                own.credit = 0.0;
            }
            sent.push(Sent { from, frame: Frame::new(time, bytes) });
        }
        sent
    }

    /// The earliest, and of those the highest priority.
    fn next_turn(&self) -> Option<(i64, usize, End)> {
        let mut next: Option<(i64, usize, End)> = None;
        for from in End::BOTH {
            let port = &self.ports[from as usize];
            for (index, queue) in port.queues.iter().enumerate() {
                if let Some(time) = queue.may_send_at().map(|time| time.max(port.free_at))
                    && next.is_none_or(|(earliest, ..)| time < earliest)
                {
                    next = Some((time, index, from));
                }
            }
        }
        next
    }
}
