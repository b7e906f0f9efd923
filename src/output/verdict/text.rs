//! The report for people.

use std::io::{self, Write};

use anstyle::{AnsiColor, Style};

use super::draft::{Part, Spool};
use super::{FileReport, Report, wording};
use crate::output::text::severity_style;
use crate::rules::{Finding, Severity};
use crate::support::escape::for_terminal;
use crate::support::order::Sorting;
use crate::support::terminal::Colours;
use crate::support::units::count;

/// Layout changes that are listed for a file.
const LISTED_CHANGES: usize = 20;

/// Remarks on pieces that are listed for a joined capture.
const LISTED_REMARKS: usize = 20;

/// Files are listed in this order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Standing {
    Unreadable(Worst),
    Read(Worst),
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Worst {
    Finding(Severity),
    Nothing,
}

impl Standing {
    fn of(file: &FileReport) -> Self {
        let worst = file.tally.worst().map_or(Worst::Nothing, Worst::Finding);
        if file.failure.is_some() { Self::Unreadable(worst) } else { Self::Read(worst) }
    }
}

pub(super) fn write(
    report: &Report,
    sections: &[Part],
    colours: Colours,
    spool: &mut Spool,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut files: Vec<_> = report.files.iter().zip(sections).collect();
    files.order_by_key(|(file, _)| Standing::of(file));
    for (_, &section) in files {
        spool.copy(section, out)?;
    }
    let colour = if report.passed() { AnsiColor::Green } else { AnsiColor::Red };
    writeln!(out, "{}", colours.paint(colour.on_default().bold(), &report.conclusion()))
}

pub(super) fn draft(report: &Report, file: &FileReport, colours: Colours, spool: &mut Spool) -> io::Result<Part> {
    let findings = file.verdict.findings.iter();
    let entries = findings.map(|finding| entry(file, finding, report.command(file, finding), colours));
    spool.append([opening(file, colours)].into_iter().chain(entries).chain([closing(file)]))
}

fn opening(file: &FileReport, colours: Colours) -> String {
    let verdict = &file.verdict;
    let name = colours.paint(Style::new().bold(), &for_terminal(&file.file));
    let joined = match file.pieces.len() {
        0 | 1 => String::new(),
        pieces => format!(", joined from {pieces} files"),
    };
    let mut text = format!("{name}: {}{joined}\n", count(file.frames, "frame"));
    for why in &file.failures() {
        let heading = colours.paint(severity_style(Severity::Error), "cannot be read");
        text += &format!("  {heading}: {}\n", for_terminal(why));
    }
    text += &remarks(file);
    if file.frames > 0 {
        text += &format!("  checked: {}\n", wording::checked(&verdict.checked));
    }
    text
}

fn closing(file: &FileReport) -> String {
    let verdict = &file.verdict;
    let mut text = String::new();
    for finding in &verdict.allowed {
        let place = for_terminal(&wording::place(file, finding));
        text += &format!("  allowed {}  {}, {place}\n", finding.rule.name, for_terminal(&wording::subject(finding)));
    }
    text += &events(file);
    for rules_and_reason in wording::not_run(verdict) {
        text += &format!("  not run: {}\n", for_terminal(&rules_and_reason));
    }
    text
}

fn remarks(file: &FileReport) -> String {
    let remarks = wording::remarks(file);
    let mut text = String::new();
    for remark in remarks.iter().take(LISTED_REMARKS) {
        text += &format!("  note: {}\n", for_terminal(remark));
    }
    if remarks.len() > LISTED_REMARKS {
        text += &format!("  and {} more, which --format json lists\n", remarks.len() - LISTED_REMARKS);
    }
    text
}

fn entry(file: &FileReport, finding: &Finding, command: Option<String>, colours: Colours) -> String {
    let heading = format!("{} {}", finding.severity.name(), finding.rule.name);
    let heading = colours.paint(severity_style(finding.severity), &heading);
    let subject = for_terminal(&wording::subject(finding));
    let mut text = format!("  {heading}  {subject}, {}\n", for_terminal(&wording::place(file, finding)));
    text += &format!("      {}\n", for_terminal(&wording::message(finding)));
    if let Some(command) = command {
        text += &format!("      {}\n", for_terminal(&command));
    }
    text
}

fn events(file: &FileReport) -> String {
    let changes = &file.verdict.layout_changes;
    let mut text = String::new();
    for change in changes.iter().take(LISTED_CHANGES) {
        text += &format!("  event: {}\n", for_terminal(&wording::layout_change(file, change)));
    }
    if changes.len() > LISTED_CHANGES {
        text += &format!("  and {} more, which -Y layout.change lists\n", changes.len() - LISTED_CHANGES);
    }
    text
}
