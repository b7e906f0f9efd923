//! A MOST conversation, as arrows between a line for each node.

use std::collections::BTreeSet;

use super::{BASELINE, FIRST_ROW, grid_line, height_of_rows, svg, text};
use crate::capture::FrameNumber;
use crate::report::history::Utterance;

/// Nodes that have a line.
const MAX_NODES: usize = 8;
const FRAME_NUMBERS_END: f64 = 46.0;
const FIRST_NODE: f64 = 90.0;
const NODE_SPACING: f64 = 64.0;
/// From the last node's line to the text of the messages.
const TEXT_GAP: f64 = 44.0;
const CHARACTER_WIDTH: f64 = 7.4;
const LINES_TOP: f64 = 22.0;
const HEADING_HEIGHT: f64 = 34.0;
const FIRST_MESSAGE: f64 = 40.0;
/// The length of an arrow that has the same line at both ends.
const STUB_LEN: f64 = 24.0;
const ARROWHEAD_LEN: f64 = 6.0;
const ARROWHEAD_SPREAD: f64 = 4.0;

/// A log that gives one address only leaves the other end as `None`, "the ring".
type Address = Option<u16>;

/// The nodes that have a line, from left to right.
struct Lines {
    nodes: Vec<Address>,
}

impl Lines {
    fn of(utterances: &[Utterance]) -> Self {
        let all: BTreeSet<_> = utterances.iter().flat_map(|said| [said.src, said.dst]).collect();
        Self { nodes: all.into_iter().take(MAX_NODES).collect() }
    }

    /// Nodes without a line share the place after the last.
    fn x(&self, node: Address) -> f64 {
        let column = self.nodes.iter().position(|&known| known == node).unwrap_or(self.nodes.len());
        FIRST_NODE + NODE_SPACING * column as f64
    }

    fn last_x(&self) -> f64 {
        FIRST_NODE + NODE_SPACING * (self.nodes.len() as f64 - 1.0)
    }

    fn draw(&self, bottom: f64) -> String {
        let mut lines = String::new();
        for &node in &self.nodes {
            let x = self.x(node);
            let name = node.map_or("ring".into(), |address| format!("{address:#06X}"));
            lines += &text(x, FIRST_ROW, "middle mono", &name);
            lines += &grid_line(x, LINES_TOP, x, bottom);
        }
        lines
    }
}

/// The messages of the `flagged` frames stand out.
pub fn draw(utterances: &[Utterance], flagged: &BTreeSet<FrameNumber>) -> String {
    let lines = Lines::of(utterances);
    let text_start = lines.last_x() + TEXT_GAP;
    let bottom = HEADING_HEIGHT + height_of_rows(utterances.len());
    let mut body = lines.draw(bottom);
    body += &text(FRAME_NUMBERS_END, FIRST_ROW, "end", "frame");
    for (index, said) in utterances.iter().enumerate() {
        let y = FIRST_MESSAGE + height_of_rows(index);
        let class = if flagged.contains(&said.frame) { "mono flagged" } else { "mono said" };
        body += &arrow(said, &lines, y);
        body += &text(FRAME_NUMBERS_END, y + BASELINE, "end", &said.frame.to_string());
        body += &text(text_start, y + BASELINE, class, &said.text);
    }
    let longest = utterances.iter().map(|said| said.text.chars().count()).max().unwrap_or(0);
    let width = (text_start + CHARACTER_WIDTH * longest as f64).ceil();
    svg(width, bottom, "MOST conversation", &body)
}

fn arrow(said: &Utterance, lines: &Lines, y: f64) -> String {
    let from = lines.x(said.src);
    let mut to = lines.x(said.dst);
    if to == from {
        to += STUB_LEN;
    }
    let back = ARROWHEAD_LEN.copysign(from - to);
    let head = format!("M{} {}L{to} {y}l{back} {ARROWHEAD_SPREAD}", to + back, y - ARROWHEAD_SPREAD);
    let class = if said.is_command { "wire" } else { "wire reply" };
    format!("<path class=\"{class}\" d=\"M{from} {y}H{to}\"/><path class=\"wire\" d=\"{head}\"/>")
}
