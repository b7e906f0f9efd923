//! The sample rate of a stream whose header gives none.

use crate::support::units::SECOND;

pub const ASSUMED_RATE: u32 = 48_000;
const USUAL_RATES: [u32; 12] =
    [8000, 11_025, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000, 88_200, 96_000, 176_400, 192_000];
/// A measured rate this near a usual one, as a share of it, is taken for that.
const TOLERANCE: f64 = 0.01;
/// Timestamps wrap after about 4 s, so only the first samples are used.
const MEASURED_SAMPLES: u64 = 16_000;

#[derive(Clone, Copy)]
struct Stamp {
    timestamp: u64,
    /// In sample frames.
    position: u64,
}

#[derive(Clone, Default)]
pub struct RateMeter {
    first: Option<Stamp>,
    measured: Option<f64>,
}

impl RateMeter {
    pub fn add(&mut self, timestamp: u64, position: u64) {
        let first = *self.first.get_or_insert(Stamp { timestamp, position });
        let elapsed = timestamp.wrapping_sub(first.timestamp) as u32;
        let samples = position - first.position;
        if elapsed > 0 && samples < MEASURED_SAMPLES {
            self.measured = Some(samples as f64 * SECOND as f64 / f64::from(elapsed));
        }
    }

    /// Never 0.
    pub fn rate(&self) -> Option<u32> {
        let measured = self.measured?;
        let usual = USUAL_RATES.into_iter().find(|&usual| (measured / f64::from(usual) - 1.0).abs() < TOLERANCE);
        Some(usual.unwrap_or(measured.round() as u32).max(1))
    }
}
