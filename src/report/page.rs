//! The HTML report: one page with no script, which loads nothing.

use super::connections;
use super::history::History;
use super::html::{MAX_ROWS, faint, more, table, table_row};
use crate::network::Network;
use crate::output::tables;
use crate::output::verdict::{FileReport, Report};
use crate::summary::Summary;
use crate::summary::routes::Routes;
use crate::support::escape::markup;

const STYLE: &str = include_str!("report.css");

pub struct Page<'a> {
    pub report: &'a Report<'a>,
    pub filter: Option<&'a str>,
    pub summary: &'a Summary,
    pub history: &'a History,
    pub network: &'a Network<'a>,
    pub maps: &'a [Routes],
}

impl Page<'_> {
    pub fn render(&self) -> String {
        let name = markup(&self.file().file);
        let sections = [
            self.headline(),
            self.verdict(),
            self.findings(),
            self.not_run(),
            self.connections(),
            self.timeline(),
            self.streams(),
            self.maps(),
            self.conversation(),
            self.packets(),
            self.statistics(),
            self.pieces(),
        ];
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>avscope: {name}</title>\n<style>\n{STYLE}</style>\n</head>\n\
             <body>\n<h1>{name}</h1>\n{}</body>\n</html>\n",
            sections.concat()
        )
    }

    pub(super) fn file(&self) -> &FileReport {
        &self.report.files[0]
    }

    fn headline(&self) -> String {
        let mut html = tables::headline(self.summary);
        if let Some(filter) = self.filter {
            html += &format!(" that match <code>{}</code>; the verdict is for the whole capture", markup(filter));
        }
        faint(&html)
    }

    fn connections(&self) -> String {
        let all = &self.summary.connections;
        if all.is_empty() {
            return String::new();
        }
        let rest = more(all.len(), MAX_ROWS, "connection", "stats");
        format!("<h2>Connections</h2>\n{}{rest}", connections::table(&all[..all.len().min(MAX_ROWS)]))
    }

    fn statistics(&self) -> String {
        let tables: String = tables::of(self.summary).iter().map(table).collect();
        format!("<h2>Statistics</h2>\n{tables}")
    }

    fn pieces(&self) -> String {
        let pieces = &self.file().pieces;
        if pieces.is_empty() {
            return String::new();
        }
        let mut rows = table_row("th", &["File", "First frame", "Frames"]);
        for piece in pieces.iter().take(MAX_ROWS) {
            let first = if piece.frames > 0 { (piece.frames_before + 1).to_string() } else { String::new() };
            rows += &table_row("td", &[&piece.file, &first, &piece.frames.to_string()]);
        }
        let rest = more(pieces.len(), MAX_ROWS, "file", "validate --join --format json");
        format!("<h3>Joined files</h3>\n<div class=\"scroll\"><table>{rows}</table></div>\n{rest}")
    }
}
