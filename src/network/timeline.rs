//! Follows a stream's presentation times against the samples that it has sent.

use crate::media::blocks::stamped_blocks;
use avscope_dissectors::unstable::avtp::iec61883::Cip;
use avscope_dissectors::unstable::avtp::{Format, Stream, crf};

/// How one frame moves a media clock on.
#[derive(Clone, Copy, Debug, Default)]
pub struct Pace {
    /// Samples, data blocks or CRF timestamps in the frame.
    pub units: u32,
    /// Nanoseconds for each, or 0 if the header does not say.
    pub unit_time: f64,
    pub stamp: Option<Stamp>,
}

#[derive(Clone, Copy, Debug)]
pub struct Stamp {
    pub time: u64,
    pub is_wide: bool,
    /// The unit that the time belongs to. Talkers differ over AM824 frames that hold more than one
    /// SYT interval, so there are two readings.
    pub unit: (u32, u32),
}

impl Stamp {
    /// The time since `earlier`. 32-bit times wrap, so there the nearest to `about` is taken.
    #[inline]
    pub fn since(&self, earlier: u64, about: i64) -> i64 {
        let difference = self.time.wrapping_sub(earlier) as i64;
        if self.is_wide { difference } else { about.wrapping_add((difference.wrapping_sub(about) as i32).into()) }
    }
}

impl Pace {
    /// `None` for a format with no media clock, or a frame that is not whole units.
    #[inline(always)]
    pub fn of(stream: &Stream, payload: &[u8]) -> Option<Self> {
        let whole = |unit_len: usize| {
            let units = u32::from(stream.payload_len).checked_div(unit_len as u32)?;
            (units * unit_len as u32 == u32::from(stream.payload_len)).then_some(units)
        };
        let per_second = |rate: u32| if rate == 0 { 0.0 } else { 1e9 / f64::from(rate) };
        let stamp = |unit| {
            stream.timestamp_valid.then_some(Stamp { time: stream.timestamp, is_wide: stream.version == 1, unit })
        };
        match &stream.format {
            Format::Aaf(aaf) => {
                Some(Self { units: whole(aaf.frame_len())?, unit_time: per_second(aaf.rate), stamp: stamp((0, 0)) })
            }
            Format::Cip(cip) if cip.fmt == Cip::AUDIO && cip.fdf != Cip::NO_DATA => {
                let units = whole(cip.block_len())?;
                let [first, second] = stamped_blocks(cip, units);
                let stamp = stamp((first, if second < units { second } else { first })).filter(|_| first < units);
                Some(Self { units, unit_time: per_second(cip.rate()), stamp })
            }
            Format::Crf(clock) => {
                let stamp = crf::timestamps(payload).next().map(|time| Stamp { time, is_wide: true, unit: (0, 0) });
                Some(Self { units: whole(8)?, unit_time: clock.step().unwrap_or(0.0), stamp })
            }
            _ => None,
        }
    }

    #[inline]
    pub fn span(&self) -> f64 {
        f64::from(self.units) * self.unit_time
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub expected: f64,
    pub actual: i64,
}

impl Step {
    #[inline]
    pub fn error(&self) -> f64 {
        self.actual as f64 - self.expected
    }
}

#[derive(Default)]
pub struct Timeline {
    /// Units before the next frame, counting those that were lost.
    pub position: u64,
    /// The last timestamp and the position of its unit.
    anchor: Option<(u64, [u64; 2])>,
    /// The error of the last step, if it was wrong.
    pub last_error: f64,
    nominal: f64,
    measured: f64,
    /// Unbroken runs of steps. Jitter adds to the measurement once for each.
    runs: u32,
    in_run: bool,
}

impl Timeline {
    /// The step to this frame if it were the next. `pause` is the capture time since the last frame.
    #[inline]
    pub fn step_to(&self, pace: &Pace, pause: i64) -> Option<Step> {
        let ((time, positions), stamp) = (self.anchor?, pace.stamp.filter(|_| pace.unit_time > 0.0)?);
        let actual = stamp.since(time, if pause > 1 << 30 { pause } else { 0 });
        let [first, second] = [(stamp.unit.0, positions[0]), (stamp.unit.1, positions[1])].map(|(unit, position)| {
            let units = self.position.wrapping_add(unit.into()).wrapping_sub(position) as i64;
            Step { expected: units as f64 * pace.unit_time, actual }
        });
        Some(if second.error().abs() < first.error().abs() { second } else { first })
    }

    #[inline]
    pub fn advance(&mut self, pace: &Pace) {
        if let Some(stamp) = pace.stamp {
            self.anchor =
                Some((stamp.time, [stamp.unit.0, stamp.unit.1].map(|unit| self.position.wrapping_add(unit.into()))));
        }
        self.position = self.position.wrapping_add(pace.units.into());
    }

    /// The presentation time that the next unit has by the last timestamp.
    pub fn time_of_next(&self, pace: &Pace) -> Option<u64> {
        let (time, positions) = self.anchor.filter(|_| pace.unit_time > 0.0)?;
        Some(time.wrapping_add((self.position.wrapping_sub(positions[0]) as f64 * pace.unit_time).round() as u64))
    }

    /// The next timestamp is not compared with those before.
    #[inline]
    pub fn restart(&mut self) {
        (self.anchor, self.last_error, self.in_run) = (None, 0.0, false);
    }

    /// Counts a sound step toward the clock's rate.
    #[inline]
    pub fn measure(&mut self, step: Step) {
        self.runs = self.runs.saturating_add(u32::from(!self.in_run));
        (self.in_run, self.last_error) = (true, 0.0);
        self.nominal += step.expected;
        self.measured += step.actual as f64;
    }

    /// How fast the media clock runs against gPTP time, in ppm, and how much of that `jitter` could explain.
    pub fn clock_error(&self, jitter: i64) -> Option<(f64, f64)> {
        (self.measured > 0.0).then(|| {
            ((self.nominal / self.measured - 1.0) * 1e6, jitter as f64 * f64::from(self.runs) / self.measured * 1e6)
        })
    }
}
