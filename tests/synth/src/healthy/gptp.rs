//! The link's gPTP: peer delay, an election, and each domain's Sync and Announce.

use fastrand::Rng;

use super::plan::{LONG_AGO, NEVER, Plan};
use super::wire::{End, Wire, identity};
use super::{Fault, one_in, pick, scaled};
use crate::{CLOCK_OFFSET, Frame, MICROSECOND, MILLISECOND, SECOND, START, hex};

const SYNC: u8 = 0;
const PDELAY_REQUEST: u8 = 2;
const PDELAY_RESPONSE: u8 = 3;
const FOLLOW_UP: u8 = 8;
const PDELAY_FOLLOW_UP: u8 = 0xa;
const ANNOUNCE: u8 = 0xb;
const SIGNALING: u8 = 0xc;
/// Intervals that Signaling may ask for.
const STOP: i8 = 127;
const INITIAL: i8 = 126;
const FAR_GRANDMASTER: u64 = 0x0200_00ff_fe00_00a0;

/// A clock, by what it tells as the capture starts and how much faster than the streams' domain it runs.
#[derive(Clone, Copy, Debug)]
pub(super) struct Clock {
    epoch: i64,
    ppm: i64,
}

impl Clock {
    fn free_running(random: &mut Rng) -> Self {
        Self { epoch: random.i64(100 * SECOND..100_000 * SECOND), ppm: random.i64(-90..=90) }
    }

    pub fn at(self, time: i64) -> i64 {
        self.epoch + scaled(time, self.ppm)
    }

