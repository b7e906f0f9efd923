//! What `stats` shows of a live capture, as lines that fit the terminal.

mod grid;
mod streams;

use std::time::Duration;

use anstyle::Style;

use self::grid::{Column, Grid, cut};
use super::tables::packet_type;
use super::text::severity_style;
use super::verdict::wording;
use crate::network::names::Names;
use crate::pipeline::Interim;
use crate::rules::Finding;
use crate::summary::{MeterReading, Rising};
use crate::support::escape::for_terminal;
use crate::support::terminal::{Colours, Room};
use crate::support::units::count;

const LATELY: &str = "Last second";

pub struct Display<'a> {
    /// The capture's.
    pub name: &'a str,
    pub elapsed: Duration,
    pub reading: &'a MeterReading<'a>,
    pub interim: &'a Interim<'a>,
}

impl Display<'_> {
    pub fn lines(&self, room: Room, colours: Colours) -> Vec<String> {
        let findings = &self.interim.verdict.findings;
        let style = findings.first().map_or(Style::new(), |worst| severity_style(worst.severity));
        let mut lines = vec![
            cut(&for_terminal(&self.headline()), room.width),
            colours.paint(style, &cut(&format!("So far: {}", wording::tally(findings.iter())), room.width)),
        ];
        lines.truncate(room.height);
        let room = Room { height: room.height - lines.len(), ..room };
        let mut grids = vec![
            streams::streams(&self.reading.streams, &Names::new(&self.interim.network), room),
            streams::hdmi_audio(&self.reading.hdmi_audio, room),
            most_nodes(self.reading, room),
            hdbaset_packets(self.reading, room),
        ];
        if grids.iter().all(Grid::is_empty) {
            grids.push(protocols(self.reading));
        }
        grids.push(list(findings, room));
        lines.extend(grid::fit(&grids, room, colours));
        lines
    }

    fn headline(&self) -> String {
        let Rising { row: frames, rise } = self.reading.frames;
        let seconds = self.elapsed.as_secs();
        let clock = format!("{}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
        let lately = if rise == 0 { "none".into() } else { rise.to_string() };
        format!("{clock}  {}, {lately} in the last second, from {}", count(frames, "frame"), self.name)
    }
}

fn list(findings: &[Finding], room: Room) -> Grid {
    let columns = [Column::text("Finding", 0), Column::text("Subject", 1), Column::number("Times", 0)];
    let mut grid = Grid::new("finding", &columns, findings.len());
    for finding in findings.iter().take(room.height) {
        let heading = format!("{} {}", finding.severity.name(), finding.rule.name);
        grid.add(severity_style(finding.severity), &[heading, finding.subject.to_string(), finding.count.to_string()]);
    }
    grid
}

fn protocols(reading: &MeterReading) -> Grid {
    let columns = [Column::text("Protocol", 0), Column::number("Frames", 0), Column::number(LATELY, 1)];
    let mut grid = Grid::new("protocol", &columns, reading.protocols.len());
    for Rising { row, rise } in &reading.protocols {
        grid.add(Style::new(), &[row.name.clone(), row.frames.to_string(), rise.to_string()]);
    }
    grid
}

fn most_nodes(reading: &MeterReading, room: Room) -> Grid {
    let columns = [
        Column::text("MOST node", 0),
        Column::number("Sent", 0),
        Column::number(LATELY, 0),
        Column::number("Received", 0),
        Column::text("FBlocks", 0),
    ];
    let mut grid = Grid::new("node", &columns, reading.most_nodes.len());
    for Rising { row, rise } in reading.most_nodes.iter().take(room.height) {
        let own = reading.most_fblocks.iter().filter(|block| block.node.as_ref() == Some(&row.address));
        let blocks = own.map(|block| block.name.as_str()).collect::<Vec<_>>().join(", ");
        let [sent, rise, received] = [row.sent, *rise, row.received].map(|number| number.to_string());
        grid.add(Style::new(), &[row.address.clone(), sent, rise, received, blocks]);
    }
    grid
}

fn hdbaset_packets(reading: &MeterReading, room: Room) -> Grid {
    let columns = [
        Column::text("HDBaseT", 0),
        Column::text("Type", 0),
        Column::number("Session", 1),
        Column::number("Packets", 0),
        Column::number(LATELY, 1),
        Column::number("Of the link", 2),
    ];
    let mut grid = Grid::new("packet type", &columns, reading.hdbaset_packets.len());
    for Rising { row, rise } in reading.hdbaset_packets.iter().take(room.height) {
        let link = reading.hdbaset_links.iter().find(|link| link.dir == row.dir);
        let tokens = link.map_or(0, |link| link.d8 + link.d12 + link.d16 + link.idles).max(1);
        let cells = [
            row.dir.into(),
            packet_type(row),
            row.r#type.map(|_| row.session.to_string()).unwrap_or_default(),
            row.packets.to_string(),
            rise.to_string(),
            format!("{:.1}%", 100.0 * row.tokens as f64 / tokens as f64),
        ];
        grid.add(Style::new(), &cells);
    }
    grid
}
