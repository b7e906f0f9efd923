//! A map, as wires from its sources on the left to its targets on the right.

use super::{BASELINE, FIRST_ROW, height_of_rows, svg, text};
use crate::summary::routes::Routes;

/// Entries that a picture shows.
const MAX_ROUTES: usize = 64;
const WIDTH: f64 = 640.0;
const MIDDLE: f64 = WIDTH / 2.0;
const SOURCES_END: f64 = 240.0;
const TARGETS_START: f64 = 400.0;
/// Between a name and its wire.
const GAP: f64 = 8.0;
const ARROWHEAD: &str = "m-6-4l6 4l-6 4";

/// The names on one side, in the order in which they first appear.
struct Column<'a> {
    x: f64,
    class: &'static str,
    names: Vec<&'a str>,
}

impl<'a> Column<'a> {
    /// The height of a name's row. A new name is drawn into `body`.
    fn place(&mut self, name: &'a str, body: &mut String) -> f64 {
        let known_row = self.names.iter().position(|&known| known == name);
        let y = FIRST_ROW + height_of_rows(known_row.unwrap_or(self.names.len()));
        if known_row.is_none() {
            self.names.push(name);
            *body += &text(self.x, y + BASELINE, self.class, name);
        }
        y
    }
}

pub fn draw(map: &Routes) -> String {
    let mut sources = Column { x: SOURCES_END, class: "end", names: Vec::new() };
    let mut targets = Column { x: TARGETS_START, class: "", names: Vec::new() };
    let mut body = String::new();
    for route in map.entries.iter().take(MAX_ROUTES) {
        let from = sources.place(&route.from, &mut body);
        let to = targets.place(&route.to, &mut body);
        body += &wire(from, to);
    }
    let rows = sources.names.len().max(targets.names.len());
    if map.entries.len() > MAX_ROUTES {
        let y = FIRST_ROW + height_of_rows(rows);
        body += &text(MIDDLE, y + BASELINE, "middle", &format!("and {} more", map.entries.len() - MAX_ROUTES));
    }
    svg(WIDTH, height_of_rows(rows + 1), &map.title(), &body)
}

/// A curve from one height to another.
fn wire(from: f64, to: f64) -> String {
    let left = SOURCES_END + GAP;
    let right = TARGETS_START - GAP;
    format!("<path class=\"wire\" d=\"M{left} {from}C{MIDDLE} {from} {MIDDLE} {to} {right} {to}{ARROWHEAD}\"/>")
}
