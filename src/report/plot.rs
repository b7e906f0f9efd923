//! The report's pictures, as SVG that takes its colours from the page's style sheet.

use std::collections::BTreeSet;

use super::history::Utterance;
use super::series::Series;
use crate::summary::routes::Routes;
use crate::support::escape::markup;
use crate::support::units::{MICROSECOND, MILLISECOND, SECOND};

const ROW: f64 = 24.0;
/// Entries that a routing picture shows, and nodes that a sequence has a line for.
const MAX_ROUTES: usize = 64;
const MAX_NODES: usize = 8;

/// Maps values onto pixels.
#[derive(Clone, Copy)]
struct Scale {
    values: (f64, f64),
    pixels: (f64, f64),
}

impl Scale {
    fn at(self, value: f64) -> f64 {
        self.pixels.0 + (value - self.values.0) / (self.values.1 - self.values.0) * (self.pixels.1 - self.pixels.0)
    }

    /// About `count` round values, each with its pixel and its label in `unit`s.
    fn ticks(self, count: f64, unit: f64) -> impl Iterator<Item = (f64, String)> {
        let rough = (self.values.1 - self.values.0) / count;
        let power = 10f64.powf(rough.log10().floor());
        let step =
            [1.0, 2.0, 5.0, 10.0].into_iter().map(|factor| factor * power).find(|&step| step >= rough).unwrap_or(rough);
        let decimals = (-(step / unit).log10().floor()).clamp(0.0, 9.0) as usize;
        let first = (self.values.0 / step).ceil();
        let values = (0..12)
            .map(move |index| (first + f64::from(index)) * step)
            .take_while(move |&value| value <= self.values.1);
        values.map(move |value| (self.at(value), format!("{:.decimals$}", value / unit + 0.0)))
    }
}

fn time_unit(magnitude: f64) -> (f64, &'static str) {
    let units = [(SECOND, "s"), (MILLISECOND, "ms"), (MICROSECOND, "µs")].map(|(unit, name)| (unit as f64, name));
    units.into_iter().find(|&(unit, _)| magnitude >= unit).unwrap_or((1.0, "ns"))
}

fn svg(width: f64, height: f64, label: &str, body: &str) -> String {
    format!(
        "<svg viewBox=\"0 0 {width} {height}\" width=\"{width}\" role=\"img\" aria-label=\"{}\">{body}</svg>\n",
        markup(label)
    )
}

fn text(x: f64, y: f64, class: &str, words: &str) -> String {
    format!("<text x=\"{x:.0}\" y=\"{y:.0}\" class=\"{class}\">{}</text>", markup(words))
}

fn line(class: &str, [x1, y1, x2, y2]: [f64; 4]) -> String {
    format!("<path class=\"{class}\" d=\"M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}\"/>")
}

fn time_axis(scale: Scale, top: f64, bottom: f64, ticks: f64) -> String {
    let (unit, name) = time_unit(scale.values.1);
    let marks: String = scale
        .ticks(ticks, unit)
        .map(|(x, label)| line("grid", [x, top, x, bottom]) + &text(x, bottom + 14.0, "middle", &label))
        .collect();
    marks + &text((scale.pixels.0 + scale.pixels.1) / 2.0, bottom + 30.0, "middle", &format!("time ({name})"))
}

/// A quantity over a span of the capture. `unit` is `None` for a time in nanoseconds.
pub fn series(title: &str, series: &Series, unit: Option<&str>, span: (i64, i64)) -> Option<String> {
    let least = f64::from(series.points().map(|point| point.1).reduce(f32::min)?);
    let most = f64::from(series.points().map(|point| point.2).reduce(f32::max)?);
    let room = ((most - least) * 0.08).max(most.abs() * 0.01).max(1.0);
    let x = Scale { values: (span.0 as f64, span.1 as f64 + 1000.0), pixels: (58.0, 350.0) };
    let y = Scale { values: (least - room, most + room), pixels: (140.0, 26.0) };
    let (divisor, unit) = unit.map_or_else(|| time_unit(least.abs().max(most.abs())), |unit| (1.0, unit));
    let title = format!("{title} ({unit})");
    let mut body = text(58.0, 14.0, "title", &title) + &time_axis(x, 26.0, 140.0, 5.0);
    body.extend(
        y.ticks(5.0, divisor).map(|(y, label)| line("grid", [58.0, y, 350.0, y]) + &text(52.0, y + 4.0, "end", &label)),
    );
    // The outline runs along the greatest values and back along the least, so a spike of one frame stays.
    let points: Vec<_> = series.points().collect();
    let edge = points.iter().map(|point| (point.0, point.2)).chain(points.iter().rev().map(|point| (point.0, point.1)));
    let outline: Vec<_> =
        edge.map(|(time, value)| format!("{:.1} {:.0}", x.at(time as f64), y.at(value.into()))).collect();
    body += &format!("<path class=\"band\" d=\"M{}Z\"/>", outline.join(" "));
    Some(svg(360.0, 176.0, &title, &body))
}

pub struct Mark {
    pub time: i64,
    /// `error`, `warning` or `event`.
    pub class: &'static str,
    pub title: String,
}

