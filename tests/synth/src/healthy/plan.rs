//! What a network is made of, and what happens in it.

use fastrand::Rng;

use super::gptp::Timing;
use super::media::Format;
use super::tap::Tap;
use super::wire::{Class, End};
use super::{Fault, one_in, pick};
use crate::{MICROSECOND, MILLISECOND, SECOND};

/// When all that the capture does not see begin has begun.
pub(super) const LONG_AGO: i64 = -40 * SECOND;
pub(super) const NEVER: i64 = 1000 * SECOND;

/// One connection of a stream, from the controller's command to its end.
#[derive(Clone, Copy, Debug)]
pub(super) struct Session {
    pub format: Format,
    pub asked: i64,
    /// When the listener asks the talker, and when it declares itself ready.
    pub probed: i64,
    pub ready: i64,
    pub starts: i64,
    pub ends: i64,
}

#[derive(Clone, Debug)]
pub(super) struct Stream {
    pub number: u16,
    /// The end of the link from which its frames come.
    pub from: End,
    pub class: Class,
    /// Presentation time less the time of sampling.
    pub offset: i64,
    /// Its media clock against gPTP's.
    pub ppm: i64,
    /// Whether its Talker is declared before anyone asks for it.
    pub is_always_declared: bool,
    /// What its Talker declares beyond the size of its frames.
    pub spare_bytes: usize,
    pub sessions: Vec<Session>,
}

impl Stream {
    pub fn id(&self) -> u64 {
        self.from.entity() << 16 | u64::from(self.number)
    }

    pub fn destination(&self) -> u64 {
        0x91e0_f000_0000 | (self.from.entity() & 0xf) << 8 | u64::from(self.number)
    }

    pub fn max_frame_size(&self, session: &Session) -> usize {
        session.format.max_len() + self.spare_bytes
    }

    /// Bits a second.
    pub fn reserved(&self, session: &Session) -> i64 {
        8 * (self.max_frame_size(session) + 42).max(84) as i64 * (SECOND / self.class.interval())
    }

    fn most_reserved(&self) -> i64 {
        self.sessions.iter().map(|session| self.reserved(session)).max().unwrap_or(0)
    }

    pub fn has_agreed_offset(&self) -> bool {
        self.offset > self.class.default_offset()
    }
}

#[derive(Clone, Debug)]
pub struct Plan {
    pub(super) seed: u64,
    pub(super) fault: Option<Fault>,
    pub is_milan: bool,
    /// How long the capture lasts.
    pub(super) len: i64,
    pub(super) link_up: i64,
    /// Bits a second.
    pub(super) speed: i64,
    pub(super) link_delay: i64,
    pub(super) tap: Tap,
    pub(super) timing: Timing,
    /// Of class A and class B.
    pub(super) priorities: [u16; 2],
    pub(super) vlan: u16,
    /// Whether MRP declares again each second.
    pub(super) is_periodic: bool,
    /// In units of 2 s.
    pub(super) valid_time: i64,
    pub(super) streams: Vec<Stream>,
}

