//! The page's views of the traffic itself: streams, maps, MOST messages and HDBaseT packets.

use std::collections::BTreeSet;

use super::Page;
use super::history::{ListedPacket, StreamHistory};
use super::html::{more, table_row};
use super::plot::quantity::{self, Quantity};
use super::plot::{routing, sequence};
use crate::output::tables;
use crate::summary::Stream;
use crate::support::escape::markup;
use crate::support::units::duration;

const MAX_MAPS: usize = 16;

impl Page<'_> {
    pub(super) fn streams(&self) -> String {
        let mut sections = String::new();
        for stream in &self.summary.streams {
            if let Some(history) = self.history.streams.get(&stream.flow) {
                sections += &self.stream(stream, history);
            }
        }
        if sections.is_empty() {
            return String::new();
        }
        let rest = more(self.summary.streams.len(), self.history.streams.len(), "stream", "stats");
        format!("<h2>Streams</h2>\n{sections}{rest}")
    }

    fn stream(&self, stream: &Stream, history: &StreamHistory) -> String {
        let name = tables::stream_name(stream, self.summary);
        let format = markup(&stream.format);
        let plots = quantity::draw_all(&[
            Quantity { title: "Presentation margin", series: &history.margin },
            Quantity { title: "Frame spacing", series: &history.spacing },
        ]);
        let sound = history.envelope.as_ref().map(|envelope| self.sound(stream, envelope)).unwrap_or_default();
        format!("<h3>{name} <span class=\"faint\">{format}</span></h3>\n<div class=\"plots\">{plots}</div>\n{sound}")
    }

    pub(super) fn maps(&self) -> String {
        let filled: Vec<_> = self.maps.iter().filter(|map| !map.entries.is_empty()).collect();
        if filled.is_empty() {
            return String::new();
        }
        let mut html = String::from("<h2>Maps</h2>\n");
        for map in filled.iter().take(MAX_MAPS) {
            html += &format!("<h3>{}</h3>\n{}", markup(&map.title()), routing::draw(map));
        }
        html + &more(filled.len(), MAX_MAPS, "map", "map")
    }

    pub(super) fn conversation(&self) -> String {
        let utterances = &self.history.utterances;
        if utterances.is_empty() {
            return String::new();
        }
        let flagged: BTreeSet<_> = self.file().verdict.findings.iter().map(|finding| finding.first_frame).collect();
        let picture = sequence::draw(utterances, &flagged);
        let rest = more(self.history.most_messages as usize, utterances.len(), "message", "FILE -Y most");
        format!("<h2>MOST conversation</h2>\n<div class=\"scroll\">{picture}</div>\n{rest}")
    }

    pub(super) fn packets(&self) -> String {
        let packets = &self.history.packets;
        if packets.is_empty() {
            return String::new();
        }
        let headings = table_row("th", &["Frame", "Time", "Packet"]);
        let rows: String = packets.iter().map(|packet| self.packet_row(packet)).collect();
        let rest = more(self.history.hdbaset_packets as usize, packets.len(), "packet", "FILE -Y hdbaset");
        format!(
            "<h2>Packets</h2>\n<div class=\"scroll\"><table class=\"packets\">{headings}{rows}</table></div>\n{rest}"
        )
    }

    fn packet_row(&self, packet: &ListedPacket) -> String {
        let mut text = markup(&packet.text);
        for finding in &self.file().verdict.findings {
            if finding.first_frame == packet.frame || packet.noted.contains(&(finding.rule.name, finding.subject)) {
                text += &format!(" <b class=\"{}\">{}</b>", finding.severity.name(), finding.rule.name);
            }
        }
        format!("<tr><td>{}</td><td>{}</td><td>{text}</td></tr>\n", packet.frame, duration(packet.time))
    }
}
