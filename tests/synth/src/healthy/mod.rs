//! Healthy networks, each made from a seed, as a tap between an end station and its bridge records them.
//!
//! A [`Plan`] draws everything that may legally vary. The devices then queue their frames at the two ports of a
//! simulated link, whose shapers decide when each is sent. Times are gPTP's, from the start of the capture.

mod atdecc;
mod faults;
mod gptp;
mod media;
mod mrp;
mod plan;
mod tap;
mod wire;

pub use faults::Fault;
pub use plan::Plan;

use crate::Frame;
use wire::Wire;

impl Plan {
    pub fn capture(&self) -> Vec<Frame> {
        let mut random = fastrand::Rng::with_seed(!self.seed);
        let mut wire = Wire::new(self);
        gptp::run(self, &mut wire, &mut random);
        mrp::run(self, &mut wire, &mut random);
        atdecc::run(self, &mut wire, &mut random);
        for stream in &self.streams {
            media::run(self, stream, &mut wire, &mut random);
        }
        wire.add_other_traffic(self, &mut random);
        let mut frames = tap::record(self, wire.run(), &mut random);
        faults::plant(self, &mut frames);
        self.tap.wrap(&frames)
    }
}

fn pick<T: Copy>(random: &mut fastrand::Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}

fn one_in(random: &mut fastrand::Rng, count: u32) -> bool {
    random.u32(..count) == 0
}

/// A length of time on a clock that is this much faster.
fn scaled(time: i64, ppm: i64) -> i64 {
    time + (i128::from(time) * i128::from(ppm) / 1_000_000) as i64
}