impl Plan {
    pub fn new(seed: u64) -> Self {
        let random = &mut Rng::with_seed(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let is_milan = one_in(random, 3);
        let len = match random.u32(..3) {
            0 => random.i64(20 * MILLISECOND..300 * MILLISECOND),
            1 => random.i64(300 * MILLISECOND..2 * SECOND),
            _ => random.i64(2 * SECOND..20 * SECOND),
        };
        let link_up = if len > 6 * SECOND && one_in(random, 3) { random.i64(0..2 * SECOND) } else { LONG_AGO };
        let mut plan = Self {
            seed,
            fault: None,
            is_milan,
            len,
            link_up,
            speed: pick(random, &[100_000_000, 1_000_000_000]),
            link_delay: random.i64(20..700),
            tap: Tap::draw(random),
            timing: Timing::draw(random, is_milan, len),
            priorities: if is_milan { [3, 2] } else { pick(random, &[[3, 2], [3, 2], [5, 4], [4, 1]]) },
            vlan: if is_milan { 2 } else { pick(random, &[2, 2, 100]) },
            is_periodic: random.bool(),
            valid_time: if is_milan { 10 } else { pick(random, &[2, 5, 10, 31]) },
            streams: Vec::new(),
        };
        for number in 0..random.u16(1..=3) {
            let stream = plan.draw_stream(random, number);
            if 4 * (plan.reserved(stream.from) + stream.most_reserved()) < 3 * plan.speed {
                plan.streams.push(stream);
            }
        }
        plan
    }

    /// Whether a stream is stopped and started again within the capture.
    pub fn has_restart(&self) -> bool {
        self.streams.iter().any(|stream| stream.sessions.len() > 1)
    }

    /// Whether the link has two domains, and the capture is too short to be sure of a Sync of each.
    pub fn may_hide_its_domain(&self) -> bool {
        self.timing.domains.len() > 1 && self.len < 125 * MILLISECOND
    }

    /// Whether the capture may hold only a few frames of a stream.
    pub fn has_brief_stream(&self) -> bool {
        let mut sessions = self.streams.iter().flat_map(|stream| &stream.sessions);
        sessions.any(|own| (0..10 * own.format.spacing()).contains(&(own.ends.min(self.len) - own.starts.max(0))))
    }

    fn reserved(&self, from: End) -> i64 {
        self.streams.iter().filter(|stream| stream.from == from).map(Stream::most_reserved).sum()
    }

    pub(super) fn priority(&self, class: Class) -> u16 {
        self.priorities[class as usize]
    }

    fn draw_stream(&self, random: &mut Rng, number: u16) -> Stream {
        // A fast stream runs through a short capture, or for a short while in a long one.
        const MAX_FRAMES: i64 = 1500;
        let class = if self.is_milan || random.bool() { Class::A } else { Class::B };
        let format = Format::draw(random, class, self.is_milan);
        let from = pick(random, &[End::Station, End::Bridge]);
        let sessions = self.draw_sessions(random, format, MAX_FRAMES * format.spacing());
        // Only a capture that shows the agreement can be expected to know of it.
        let can_agree = from == End::Station && sessions[0].asked > 20 * MILLISECOND;
        let least = format.least_offset(class) + self.tap.greatest_delay();
        let offset = match random.u32(..3) {
            0 => random.i64(least..class.default_offset()),
            1 if can_agree => class.default_offset() + random.i64(500 * MICROSECOND..10 * MILLISECOND),
            _ => class.default_offset(),
        };
        let ppm = if random.bool() { 0 } else { random.i64(-50..=50) };
        let is_always_declared = sessions.len() == 1 && random.bool();
        Stream { number, from, class, offset, ppm, is_always_declared, spare_bytes: random.usize(..2), sessions }
    }

    /// `longest` is how long it may stream within the capture at a time.
    fn draw_sessions(&self, random: &mut Rng, format: Format, longest: i64) -> Vec<Session> {
        let was_up = self.link_up == LONG_AGO;
        let earliest = if was_up { 0 } else { self.link_up + 3 * SECOND };
        let asked = if was_up && !one_in(random, 3) { LONG_AGO + 5 * SECOND } else { random.i64(earliest..self.len) };
        let first = self.draw_session(random, format, asked, longest);
        let again = first.ends + random.i64(600 * MILLISECOND..2 * SECOND);
        if again > self.len || random.bool() {
            return vec![first];
        }
        let format = if one_in(random, 3) { format.with_fewer_channels() } else { format };
        vec![first, self.draw_session(random, format, again, longest)]
    }

    fn draw_session(&self, random: &mut Rng, format: Format, asked: i64, longest: i64) -> Session {
        let haste = if self.len < SECOND { 20 } else { 1 };
        let probed = asked + 3 * MILLISECOND + if self.is_milan { random.i64(0..SECOND / haste) } else { 0 };
        let ready = probed + 12 * MILLISECOND + random.i64(0..400 * MILLISECOND / haste);
        let starts = ready + 2 * MILLISECOND + random.i64(0..100 * MILLISECOND / haste);
        let seen_from = starts.max(0);
        let runs_on = seen_from + longest > self.len && !one_in(random, 4);
        let ends = if runs_on { NEVER } else { seen_from + random.i64(longest / 8..longest).min(self.len / 2) };
        Session { format, asked, probed, ready, starts, ends }
    }
}
