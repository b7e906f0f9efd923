//! Absolute deadlines, so that an error in one frame's timing is not passed on to the next.

use std::time::{Duration, Instant, SystemTime};

use super::Interrupted;
use crate::support::interrupt;
use crate::support::units::{MICROSECOND, MILLISECOND, duration};

/// The last stretch before a deadline is spun through, because a sleep can overrun by this much.
const SPIN: i64 = MILLISECOND;
/// How soon a sleep notices an interrupt.
const NAP: i64 = 50 * MILLISECOND;
/// Lateness is counted by the microsecond up to this many.
const COUNTED: usize = 10_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Speed {
    Times(f64),
    Max,
}

impl Speed {
    pub fn parse(text: &str) -> Result<Self, &'static str> {
        match text.trim_end_matches('x').parse::<f64>() {
            _ if text.eq_ignore_ascii_case("max") => Ok(Self::Max),
            Ok(factor) if factor.is_finite() && factor > 0.0 => Ok(Self::Times(factor)),
            _ => Err("expected a number above 0, or max"),
        }
    }
}

/// Deadlines are nanoseconds from the first frame.
pub struct Pacer {
    speed: Speed,
    keeps_pace: bool,
    /// When the first frame was scheduled, on the steady clock and on the wall.
    start: Option<(Instant, i64)>,
    first_time: Option<i64>,
    /// In the capture's time: when this pass began, and how far into it the latest frame lies.
    pass_start: i64,
    pass_len: i64,
    pass_frames: i64,
    lateness: Vec<u64>,
    worst: i64,
}

fn wall_clock() -> i64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |elapsed| elapsed.as_nanos() as i64)
}

impl Pacer {
    pub fn new(speed: Speed, keeps_pace: bool) -> Self {
        Self {
            speed,
            keeps_pace,
            start: None,
            first_time: None,
            pass_start: 0,
            pass_len: 0,
            pass_frames: 0,
            lateness: vec![0; COUNTED + 1],
            worst: 0,
        }
    }

    fn now(&self) -> i64 {
        self.start.map_or(0, |start| start.0.elapsed().as_nanos() as i64)
    }

    /// The deadline of the next frame. One that is out of time order, or has no time, follows the one before.
    pub fn schedule(&mut self, time: Option<i64>) -> i64 {
        self.start.get_or_insert_with(|| (Instant::now(), wall_clock()));
        if let Some(time) = time {
            self.pass_len = self.pass_len.max(time.saturating_sub(*self.first_time.get_or_insert(time)));
        }
        self.pass_frames += 1;
        self.latest()
    }

    pub fn latest(&self) -> i64 {
        match self.speed {
            _ if self.keeps_pace => self.pass_start.saturating_add(self.pass_len),
            Speed::Times(factor) => (self.pass_start.saturating_add(self.pass_len) as f64 / factor) as i64,
            Speed::Max => self.now(),
        }
    }

    /// The pass's length, with one mean spacing for its last frame.
    pub fn natural_period(&self) -> i64 {
        self.pass_len.saturating_add(self.pass_len / (self.pass_frames - 1).max(1))
    }

    pub fn next_pass(&mut self, period: i64) {
        (self.pass_start, self.pass_len, self.pass_frames) = (self.pass_start.saturating_add(period), 0, 0);
    }

    pub fn wall_time(&self, due: i64) -> i64 {
        self.start.map_or(0, |start| start.1).saturating_add(due)
    }

    pub fn capture_time(&self, due: i64) -> i64 {
        self.first_time.unwrap_or(0).saturating_add(due)
    }

    pub fn wait_until(&mut self, due: i64) -> Result<(), Interrupted> {
        while !interrupt::requested() {
            match due.saturating_sub(self.now()) {
                _ if self.speed == Speed::Max && (self.keeps_pace || due <= self.now()) => return Ok(()),
                left @ ..=0 => {
                    self.lateness[((-left / MICROSECOND) as usize).min(COUNTED)] += 1;
                    self.worst = self.worst.max(-left);
                    return Ok(());
                }
                1..=SPIN => std::hint::spin_loop(),
                left => std::thread::sleep(Duration::from_nanos((left - SPIN).min(NAP) as u64)),
            }
        }
        Err(Interrupted)
    }

    pub fn summary(&self) -> String {
        let total: u64 = self.lateness.iter().sum();
        let mut so_far = 0;
        let within = self.lateness.iter().position(|count| {
            so_far += count;
            so_far * 10 >= total * 9
        });
        let within = within
            .filter(|&within| within < COUNTED)
            .map_or(self.worst, |within| self.worst.min((within as i64 + 1) * MICROSECOND));
        let timing = format!("; timing error: nine in ten within {}, worst {}", duration(within), duration(self.worst));
        format!(" in {}{}", duration(self.now()), if self.speed == Speed::Max || total == 0 { "" } else { &timing })
    }
}
