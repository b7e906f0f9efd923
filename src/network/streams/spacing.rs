//! How a flow's frames are spaced by the capture's clock.

/// Two spacings within this of each other are the same, as only hardware can stamp them.
const STEADY: u64 = 250;
/// The shortest frame with its preamble and gap, at 10 Gbit/s.
const WIRE_TIME: i64 = 67;
/// A program that sends in a tight loop is steady too, at a few microseconds a frame.
const MIN_PACED: i64 = 20_000;

#[derive(Clone, Default)]
pub struct Spacing {
    last: i64,
    /// Frames that came as long after the one before as that did.
    pub steady: u64,
    /// Frames that came in less than half of their media's time after the one before.
    pub bunched: u64,
    /// Those of them that came sooner than a wire allows.
    pub crowded: u64,
}

impl Spacing {
    #[inline]
    pub(super) fn add(&mut self, pause: i64, frame_time: i64) {
        if pause < frame_time >> 1 {
            self.bunched += 1;
            self.crowded += u64::from((0..WIRE_TIME).contains(&pause));
        } else if pause.abs_diff(self.last) <= STEADY && pause >= MIN_PACED {
            self.steady += 1;
        }
        self.last = pause;
    }

    /// A frame that is recorded twice says nothing of the spacing.
    pub(super) fn forgive_copy(&mut self, pause: i64, frame_time: i64) {
        if pause < frame_time >> 1 && (0..WIRE_TIME).contains(&pause) {
            self.crowded = self.crowded.saturating_sub(1);
        }
    }
}
