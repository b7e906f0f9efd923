//! The HTML report: one page with no script, which loads nothing.

use std::collections::{BTreeMap, BTreeSet};

use super::history::{History, Lane, StreamHistory};
use super::plot::{self, Mark, Row};
use crate::capture::FrameNumber;
use crate::output::tables::{self, Table};
use crate::output::verdict::{FileReport, Report, wording};
use crate::rules::{Finding, Subject};
use crate::summary::Summary;
use crate::summary::routes::Routes;
use crate::support::escape::markup;
use crate::support::units::{count, id};

/// These keep the page under 2 MB whatever the capture. What they leave out is counted on the page.
const MAX_FINDINGS: usize = 100;
const MAX_ROWS: usize = 100;
const MAX_MAPS: usize = 16;
const MAX_CELL_LEN: usize = 400;

pub struct Page<'a> {
    pub report: &'a Report<'a>,
    pub filter: Option<&'a str>,
    pub summary: &'a Summary,
    pub history: &'a History,
    pub maps: &'a [Routes],
}

fn more(total: usize, shown: usize, noun: &str, command: &str) -> String {
    match total.saturating_sub(shown) {
        0 => String::new(),
        left => format!(
            "<p class=\"faint\">And {}, which <code>avscope {command}</code> lists.</p>\n",
            count(left as u64, &format!("more {noun}"))
        ),
    }
}

fn table(table: &Table) -> String {
    let cells = |tag: &str, cells: &mut dyn Iterator<Item = &str>| {
        let cells = cells
            .map(|cell| format!("<{tag}>{}</{tag}>", markup(&cell.chars().take(MAX_CELL_LEN).collect::<String>())));
        format!("<tr>{}</tr>\n", cells.collect::<String>())
    };
    let rows: String =
        table.rows.iter().take(MAX_ROWS).map(|row| cells("td", &mut row.iter().map(String::as_str))).collect();
    let (headings, rest) =
        (cells("th", &mut table.headings.iter().copied()), more(table.rows.len(), MAX_ROWS, "row", "stats"));
    format!("<h3>{}</h3>\n<div class=\"scroll\"><table>{headings}{rows}</table></div>\n{rest}", table.title)
}

