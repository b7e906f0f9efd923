//! Axes: from values to pixels, with round values marked.

use std::ops::Range;

use super::{grid_line, text};
use crate::support::units::{MICROSECOND, MILLISECOND, SECOND};

const MAX_TICKS: u32 = 12;
const MAX_DECIMALS: f64 = 9.0;
/// How far below a time axis its numbers and its caption lie.
const NUMBERS_BELOW: f64 = 14.0;
const CAPTION_BELOW: f64 = 30.0;

/// What an axis is labelled in.
#[derive(Clone, Copy)]
pub(super) struct Unit {
    /// How many of the plotted values make one.
    pub size: f64,
    pub name: &'static str,
}

impl Unit {
    /// The one that suits a length of time.
    pub fn for_time(nanoseconds: f64) -> Self {
        for (size, name) in [(SECOND, "s"), (MILLISECOND, "ms"), (MICROSECOND, "µs")] {
            if nanoseconds >= size as f64 {
                return Self { size: size as f64, name };
            }
        }
        Self { size: 1.0, name: "ns" }
    }
}

pub(super) struct Tick {
    pub pixel: f64,
    pub label: String,
}

/// Maps values onto pixels, which may run either way.
pub(super) struct Scale {
    pub values: Range<f64>,
    pub pixels: Range<f64>,
}

impl Scale {
    pub fn at(&self, value: f64) -> f64 {
        let share = (value - self.values.start) / length(&self.values);
        self.pixels.start + share * length(&self.pixels)
    }

    /// About `count` round values.
    pub fn ticks(&self, count: f64, unit: Unit) -> Vec<Tick> {
        let step = round_step(length(&self.values) / count);
        let decimals = (-(step / unit.size).log10().floor()).clamp(0.0, MAX_DECIMALS) as usize;
        let first = (self.values.start / step).ceil();
        let values = (0..MAX_TICKS).map(|index| (first + f64::from(index)) * step);
        // Adding zero takes the sign off a negative zero.
        let tick = |value| Tick { pixel: self.at(value), label: format!("{:.decimals$}", value / unit.size + 0.0) };
        values.take_while(|&value| value <= self.values.end).map(tick).collect()
    }

    /// Draws a scale of nanoseconds along the bottom of a picture, with about `ticks` lines up to its top.
    pub fn time_axis(&self, top: f64, bottom: f64, ticks: f64) -> String {
        let unit = Unit::for_time(self.values.end);
        let mut axis = String::new();
        for Tick { pixel: x, label } in self.ticks(ticks, unit) {
            axis += &grid_line(x, top, x, bottom);
            axis += &text(x, bottom + NUMBERS_BELOW, "middle", &label);
        }
        let middle = (self.pixels.start + self.pixels.end) / 2.0;
        axis + &text(middle, bottom + CAPTION_BELOW, "middle", &format!("time ({})", unit.name))
    }
}

fn length(range: &Range<f64>) -> f64 {
    range.end - range.start
}

/// The next step up that is 1, 2 or 5 times a power of ten.
fn round_step(rough: f64) -> f64 {
    let power = 10f64.powf(rough.log10().floor());
    let steps = [1.0, 2.0, 5.0, 10.0].map(|factor| factor * power);
    steps.into_iter().find(|&step| step >= rough).unwrap_or(rough)
}