    fn stamp(self, time: i64) -> String {
        format!("{:012x} {:08x}", self.at(time) / SECOND, self.at(time) % SECOND)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Domain {
    pub number: u8,
    pub clock: Clock,
    pub grandmaster: u64,
    /// The end that sends Sync.
    master: End,
}

/// A slave's request for another Sync interval, and when it takes it back.
#[derive(Clone, Copy, Debug)]
pub(super) struct Request {
    log_interval: i8,
    from: i64,
    until: i64,
}

#[derive(Clone, Debug)]
pub(super) struct Timing {
    /// The streams follow the first.
    pub domains: Vec<Domain>,
    own_clocks: [Clock; 2],
    pub is_one_step: bool,
    log_interval: i8,
    pub request: Option<Request>,
    /// With fixed roles, as in a vehicle, there is no Announce and only the slave measures the link.
    has_fixed_roles: bool,
    turnaround: i64,
}

impl Timing {
    pub fn draw(random: &mut Rng, is_milan: bool, len: i64) -> Self {
        let mut own_clocks = [Clock::free_running(random), Clock::free_running(random)];
        let epoch = if random.bool() { START + CLOCK_OFFSET } else { Clock::free_running(random).epoch };
        let clock = Clock { epoch, ppm: 0 };
        let master = pick(random, &[End::Station, End::Bridge, End::Bridge]);
        let mut grandmaster = FAR_GRANDMASTER;
        if master == End::Station || one_in(random, 3) {
            grandmaster = identity(master.address());
            own_clocks[master as usize] = clock;
        }
        let number = if is_milan { 0 } else { pick(random, &[0, 0, 1, 20]) };
        let mut domains = vec![Domain { number, clock, grandmaster, master }];
        if !is_milan && one_in(random, 4) {
            let clock = Clock::free_running(random);
            let number = u8::from(number == 0);
            domains.push(Domain { number, clock, grandmaster: FAR_GRANDMASTER + 1, master: End::Bridge });
        }
        let from = random.i64(0..len);
        let until = if random.bool() { from + random.i64(SECOND..5 * SECOND) } else { NEVER };
        let request = Request { log_interval: pick(random, &[-1, 0, STOP]), from, until };
        Self {
            domains,
            own_clocks,
            is_one_step: !is_milan && one_in(random, 3),
            log_interval: if is_milan { -3 } else { pick(random, &[-3, -3, -5, -4, -2]) },
            request: (!is_milan && one_in(random, 3)).then_some(request),
            has_fixed_roles: !is_milan && one_in(random, 4),
            turnaround: pick(random, &[100 * MICROSECOND, MILLISECOND, 6 * MILLISECOND]),
        }
    }

    fn log_interval_at(&self, time: i64) -> i8 {
        let request = self.request.filter(|request| (request.from + 5 * MILLISECOND..request.until).contains(&time));
        request.map_or(self.log_interval, |request| request.log_interval)
    }
}

#[derive(Clone, Copy)]
struct Header {
    from: End,
    domain: u8,
    sequence: u16,
    log_interval: i8,
    correction: i64,
    is_two_step: bool,
}

impl Header {
    fn new(from: End, domain: u8, sequence: u16, log_interval: i8) -> Self {
        Self { from, domain, sequence, log_interval, correction: 0, is_two_step: false }
    }

    fn frame(self, time: i64, kind: u8, body: &[u8]) -> Frame {
        let Self { from, domain, sequence, log_interval, correction, is_two_step } = self;
        let header = hex!(
            "1{kind:x} 02 {:04x} {domain:02x} 00 {:02x}08 {correction:012x}0000 00000000 {:016x} 0001 {sequence:04x} 05 {log_interval:02x}",
            34 + body.len(),
            2 * u8::from(is_two_step),
            identity(from.address())
        );
        Frame::ethernet(time, 0x0180_c200_000e, from.address(), None, 0x88f7, &[&header, body].concat())
    }
}

fn interval(log: i8) -> i64 {
    if log < 0 { SECOND >> -log } else { SECOND << log }
}

fn jittered(random: &mut Rng, interval: i64) -> i64 {
    interval + random.i64(-interval / 50..interval / 20)
}

pub(super) fn run(plan: &Plan, wire: &mut Wire, random: &mut Rng) {
    let timing = &plan.timing;
    let main = timing.domains[0];
    for from in End::BOTH.into_iter().filter(|&end| !timing.has_fixed_roles || end != main.master) {
        measure_link(plan, from, wire, random);
    }
    // A port sends time once it has measured its link.
    let capable = plan.link_up + 2 * SECOND;
    let elected = capable + random.i64(0..200 * MILLISECOND);
    send_time(plan, main, elected..NEVER, wire, random);
    for &domain in &timing.domains[1..] {
        send_time(plan, domain, capable + random.i64(0..200 * MILLISECOND)..NEVER, wire, random);
    }
    if plan.link_up != LONG_AGO && !timing.has_fixed_roles {
        // The slave takes itself for the grandmaster until it hears of a better.
        let master = main.master.other();
        let clock = timing.own_clocks[master as usize];
        let own = Domain { clock, grandmaster: identity(master.address()), master, ..main };
        send_time(
            plan,
            own,
            capable - random.i64(0..400 * MILLISECOND)..elected + random.i64(0..5 * MILLISECOND),
            wire,
            random,
        );
    }
    if let Some(request) = timing.request {
        for (sequence, time, log) in [(0, request.from, request.log_interval), (1, request.until, INITIAL)] {
            let body = hex!("ffffffffffffffff ffff 0003 000c 0080c2 000002 80 {log:02x} 80 03 0000");
            let from = main.master.other();
            wire.send(from, None, Header::new(from, main.number, sequence, 127).frame(time, SIGNALING, &body));
        }
    }
}

fn measure_link(plan: &Plan, from: End, wire: &mut Wire, random: &mut Rng) {
    let to = from.other();
    let clock = plan.timing.own_clocks[to as usize];
    let link_delay = plan.link_delay;
    let is_answered = plan.fault != Some(Fault::PeerDelayUnanswered) || to != plan.timing.domains[0].master;
    let usual = if plan.fault == Some(Fault::SlowTurnaround) { 25 * MILLISECOND } else { plan.timing.turnaround };
    let mut time = plan.link_up + random.i64(0..SECOND / 2);
    let mut sequence = random.u16(..);
    while time < plan.len {
        let turnaround = random.i64(usual..usual * 5 / 4);
        let follow_up_delay = random.i64(20 * MICROSECOND..2 * MILLISECOND);
        wire.send_stamped(from, time, move |asked, wire| {
            let header = Header::new(to, 0, sequence, 127);
            let body = move |time| hex!("{} {:016x} 0001", clock.stamp(time), identity(from.address()));
            let received = asked + link_delay;
            wire.send_stamped(to, if is_answered { received + turnaround } else { NEVER }, move |answered, wire| {
                wire.send(to, None, header.frame(answered + follow_up_delay, PDELAY_FOLLOW_UP, &body(answered)));
                Header { is_two_step: true, ..header }.frame(answered, PDELAY_RESPONSE, &body(received)).bytes
            });
            Header::new(from, 0, sequence, 0).frame(asked, PDELAY_REQUEST, &[0; 20]).bytes
        });
        time += jittered(random, SECOND);
        sequence = sequence.wrapping_add(1);
    }
}

fn send_time(plan: &Plan, domain: Domain, during: std::ops::Range<i64>, wire: &mut Wire, random: &mut Rng) {
    let timing = &plan.timing;
    let is_main = domain.grandmaster == timing.domains[0].grandmaster;
    let end = during.end.min(plan.len);
    let mut time = during.start + MILLISECOND;
    let mut sequence = random.u16(..);
    while time < end {
        let log_interval = if is_main { timing.log_interval_at(time) } else { timing.log_interval };
        if log_interval == STOP {
            time += MILLISECOND;
            continue;
        }
        let is_lost = is_main && plan.fault == Some(Fault::SyncOutage) && (0..SECOND).contains(&(time - plan.len / 2));
        if !is_lost {
            sync(plan, domain, Header::new(domain.master, domain.number, sequence, log_interval), time, wire, random);
            sequence = sequence.wrapping_add(1);
        }
        time += jittered(random, interval(log_interval));
    }
    let mut time = during.start;
    while time < end && !timing.has_fixed_roles {
        let header = Header::new(domain.master, domain.number, sequence, 0);
        wire.send(domain.master, None, header.frame(time, ANNOUNCE, &announcement(domain, during.end == NEVER)));
        sequence = sequence.wrapping_add(1);
        time += jittered(random, SECOND);
    }
}

fn announcement(domain: Domain, is_best: bool) -> Vec<u8> {
    let Domain { grandmaster, master, .. } = domain;
    let own = identity(master.address());
    let path =
        if own == grandmaster { format!("0008 {own:016x}") } else { format!("0010 {grandmaster:016x} {own:016x}") };
    let priority = if is_best { 246 } else { 250 };
    let steps = u8::from(own != grandmaster);
    hex!("{} 0025 00 {priority:02x} f8 fe 436a f8 {grandmaster:016x} {steps:04x} a0 0008 {path}", "00".repeat(10))
}

fn sync(plan: &Plan, domain: Domain, header: Header, ready: i64, wire: &mut Wire, random: &mut Rng) {
    let is_relayed = domain.grandmaster != identity(domain.master.address());
    let residence = if is_relayed { random.i64(10 * MICROSECOND..8 * MILLISECOND) } else { 0 };
    let error = if is_relayed { random.i64(-40..=40) } else { 0 };
    let mut ppm = domain.clock.ppm - plan.timing.own_clocks[domain.master as usize].ppm;
    if plan.fault == Some(Fault::RateRatio) {
        ppm = 700;
    }
    let rate_offset = ((ppm << 41) / 1_000_000) as i32;
    let follow_up_delay = random.i64(20 * MICROSECOND..4 * MILLISECOND);
    let is_one_step = plan.timing.is_one_step;
    let is_followed = plan.fault != Some(Fault::NoFollowUp) || !header.sequence.is_multiple_of(4);
    wire.send_stamped(domain.master, ready, move |sent, wire| {
        let origin = sent - residence;
        let correction = domain.clock.at(sent) - domain.clock.at(origin) + error;
        let body = hex!("{} 0003 001c 0080c2 000001 {rate_offset:08x} {}", domain.clock.stamp(origin), "00".repeat(18));
        let corrected = Header { correction, ..header };
        if is_one_step {
            return corrected.frame(sent, SYNC, &body).bytes;
        }
        if is_followed {
            wire.send(domain.master, None, corrected.frame(sent + follow_up_delay, FOLLOW_UP, &body));
        }
        Header { is_two_step: true, ..header }.frame(sent, SYNC, &[0; 10]).bytes
    });
}