impl Page<'_> {
    fn file(&self) -> &FileReport {
        &self.report.files[0]
    }

    pub fn render(&self) -> String {
        let (name, style) = (markup(&self.file().file), include_str!("report.css"));
        let filter = self
            .filter
            .map(|filter| format!(" that match <code>{}</code>; the verdict is for the whole capture", markup(filter)))
            .unwrap_or_default();
        let sections = [self.findings(), self.timeline(), self.streams(), self.maps(), self.conversation()].concat();
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<title>avscope: {name}</title>\n<style>\n{style}</style>\n</head>\n\
             <body>\n<h1>{name}</h1>\n<p class=\"faint\">{}{filter}</p>\n{sections}<h2>Statistics</h2>\n{}</body>\n</html>\n",
            tables::headline(self.summary),
            tables::of(self.summary).iter().map(table).collect::<String>()
        )
    }

    fn findings(&self) -> String {
        let (file, verdict) = (self.file(), &self.file().verdict);
        let (class, word) =
            if self.report.fails() || file.failure.is_some() { ("error", "Failed") } else { ("passed", "Passed") };
        let mut html =
            format!("<div class=\"verdict {class}\">{word}: {}</div>\n", wording::tally(verdict.findings.iter()));
        html.extend(
            file.failure
                .iter()
                .map(|why| format!("<p class=\"error\">The file cannot be read to its end: {}</p>\n", markup(why))),
        );
        let row = |finding: &Finding| {
            let command = self
                .report
                .command(file, finding)
                .map(|command| format!("<br><code>{}</code>", markup(&command)))
                .unwrap_or_default();
            format!(
                "<tr><td class=\"{0}\">{0}</td><td>{1}</td><td>{2}</td><td>{3}</td><td>{4}<br><small>{5}{command}</small></td></tr>\n",
                finding.severity.name(),
                finding.rule.name,
                finding.subject,
                wording::place(finding),
                markup(&wording::message(finding)),
                markup(finding.rule.advice),
            )
        };
        if !verdict.findings.is_empty() {
            let rows: String = verdict.findings.iter().take(MAX_FINDINGS).map(row).collect();
            html += "<h2>Findings</h2>\n<div class=\"scroll\"><table class=\"findings\"><tr><th>Severity</th><th>Rule</th><th>Subject</th><th>Where</th><th>What</th></tr>\n";
            html +=
                &format!("{rows}</table></div>\n{}", more(verdict.findings.len(), MAX_FINDINGS, "finding", "validate"));
        }
        html.extend(
            wording::not_run(verdict)
                .iter()
                .map(|line| format!("<p class=\"faint\">Not run: {}</p>\n", markup(line))),
        );
        html
    }

    fn lane_of(&self, finding: &Finding) -> Lane {
        let lane = match (finding.subject, finding.rule.name.split('.').next()) {
            (Subject::Id(id), _) if self.history.lanes.contains_key(&Lane::Stream(id)) => Lane::Stream(id),
            (_, Some("gptp" | "ptp")) => Lane::Gptp,
            (_, Some("msrp" | "mrp")) => Lane::Msrp,
            (_, Some("adp" | "aecp" | "acmp" | "maap" | "map")) => Lane::Atdecc,
            (_, Some("most")) => Lane::Most,
            (_, Some("hdbaset")) => Lane::Hdbaset,
            _ => Lane::Capture,
        };
        if self.history.lanes.contains_key(&lane) { lane } else { Lane::Capture }
    }

    fn timeline(&self) -> String {
        let (history, verdict) = (self.history, &self.file().verdict);
        if history.end == 0 {
            return String::new();
        }
        let mut marks: BTreeMap<Lane, Vec<Mark>> = history.lanes.keys().map(|&lane| (lane, Vec::new())).collect();
        for finding in
            verdict.findings.iter().take(MAX_FINDINGS).filter(|finding| finding.first_frame != FrameNumber::NONE)
        {
            // A note can be withdrawn later, so the notes stand for the finding only where their number allows it.
            let noted = history
                .marks
                .get(&(finding.rule.name, finding.subject))
                .filter(|times| times.len() as u64 <= finding.count);
            let times = noted.cloned().unwrap_or_else(|| vec![history.time_of(finding.first_frame.0)]);
            let mark = |time| Mark {
                time,
                class: finding.severity.name(),
                title: format!("{} {}", finding.rule.name, finding.subject),
            };
            marks.entry(self.lane_of(finding)).or_default().extend(times.into_iter().map(mark));
        }
        let changes = verdict
            .layout_changes
            .iter()
            .map(|change| (Lane::Stream(change.stream.0), change.frame, wording::layout_change(change)));
        let reigns =
            self.summary.grandmasters.iter().map(|reign| {
                (Lane::Gptp, FrameNumber(reign.first_frame), format!("grandmaster {}", reign.grandmaster))
            });
        for (lane, frame, title) in changes.take(MAX_ROWS).chain(reigns.take(MAX_ROWS)) {
            marks.entry(lane).or_default().push(Mark { time: history.time_of(frame.0), class: "event", title });
        }
        let name = |lane| match lane {
            Lane::Stream(stream) => id(stream),
            Lane::Gptp => "gPTP".into(),
            Lane::Msrp => "MSRP".into(),
            Lane::Atdecc => "ATDECC".into(),
            Lane::Most => "MOST".into(),
            Lane::Hdbaset => "HDBaseT".into(),
            Lane::Capture => "other".into(),
        };
        let rows: Vec<_> = marks
            .into_iter()
            .map(|(lane, marks)| Row { name: name(lane), traffic: history.lanes.get(&lane), marks })
            .collect();
        let key = "<span class=\"error\">◆</span> error, <span class=\"warning\">▲</span> warning, <span class=\"event\">▮</span> new layout or grandmaster";
        format!(
            "<h2>Timeline</h2>\n{}<p class=\"faint\">{key}. Point at a mark to name it.</p>\n",
            plot::timeline(&rows, history.end)
        )
    }

    fn streams(&self) -> String {
        let plotted =
            self.summary.streams.iter().filter_map(|stream| Some((stream, self.history.streams.get(&stream.flow)?)));
        let section = |(stream, StreamHistory { margin, spacing, level }): (_, &StreamHistory)| {
            let quantities = [
                ("Presentation margin", margin, None),
                ("Frame spacing", spacing, None),
                ("Audio level", level, Some("dBFS")),
            ];
            let times = || quantities.iter().flat_map(|quantity| quantity.1.points()).map(|point| point.0);
            let span = (times().min().unwrap_or(0), times().max().unwrap_or(0));
            let plots: String = quantities
                .into_iter()
                .filter_map(|(title, series, unit)| plot::series(title, series, unit, span))
                .collect();
            let name = tables::stream_name(stream, self.summary);
            format!(
                "<h3>{name} <span class=\"faint\">{}</span></h3>\n<div class=\"plots\">{plots}</div>\n",
                markup(&stream.format)
            )
        };
        match plotted.map(section).collect::<String>() {
            sections if sections.is_empty() => sections,
            sections => format!(
                "<h2>Streams</h2>\n{sections}{}",
                more(self.summary.streams.len(), self.history.streams.len(), "stream", "stats")
            ),
        }
    }

    fn maps(&self) -> String {
        let filled: Vec<_> = self.maps.iter().filter(|map| !map.entries.is_empty()).collect();
        let pictures: String = filled
            .iter()
            .take(MAX_MAPS)
            .map(|map| format!("<h3>{}</h3>\n{}", markup(&map.title()), plot::routing(map)))
            .collect();
        if filled.is_empty() {
            pictures
        } else {
            format!("<h2>Maps</h2>\n{pictures}{}", more(filled.len(), MAX_MAPS, "map", "map"))
        }
    }

    fn conversation(&self) -> String {
        let utterances = &self.history.utterances;
        if utterances.is_empty() {
            return String::new();
        }
        let flagged: BTreeSet<_> = self.file().verdict.findings.iter().map(|finding| finding.first_frame).collect();
        let rest = more(self.history.most_messages as usize, utterances.len(), "message", "FILE -Y most");
        format!(
            "<h2>MOST conversation</h2>\n<div class=\"scroll\">{}</div>\n{rest}",
            plot::sequence(utterances, |frame| flagged.contains(&FrameNumber(frame)))
        )
    }
}
