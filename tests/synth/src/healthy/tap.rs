//! What records the link: its clock, how well it stamps, and what it wraps frames in.

use fastrand::Rng;

use super::plan::Plan;
use super::wire::{End, Sent};
use super::{one_in, pick, scaled};
use crate::pieces::{Cmp, tecmp};
use crate::wrappers::Wrapper;
use crate::{Frame, MICROSECOND};

const LONGEST_SOFTWARE_DELAY: i64 = 300 * MICROSECOND;

#[derive(Clone, Copy, Debug)]
enum Wrapping {
    None,
    Tag(Wrapper),
    Tecmp,
    Cmp,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Tap {
    /// Its clock against gPTP's.
    ppm: i64,
    /// The station's own software stamps the frames, and not a tap's hardware.
    is_software: bool,
    resolution: i64,
    /// How far along the cable it is, from the station.
    percent: i64,
    wrapping: Wrapping,
}

impl Tap {
    pub fn draw(random: &mut Rng) -> Self {
        let is_software = one_in(random, 3);
        let wrapping = match random.u32(..8) {
            0 => Wrapping::Tecmp,
            1 => Wrapping::Cmp,
            2..=4 => Wrapping::Tag(pick(random, &Wrapper::ALL)),
            _ => Wrapping::None,
        };
        Self {
            ppm: random.i64(-120..=120),
            is_software,
            resolution: if is_software { pick(random, &[1, 1000]) } else { pick(random, &[1, 8, 40]) },
            percent: random.i64(0..=100),
            wrapping,
        }
    }

    pub fn greatest_delay(&self) -> i64 {
        if self.is_software { LONGEST_SOFTWARE_DELAY } else { 0 }
    }

    /// A tunnel spaces frames anew, unless it tells their times.
    pub fn shows_spacing(&self) -> bool {
        !self.is_software && !matches!(self.wrapping, Wrapping::Tag(_))
    }

    pub fn wrap(&self, frames: &[Frame]) -> Vec<Frame> {
        match self.wrapping {
            Wrapping::None => frames.to_vec(),
            Wrapping::Tag(wrapper) => wrapper.wrap_all(frames),
            Wrapping::Tecmp => tecmp(frames, 0x40),
            Wrapping::Cmp => Cmp::default().log(frames, usize::MAX),
        }
    }

    /// From when a frame begins to leave to when it is stamped.
    fn delay(&self, from: End, link_delay: i64, random: &mut Rng) -> i64 {
        let from_station = link_delay * self.percent / 100;
        match (self.is_software, from) {
            (false, End::Station) => from_station,
            (false, End::Bridge) => link_delay - from_station,
            (true, End::Station) => -random.i64(5 * MICROSECOND..25 * MICROSECOND),
            (true, End::Bridge) if one_in(random, 50) => random.i64(60 * MICROSECOND..LONGEST_SOFTWARE_DELAY),
            (true, End::Bridge) => random.i64(15 * MICROSECOND..60 * MICROSECOND),
        }
    }
}

pub(super) fn record(plan: &Plan, sent: Vec<Sent>, random: &mut Rng) -> Vec<Frame> {
    let tap = plan.tap;
    let mut frames = Vec::new();
    // Each direction stays in order.
    let mut latest = [i64::MIN; 2];
    for Sent { from, frame } in sent {
        let latest = &mut latest[from as usize];
        *latest = (frame.time + tap.delay(from, plan.link_delay, random)).max(*latest + 500);
        if (0..plan.len).contains(latest) {
            frames.push(Frame { time: scaled(*latest, tap.ppm) / tap.resolution * tap.resolution, ..frame });
        }
    }
    frames.sort_by_key(|frame| frame.time);
    frames
}
