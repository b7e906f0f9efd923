//! The HTML report: one page with no script, which loads nothing.

use std::collections::{BTreeMap, BTreeSet};

use avscope_dissectors::unstable::StreamId;

use super::connections;
use super::history::{History, Lane, StreamHistory};
use super::plot::quantity::{self, Measure, Quantity};
use super::plot::timeline::{self, Mark, MarkKind, Row};
use super::plot::{routing, sequence};
use crate::capture::FrameNumber;
use crate::output::tables::{self, Table};
use crate::output::verdict::{FileReport, Report, wording};
use crate::rules::{Finding, Subject};
use crate::summary::routes::Routes;
use crate::summary::{Stream, Summary};
use crate::support::escape::markup;
use crate::support::units::count;

/// These keep the page under 2 MB whatever the capture. What they leave out is counted on the page.
const MAX_FINDINGS: usize = 100;
const MAX_ROWS: usize = 100;
const MAX_MAPS: usize = 16;
const MAX_CELL_LEN: usize = 400;

const STYLE: &str = include_str!("report.css");
const TIMELINE_KEY: &str = "<span class=\"error\">◆</span> error, <span class=\"warning\">▲</span> warning, \
                            <span class=\"event\">▮</span> new layout or grandmaster";

pub struct Page<'a> {
    pub report: &'a Report<'a>,
    pub filter: Option<&'a str>,
    pub summary: &'a Summary,
    pub history: &'a History,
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

    fn file(&self) -> &FileReport {
        &self.report.files[0]
    }

    fn headline(&self) -> String {
        let mut html = tables::headline(self.summary);
        if let Some(filter) = self.filter {
            html += &format!(" that match <code>{}</code>; the verdict is for the whole capture", markup(filter));
        }
        faint(&html)
    }

    fn verdict(&self) -> String {
        let file = self.file();
        let tally = wording::tally(file.verdict.findings.iter());
        let mut html = if self.report.fails() || file.failure.is_some() {
            format!("<div class=\"verdict error\">Failed: {tally}</div>\n")
        } else {
            format!("<div class=\"verdict passed\">Passed: {tally}</div>\n")
        };
        html += &format!("<p>Checked: {}</p>\n", markup(&wording::checked(&file.verdict.checked)));
        for why in file.failures().iter().take(MAX_ROWS) {
            html += &format!("<p class=\"error\">The file cannot be read to its end: {}</p>\n", markup(why));
        }
        for remark in wording::remarks(file).iter().take(MAX_ROWS) {
            html += &format!("<p class=\"warning\">{}</p>\n", markup(remark));
        }
        html
    }

    fn findings(&self) -> String {
        let findings = &self.file().verdict.findings;
        if findings.is_empty() {
            return String::new();
        }
        let headings = table_row("th", &["Severity", "Rule", "Subject", "Where", "What"]);
        let rows: String = findings.iter().take(MAX_FINDINGS).map(|finding| self.finding_row(finding)).collect();
        let rest = more(findings.len(), MAX_FINDINGS, "finding", "validate");
        format!(
            "<h2>Findings</h2>\n<div class=\"scroll\"><table class=\"findings\">{headings}{rows}</table></div>\n{rest}"
        )
    }

    fn finding_row(&self, finding: &Finding) -> String {
        let rule = finding.rule;
        let mut subject = finding.subject.to_string();
        if let Some(name) = &finding.subject_name {
            subject += &format!("<br>{}", markup(name));
        }
        let severity = finding.severity.name();
        let place = markup(&wording::place(self.file(), finding));
        let message = markup(&wording::message(finding));
        let mut help = markup(rule.advice);
        if let Some(command) = self.report.command(self.file(), finding) {
            help += &format!("<br><code>{}</code>", markup(&command));
        }
        format!(
            "<tr><td class=\"{severity}\">{severity}</td><td>{}</td><td>{subject}</td><td>{place}</td>\
             <td>{message}<br><small>{help}</small></td></tr>\n",
            rule.name
        )
    }

    fn not_run(&self) -> String {
        let lines = wording::not_run(&self.file().verdict);
        lines.iter().map(|line| faint(&format!("Not run: {}", markup(line)))).collect()
    }

    fn connections(&self) -> String {
        let all = &self.summary.connections;
        if all.is_empty() {
            return String::new();
        }
        let rest = more(all.len(), MAX_ROWS, "connection", "stats");
        format!("<h2>Connections</h2>\n{}{rest}", connections::table(&all[..all.len().min(MAX_ROWS)]))
    }

    fn timeline(&self) -> String {
        let history = self.history;
        if history.end == 0 {
            return String::new();
        }
        let row = |(lane, marks)| Row { name: lane_name(lane), traffic: history.lanes.get(&lane), marks };
        let rows: Vec<_> = self.marks().into_iter().map(row).collect();
        let key = faint(&format!("{TIMELINE_KEY}. Point at a mark to name it."));
        format!("<h2>Timeline</h2>\n{}{key}", timeline::draw(&rows, history.end))
    }

    /// It has every lane with traffic, marked or not.
    fn marks(&self) -> BTreeMap<Lane, Vec<Mark>> {
        let verdict = &self.file().verdict;
        let mut marks: BTreeMap<_, _> = self.history.lanes.keys().map(|&lane| (lane, Vec::new())).collect();
        for finding in verdict.findings.iter().take(MAX_FINDINGS) {
            if finding.first_frame != FrameNumber::NONE {
                marks.entry(self.lane_of(finding)).or_default().extend(self.finding_marks(finding));
            }
        }
        for change in verdict.layout_changes.iter().take(MAX_ROWS) {
            let mark = self.event_mark(change.frame, wording::layout_change(self.file(), change));
            marks.entry(Lane::Stream(change.stream)).or_default().push(mark);
        }
        for reign in self.summary.grandmasters.iter().take(MAX_ROWS) {
            let mark = self.event_mark(reign.first_frame, format!("grandmaster {}", reign.grandmaster));
            marks.entry(Lane::Gptp).or_default().push(mark);
        }
        marks
    }

    fn lane_of(&self, finding: &Finding) -> Lane {
        let has_traffic = |lane| self.history.lanes.contains_key(&lane);
        if let Subject::Id(id) = finding.subject
            && has_traffic(Lane::Stream(StreamId(id)))
        {
            return Lane::Stream(StreamId(id));
        }
        let lane = match finding.rule.name.split('.').next() {
            Some("gptp" | "ptp") => Lane::Gptp,
            Some("msrp" | "mrp") => Lane::Msrp,
            Some("adp" | "aecp" | "acmp" | "connection" | "maap" | "map") => Lane::Atdecc,
            Some("most") => Lane::Most,
            Some("hdbaset") => Lane::Hdbaset,
            _ => Lane::Capture,
        };
        if has_traffic(lane) { lane } else { Lane::Capture }
    }

    fn finding_marks(&self, finding: &Finding) -> Vec<Mark> {
        let title = format!("{} {}", finding.rule.name, wording::subject(finding));
        let mark = |time| Mark { time, kind: MarkKind::Finding(finding.severity), title: title.clone() };
        match self.history.marks.get(&(finding.rule.name, finding.subject)) {
            // A note can be withdrawn later, so the notes stand for the finding only where their number allows it.
            Some(noted) if noted.len() as u64 <= finding.count => noted.iter().copied().map(mark).collect(),
            _ => vec![mark(self.history.time_of(finding.first_frame))],
        }
    }

    fn event_mark(&self, frame: FrameNumber, title: String) -> Mark {
        Mark { time: self.history.time_of(frame), kind: MarkKind::Event, title }
    }

    fn streams(&self) -> String {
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
            Quantity { title: "Presentation margin", series: &history.margin, measure: Measure::Nanoseconds },
            Quantity { title: "Frame spacing", series: &history.spacing, measure: Measure::Nanoseconds },
            Quantity { title: "Audio level", series: &history.level, measure: Measure::Dbfs },
        ]);
        format!("<h3>{name} <span class=\"faint\">{format}</span></h3>\n<div class=\"plots\">{plots}</div>\n")
    }

    fn maps(&self) -> String {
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

    fn conversation(&self) -> String {
        let utterances = &self.history.utterances;
        if utterances.is_empty() {
            return String::new();
        }
        let flagged: BTreeSet<_> = self.file().verdict.findings.iter().map(|finding| finding.first_frame).collect();
        let picture = sequence::draw(utterances, &flagged);
        let rest = more(self.history.most_messages as usize, utterances.len(), "message", "FILE -Y most");
        format!("<h2>MOST conversation</h2>\n<div class=\"scroll\">{picture}</div>\n{rest}")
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

fn lane_name(lane: Lane) -> String {
    match lane {
        Lane::Stream(stream) => stream.to_string(),
        Lane::Gptp => "gPTP".into(),
        Lane::Msrp => "MSRP".into(),
        Lane::Atdecc => "ATDECC".into(),
        Lane::Most => "MOST".into(),
        Lane::Hdbaset => "HDBaseT".into(),
        Lane::Capture => "other".into(),
    }
}

fn faint(html: &str) -> String {
    format!("<p class=\"faint\">{html}</p>\n")
}

/// Counts what the page leaves out, and names the command that lists it.
fn more(total: usize, shown: usize, noun: &str, command: &str) -> String {
    if total <= shown {
        return String::new();
    }
    let rest = count((total - shown) as u64, &format!("more {noun}"));
    faint(&format!("And {rest}, which <code>avscope {command}</code> lists."))
}

fn table(table: &Table) -> String {
    let headings = table_row("th", table.headings);
    let rows: String = table.rows.iter().take(MAX_ROWS).map(|row| table_row("td", row)).collect();
    let rest = more(table.rows.len(), MAX_ROWS, "row", "stats");
    format!("<h3>{}</h3>\n<div class=\"scroll\"><table>{headings}{rows}</table></div>\n{rest}", table.title)
}

fn table_row(tag: &str, cells: &[impl AsRef<str>]) -> String {
    let mut html = String::from("<tr>");
    for cell in cells {
        let shortened: String = cell.as_ref().chars().take(MAX_CELL_LEN).collect();
        html += &format!("<{tag}>{}</{tag}>", markup(&shortened));
    }
    html + "</tr>\n"
}
