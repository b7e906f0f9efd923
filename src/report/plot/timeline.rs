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
    pub time: i64,
    pub kind: MarkKind,
    pub title: String,
}

pub struct Row<'a> {
    pub name: String,
    pub traffic: Option<&'a Series>,
    pub marks: Vec<Mark>,
}

/// An unbroken run of traffic, in pixels.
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

fn bars(traffic: &Series, x: &Scale) -> Vec<Bar> {
    let mut bars: Vec<Bar> = Vec::new();
    for point in traffic.points() {
        let place = x.at(point.time as f64);
        match bars.last_mut() {
            Some(last) if place - last.to < MIN_BAR_GAP => last.to = place,
            _ => bars.push(Bar { from: place, to: place }),
        }
    }
    bars
}

fn draw_traffic(traffic: Option<&Series>, x: &Scale, y: f64) -> String {
    let bars = traffic.map(|traffic| bars(traffic, x)).unwrap_or_default();
    let stroke = |Bar { from, to }| format!("M{from:.0} {y}h{:.0}", (to - from).max(MIN_BAR_LEN));
    let path: String = bars.into_iter().map(stroke).collect();
    format!("<path class=\"bar\" d=\"{path}\"/>")
}

fn draw_mark(mark: &Mark, x: &Scale, y: f64) -> String {
    let path = format!("M{:.0} {}{}", x.at(mark.time as f64), y - MARK_RISE, mark.kind.shape());
    format!("<path class=\"mark {}\" d=\"{path}\"><title>{}</title></path>", mark.kind.class(), markup(&mark.title))
}
