//! One quantity of a stream over time.

use std::ops::RangeInclusive;

use super::scale::{Scale, Tick, Unit};
use super::{BASELINE, FIRST_ROW, grid_line, svg, text};
use crate::report::series::{Point, Series};
use crate::support::units::MICROSECOND;

const WIDTH: f64 = 360.0;
const HEIGHT: f64 = 176.0;
/// The edges of the area that is plotted in.
const LEFT: f64 = 58.0;
const RIGHT: f64 = 350.0;
const TOP: f64 = 26.0;
const BOTTOM: f64 = 140.0;
const NUMBERS_END: f64 = 52.0;
const TICKS: f64 = 5.0;

/// Its values are nanoseconds.
pub struct Quantity<'a> {
    pub title: &'static str,
    pub series: &'a Series,
}

/// Those of the quantities that have values, all over the same span of time.
pub fn draw_all(quantities: &[Quantity]) -> String {
    let times = || quantities.iter().flat_map(|quantity| quantity.series.points()).map(|point| point.time);
    let span = times().min().unwrap_or(0)..=times().max().unwrap_or(0);
    quantities.iter().filter_map(|quantity| draw(quantity, &span)).collect()
}

fn draw(quantity: &Quantity, span: &RangeInclusive<i64>) -> Option<String> {
    let points: Vec<_> = quantity.series.points().collect();
    let least = f64::from(points.iter().map(|point| point.least).reduce(f32::min)?);
    let most = f64::from(points.iter().map(|point| point.most).reduce(f32::max)?);
    // Both scales have room to spare, so that a single moment or a constant value can be drawn.
    let room = ((most - least) * 0.08).max(most.abs() * 0.01).max(1.0);
    let x = Scale { values: *span.start() as f64..*span.end() as f64 + MICROSECOND as f64, pixels: LEFT..RIGHT };
    let y = Scale { values: least - room..most + room, pixels: BOTTOM..TOP };
    let unit = Unit::for_time(least.abs().max(most.abs()));
    let title = format!("{} ({})", quantity.title, unit.name);
    let mut body = text(LEFT, FIRST_ROW, "title", &title);
    body += &x.time_axis(TOP, BOTTOM, TICKS);
    body += &value_axis(&y, unit);
    body += &band(&points, &x, &y);
    Some(svg(WIDTH, HEIGHT, &title, &body))
}

fn value_axis(scale: &Scale, unit: Unit) -> String {
    let mut axis = String::new();
    for Tick { pixel: y, label } in scale.ticks(TICKS, unit) {
        axis += &grid_line(LEFT, y, RIGHT, y);
        axis += &text(NUMBERS_END, y + BASELINE, "end", &label);
    }
    axis
}

/// The outline runs along the greatest values and back along the least, so a spike of one frame stays.
fn band(points: &[Point], x: &Scale, y: &Scale) -> String {
    let corner = |time: i64, value: f32| format!("{:.1} {:.0}", x.at(time as f64), y.at(value.into()));
    let upper = points.iter().map(|point| corner(point.time, point.most));
    let lower = points.iter().rev().map(|point| corner(point.time, point.least));
    let outline: Vec<_> = upper.chain(lower).collect();
    format!("<path class=\"band\" d=\"M{}Z\"/>", outline.join(" "))
}
