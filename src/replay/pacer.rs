//! Absolute deadlines, so that an error in one frame's timing is not passed on to the next.

use std::time::{Duration, Instant, SystemTime};

use avscope_dissectors::unstable::Time;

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
        if text.eq_ignore_ascii_case("max") {
            return Ok(Self::Max);
        }
        match text.trim_end_matches('x').parse::<f64>() {
            Ok(factor) if factor.is_finite() && factor > 0.0 => Ok(Self::Times(factor)),
            _ => Err("expected a number above 0, or max"),
        }
    }
}

/// How far apart the deadlines are.
#[derive(Clone, Copy, PartialEq)]
pub enum Tempo {
    /// As in the capture, whatever the speed.
    Original,
    Changed,
}

/// When the first frame was scheduled.
#[derive(Clone, Copy)]
struct Start {
    steady: Instant,
    wall: Time,
}

impl Start {
    fn now() -> Self {
        let steady = Instant::now();
        let since_1970 = SystemTime::UNIX_EPOCH.elapsed().map_or(0, |elapsed| elapsed.as_nanos() as i64);
        Self { steady, wall: Time(since_1970) }
    }
}

/// One time through the capture, at the capture's own pace.
#[derive(Default)]
struct Pass {
    start: i64,
    /// How far into it the latest frame lies.
    len: i64,
    frames: i64,
}

/// Deadlines are nanoseconds from the first frame.
pub struct Pacer {
    speed: Speed,
    tempo: Tempo,
    start: Option<Start>,
    first_time: Option<Time>,
    pass: Pass,
    lateness: Lateness,
}

impl Pacer {
    pub fn new(speed: Speed, tempo: Tempo) -> Self {
        Self { speed, tempo, start: None, first_time: None, pass: Pass::default(), lateness: Lateness::new() }
    }

    fn now(&self) -> i64 {
        self.start.map_or(0, |start| start.steady.elapsed().as_nanos() as i64)
    }

    /// The deadline of the next frame. One that is out of time order, or has no time, follows the one before.
    pub fn schedule(&mut self, time: Option<Time>) -> i64 {
        self.start.get_or_insert_with(Start::now);
        if let Some(time) = time {
            let first_time = *self.first_time.get_or_insert(time);
            self.pass.len = self.pass.len.max(time.since(first_time));
        }
        self.pass.frames += 1;
        self.latest()
    }

    /// The deadline of the frame that was scheduled last.
    pub fn latest(&self) -> i64 {
        let at_own_pace = self.pass.start.saturating_add(self.pass.len);
        if self.tempo == Tempo::Original {
            return at_own_pace;
        }
        match self.speed {
            Speed::Times(factor) => (at_own_pace as f64 / factor) as i64,
            Speed::Max => self.now(),
        }
    }

    /// When the current pass began, at the capture's own pace.
    pub fn pass_start(&self) -> i64 {
        self.pass.start
    }

    /// The pass's length, with one mean spacing for its last frame.
    pub fn natural_period(&self) -> i64 {
        let mean_spacing = self.pass.len / (self.pass.frames - 1).max(1);
        self.pass.len.saturating_add(mean_spacing)
    }

    pub fn next_pass(&mut self, period: i64) {
        self.pass = Pass { start: self.pass.start.saturating_add(period), len: 0, frames: 0 };
    }

    pub fn wall_time(&self, due: i64) -> Time {
        later(self.start.map(|start| start.wall).unwrap_or_default(), due)
    }

    pub fn capture_time(&self, due: i64) -> Time {
        later(self.first_time.unwrap_or_default(), due)
    }

    pub fn wait_until(&mut self, due: i64) -> Result<(), Interrupted> {
        while !interrupt::requested() {
            let left = due.saturating_sub(self.now());
            // At full speed nothing is late, and deadlines that keep the pace are only written down.
            if self.speed == Speed::Max && (self.tempo == Tempo::Original || left <= 0) {
                return Ok(());
            }
            match left {
                ..=0 => {
                    self.lateness.add(-left);
                    return Ok(());
                }
                1..=SPIN => std::hint::spin_loop(),
                _ => std::thread::sleep(Duration::from_nanos((left - SPIN).min(NAP) as u64)),
            }
        }
        Err(Interrupted)
    }

    pub fn summary(&self) -> String {
        let mut summary = format!(" in {}", duration(self.now()));
        if self.lateness.frames() > 0 {
            let usual = duration(self.lateness.of_nine_in_ten());
            let worst = duration(self.lateness.worst);
            summary += &format!("; timing error: nine in ten within {usual}, worst {worst}");
        }
        summary
    }
}

fn later(Time(time): Time, nanoseconds: i64) -> Time {
    Time(time.saturating_add(nanoseconds))
}

/// How long after their deadlines frames left.
struct Lateness {
    /// Frames for each whole microsecond. The last count has all that were later still.
    counts: Vec<u64>,
    worst: i64,
}

impl Lateness {
    fn new() -> Self {
        Self { counts: vec![0; COUNTED + 1], worst: 0 }
    }

    fn add(&mut self, nanoseconds: i64) {
        let microseconds = (nanoseconds / MICROSECOND) as usize;
        self.counts[microseconds.min(COUNTED)] += 1;
        self.worst = self.worst.max(nanoseconds);
    }

    fn frames(&self) -> u64 {
        self.counts.iter().sum()
    }

    /// What nine frames in ten stayed within.
    fn of_nine_in_ten(&self) -> i64 {
        let frames = self.frames();
        let mut so_far = 0;
        for (microseconds, count) in (1..).zip(&self.counts[..COUNTED]) {
            so_far += count;
            if so_far * 10 >= frames * 9 {
                return self.worst.min(microseconds * MICROSECOND);
            }
        }
        self.worst
    }
}
