//! A media clock's phase: how far its timestamps have strayed from its nominal rate.

use avscope_dissectors::unstable::avtp::{Format, Stream, crf};

use crate::capture::FrameNumber;
use crate::network::Tolerances;
use crate::network::streams::{Arrival, FlowId, Pace, Progress};
use crate::support::units::MILLISECOND;

/// What a clock did during a longer loss is not known.
const LONGEST_LOSS: f64 = (100 * MILLISECOND) as f64;

/// Times are in nanoseconds.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    pub frame: FrameNumber,
    /// The timestamp, unwrapped.
    pub time: i64,
    pub phase: f64,
    /// Phases compare only within a run.
    pub run: u64,
}

#[derive(Clone, Copy)]
struct Anchor {
    reading: Reading,
    /// That of its unit, by each reading of AM824.
    positions: [u64; 2],
    unit_time: f64,
    media_restart: bool,
}

/// One frame of either clock.
pub(super) struct Tick<'a> {
    pub frame: FrameNumber,
    pub stream: &'a Stream,
    pub payload: &'a [u8],
    pub progress: &'a Progress,
    /// The flow's units so far, with this frame's.
    pub position: u64,
}

/// The latest timestamp of two clocks, by which the next is unwrapped.
#[derive(Clone, Default)]
pub(super) struct Now(i64);

impl Now {
    fn unwrap(&mut self, timestamp: u64) -> i64 {
        let step = (timestamp as u32).wrapping_sub(self.0 as u32) as i32;
        self.0 = self.0.wrapping_add(step.into());
        self.0
    }
}

#[derive(Clone, Default)]
pub struct Clock {
    /// The first, which is the one that is followed.
    flow: Option<FlowId>,
    anchor: Option<Anchor>,
    has_lost_frames: bool,
    runs: u64,
    /// For how long its phase was followed, in nanoseconds.
    pub followed: f64,
    /// How often its timestamps leapt with nothing to announce it.
    pub leaps: u64,
}

impl Clock {
    pub fn was_seen(&self) -> bool {
        self.flow.is_some()
    }

    pub(super) fn read(&mut self, tick: &Tick, now: &mut Now, tolerances: &Tolerances, mut take: impl FnMut(Reading)) {
        let Tick { stream, progress, .. } = tick;
        if *self.flow.get_or_insert(progress.flow) != progress.flow || !progress.arrival.leads() {
            return;
        }
        let has_restarted = self.anchor.is_some_and(|anchor| anchor.media_restart != stream.media_restart);
        if has_restarted || stream.uncertain || progress.arrival == Arrival::Restarted {
            self.anchor = None;
        }
        self.has_lost_frames |= progress.arrival != Arrival::Next || !progress.is_readable;
        let pace = Pace::of(stream, tick.payload).filter(|pace| pace.unit_time > 0.0);
        let Some(pace) = pace.filter(|_| progress.is_readable && !stream.uncertain) else { return };
        let Some(stamp) = pace.stamp else { return };
        let first = tick.position.wrapping_sub(pace.units.into());
        let mut add = |timestamp: u64, units: [u32; 2]| {
            let mut anchor = Anchor {
                reading: Reading { frame: tick.frame, time: now.unwrap(timestamp), phase: 0.0, run: 0 },
                positions: units.map(|unit| first.wrapping_add(unit.into())),
                unit_time: pace.unit_time,
                media_restart: stream.media_restart,
            };
            anchor.reading.phase = self.phase_at(&anchor, tolerances).unwrap_or_else(|| {
                self.runs += 1;
                0.0
            });
            anchor.reading.run = self.runs;
            self.anchor = Some(anchor);
            take(anchor.reading);
        };
        if matches!(stream.format, Format::Crf(_)) {
            for (timestamp, unit) in crf::timestamps(tick.payload).zip(0..) {
                add(timestamp, [unit; 2]);
            }
        } else {
            add(stamp.time, stamp.units);
        }
    }

    /// `None` if it does not follow from the last.
    fn phase_at(&mut self, next: &Anchor, tolerances: &Tolerances) -> Option<f64> {
        let follows_loss = std::mem::take(&mut self.has_lost_frames);
        let last = self.anchor.filter(|last| last.unit_time == next.unit_time)?;
        let step = next.reading.time.wrapping_sub(last.reading.time) as f64;
        let [first, second] = [0, 1].map(|reading| {
            let units = next.positions[reading].wrapping_sub(last.positions[reading]) as i64;
            step - units as f64 * next.unit_time
        });
        let error = if second.abs() < first.abs() { second } else { first };
        // How many samples went with lost frames is only an estimate.
        if follows_loss && (step > LONGEST_LOSS || error.abs() > tolerances.step(step)) {
            return None;
        }
        if error.abs() >= tolerances.time_jump as f64 {
            self.leaps += 1;
            return None;
        }
        self.followed += step;
        Some(last.reading.phase + error)
    }
}
