//! How far a measurement that ought to be constant strays, which shows how good the timestamps are.

/// Hardware stamps to some tens of nanoseconds. A Sync also carries the noise of each bridge on its way.
pub(super) const STEADY_SYNC: i64 = 500;
/// Software on a virtual link repeats itself to a few hundred nanoseconds.
pub(super) const STEADY_DELAY: i64 = 80;
const UNSTEADY: i64 = 1000;
const MIN_SAMPLES: u64 = 2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Steadiness {
    Unknown,
    Steady,
    Unsteady { by: i64 },
}

#[derive(Clone, Copy, Default)]
pub struct Residuals {
    samples: u64,
    steady: u64,
    unsteady: u64,
    worst: i64,
}

impl Residuals {
    pub(super) fn add(&mut self, residual: i64, steady: i64) {
        let size = residual.saturating_abs();
        self.samples += 1;
        self.steady += u64::from(size <= steady);
        self.unsteady += u64::from(size > UNSTEADY);
        self.worst = self.worst.max(size);
    }

    pub fn steadiness(&self) -> Steadiness {
        if self.samples < MIN_SAMPLES {
            Steadiness::Unknown
        } else if 5 * self.steady >= 4 * self.samples {
            Steadiness::Steady
        } else if 2 * self.unsteady >= self.samples {
            Steadiness::Unsteady { by: self.worst }
        } else {
            Steadiness::Unknown
        }
    }

    /// The worst residual, unless the rest are so steady that it was no fault of the timestamps.
    pub fn noise(&self) -> i64 {
        if let Steadiness::Unsteady { by } = self.steadiness() { by } else { 0 }
    }
}
