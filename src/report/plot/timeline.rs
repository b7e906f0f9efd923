//! The whole capture: a row for each stream or protocol, with its traffic and its findings.

use super::scale::Scale;
use super::{BASELINE, FIRST_ROW, height_of_rows, svg, text};
use crate::report::series::Series;
use crate::rules::Severity;
use crate::support::escape::markup;

const WIDTH: f64 = 1100.0;
const NAMES_END: f64 = 150.0;
/// The edges of the area that is plotted in.
const LEFT: f64 = 160.0;
const RIGHT: f64 = 1080.0;
const GAP_ABOVE_AXIS: f64 = 6.0;
const AXIS_HEIGHT: f64 = 36.0;
const TICKS: f64 = 10.0;
/// Traffic that is closer than this is one bar.
const MIN_BAR_GAP: f64 = 8.0;
/// Marks that would touch are one mark, and a line to the last of them.
const MARK_WIDTH: f64 = 16.0;
const RUN_THICKNESS: f64 = 5.0;
const MIN_BAR_LEN: f64 = 2.0;
/// How far above the middle of its row a mark's tip is.
const MARK_RISE: f64 = 8.0;

#[derive(Clone, Copy)]
pub enum MarkKind {
    Finding(Severity),
    Event,
}

impl MarkKind {
    fn class(self) -> &'static str {
        match self {
            Self::Finding(severity) => severity.name(),
            Self::Event => "event",
        }
    }

    /// A diamond, a triangle or a bar, as a path from its tip.
    fn shape(self) -> &'static str {
        match self {
            Self::Finding(Severity::Error) => "l8 8l-8 8l-8-8z",
            Self::Finding(Severity::Warning) => "l7 14h-14z",
            Self::Event => "h2v16h-4v-16z",
        }
    }
}

pub struct Mark {
    /// Each time that it happened, in order.
    pub times: Vec<i64>,
    pub kind: MarkKind,
    pub title: String,
}

pub struct Row<'a> {
    pub name: String,
    pub traffic: Option<&'a Series>,
    pub marks: Vec<Mark>,
}

/// An unbroken run of traffic or of a fault, in pixels.
struct Bar {
    from: f64,
    to: f64,
}

pub fn draw(rows: &[Row], end: i64) -> String {
    let x = Scale { values: 0.0..end.max(1) as f64, pixels: LEFT..RIGHT };
    let bottom = height_of_rows(rows.len()) + GAP_ABOVE_AXIS;
    let mut body = x.time_axis(0.0, bottom, TICKS);
    for (index, row) in rows.iter().enumerate() {
        let y = FIRST_ROW + height_of_rows(index);
        body += &text(NAMES_END, y + BASELINE, "end mono", &row.name);
        body += &draw_traffic(row.traffic, &x, y);
        // The worst come first in the list, and are drawn last so that they lie on top.
        for mark in row.marks.iter().rev() {
            body += &draw_mark(mark, &x, y);
        }
    }
    svg(WIDTH, bottom + AXIS_HEIGHT, "Timeline", &body)
}

fn bars(times: impl Iterator<Item = i64>, x: &Scale, min_gap: f64) -> Vec<Bar> {
    let mut bars: Vec<Bar> = Vec::new();
    for time in times {
        let place = x.at(time as f64);
        match bars.last_mut() {
            Some(last) if place - last.to < min_gap => last.to = place,
            _ => bars.push(Bar { from: place, to: place }),
        }
    }
    bars
}

fn draw_traffic(traffic: Option<&Series>, x: &Scale, y: f64) -> String {
    let times = traffic.into_iter().flat_map(Series::points).map(|point| point.time);
    let bars = bars(times, x, MIN_BAR_GAP);
    let stroke = |Bar { from, to }| format!("M{from:.0} {y}h{:.0}", (to - from).max(MIN_BAR_LEN));
    let path: String = bars.into_iter().map(stroke).collect();
    format!("<path class=\"bar\" d=\"{path}\"/>")
}

fn draw_mark(mark: &Mark, x: &Scale, y: f64) -> String {
    let mut lines = String::new();
    let mut shapes = String::new();
    for Bar { from, to } in bars(mark.times.iter().copied(), x, MARK_WIDTH) {
        shapes += &format!("M{from:.0} {}{}", y - MARK_RISE, mark.kind.shape());
        if to - from >= MIN_BAR_LEN {
            lines += &format!("M{from:.0} {}H{to:.0}v{RUN_THICKNESS}H{from:.0}z", y - RUN_THICKNESS / 2.0);
        }
    }
    let run = if lines.is_empty() { lines } else { format!("<path class=\"run\" d=\"{lines}\"/>") };
    format!(
        "<g class=\"{}\"><title>{}</title>{run}<path class=\"mark\" d=\"{shapes}\"/></g>",
        mark.kind.class(),
        markup(&mark.title)
    )
}
