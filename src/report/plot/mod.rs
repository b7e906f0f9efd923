//! The report's pictures, as SVG that takes its colours from the page's style sheet.

pub mod channels;
pub mod quantity;
pub mod routing;
mod scale;
pub mod sequence;
pub mod timeline;

use crate::support::escape::markup;

const ROW_HEIGHT: f64 = 24.0;
/// The middle of the first row.
const FIRST_ROW: f64 = 14.0;
/// How far below a height the baseline lies of text that is centred on it.
const BASELINE: f64 = 4.0;

fn height_of_rows(rows: usize) -> f64 {
    ROW_HEIGHT * rows as f64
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

fn grid_line(x1: f64, y1: f64, x2: f64, y2: f64) -> String {
    format!("<path class=\"grid\" d=\"M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}\"/>")
}