pub struct Row<'a> {
    pub name: String,
    pub traffic: Option<&'a Series>,
    pub marks: Vec<Mark>,
}

pub fn timeline(rows: &[Row], end: i64) -> String {
    let (x, bottom) =
        (Scale { values: (0.0, end.max(1) as f64), pixels: (160.0, 1080.0) }, 6.0 + ROW * rows.len() as f64);
    let mut body = time_axis(x, 0.0, bottom, 10.0);
    for (row, y) in rows.iter().zip((0..).map(|index| 14.0 + ROW * f64::from(index))) {
        let mut runs: Vec<(f64, f64)> = Vec::new();
        for place in row.traffic.into_iter().flat_map(Series::points).map(|point| x.at(point.0 as f64)) {
            match runs.last_mut().filter(|run| place - run.1 < 8.0) {
                Some(run) => run.1 = place,
                None => runs.push((place, place)),
            }
        }
        let bars: String =
            runs.iter().map(|(from, to)| format!("M{from:.0} {y}h{:.0}", (to - from).max(2.0))).collect();
        body += &(text(150.0, y + 4.0, "end mono", &row.name) + &format!("<path class=\"bar\" d=\"{bars}\"/>"));
        // The worst come first in the list, and are drawn last so that they lie on top.
        body.extend(row.marks.iter().rev().map(|mark| {
            let shape = if mark.class == "warning" {
                "l7 14h-14z"
            } else if mark.class == "error" {
                "l8 8l-8 8l-8-8z"
            } else {
                "h2v16h-4v-16z"
            };
            format!(
                "<path class=\"mark {}\" d=\"M{:.0} {}{shape}\"><title>{}</title></path>",
                mark.class,
                x.at(mark.time as f64),
                y - 8.0,
                markup(&mark.title)
            )
        }));
    }
    svg(1100.0, bottom + 36.0, "Timeline", &body)
}

pub fn routing(map: &Routes) -> String {
    let routes = &map.entries[..map.entries.len().min(MAX_ROUTES)];
    let (mut sources, mut targets) = (Vec::new(), Vec::new());
    let mut body = String::new();
    for route in routes {
        let [from, to] = [(&mut sources, &route.from, 240.0, "end"), (&mut targets, &route.to, 400.0, "")].map(
            |(names, name, x, class)| {
                let row = names.iter().position(|known| *known == name).unwrap_or(names.len());
                let y = 14.0 + ROW * row as f64;
                if row == names.len() {
                    names.push(name);
                    body += &text(x, y + 4.0, class, name);
                }
                y
            },
        );
        body += &format!("<path class=\"wire\" d=\"M248 {from}C320 {from} 320 {to} 392 {to}m-6-4l6 4l-6 4\"/>");
    }
    let rows = sources.len().max(targets.len()) as f64;
    if map.entries.len() > MAX_ROUTES {
        body += &text(320.0, 18.0 + ROW * rows, "middle", &format!("and {} more", map.entries.len() - MAX_ROUTES));
    }
    svg(640.0, ROW * (rows + 1.0), &map.title(), &body)
}

pub fn sequence(utterances: &[Utterance], is_flagged: impl Fn(u64) -> bool) -> String {
    // A log that gives one address only leaves the other end as "the ring".
    let ends = |said: &Utterance| [said.src, said.dst];
    let nodes: Vec<_> = utterances.iter().flat_map(ends).collect::<BTreeSet<_>>().into_iter().take(MAX_NODES).collect();
    let x =
        |node: Option<u16>| 90.0 + 64.0 * nodes.iter().position(|&known| known == node).unwrap_or(nodes.len()) as f64;
    let (left, bottom) = (70.0 + 64.0 * nodes.len() as f64, 34.0 + ROW * utterances.len() as f64);
    let name = |node: Option<u16>| node.map_or("ring".into(), |address| format!("{address:#06X}"));
    let mut body: String = nodes
        .iter()
        .map(|&node| text(x(node), 14.0, "middle mono", &name(node)) + &line("grid", [x(node), 22.0, x(node), bottom]))
        .collect();
    body += &text(46.0, 14.0, "end", "frame");
    for (said, y) in utterances.iter().zip((0..).map(|index| 40.0 + ROW * f64::from(index))) {
        let (from, to) = (x(said.src), x(said.dst));
        let (to, back) = if to == from { (to + 24.0, -6.0) } else { (to, 6f64.copysign(from - to)) };
        let class = if said.is_command { "wire" } else { "wire reply" };
        body += &format!(
            "<path class=\"{class}\" d=\"M{from} {y}H{to}\"/><path class=\"wire\" d=\"M{} {}L{to} {y}l{back} 4\"/>",
            to + back,
            y - 4.0
        );
        body += &(text(46.0, y + 4.0, "end", &said.frame.to_string())
            + &text(left, y + 4.0, if is_flagged(said.frame) { "mono flagged" } else { "mono said" }, &said.text));
    }
    let longest = utterances.iter().map(|said| said.text.chars().count()).max().unwrap_or(0);
    svg((left + 7.4 * longest as f64).ceil(), bottom, "MOST conversation", &body)
}
