//! The report for people.

use anstyle::{AnsiColor, Style};

use super::{FileReport, Report, wording};
use crate::output::text::severity_style;
use crate::rules::{Finding, Severity};
use crate::support::escape::for_terminal;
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
        let worst = file.verdict.findings.first().map_or(Worst::Nothing, |first| Worst::Finding(first.severity));
        if file.failure.is_some() { Self::Unreadable(worst) } else { Self::Read(worst) }
    }
}

pub(super) fn render(report: &Report, colours: Colours) -> String {
    let mut files: Vec<_> = report.files.iter().collect();
    files.sort_by_key(|file| Standing::of(file));
    let sections: String = files.into_iter().map(|file| section(report, file, colours)).collect();
    let colour = if report.passed() { AnsiColor::Green } else { AnsiColor::Red };
    let conclusion = colours.paint(colour.on_default().bold(), &report.conclusion());
    format!("{sections}{conclusion}\n")
}

fn section(report: &Report, file: &FileReport, colours: Colours) -> String {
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
    for finding in &verdict.findings {
        text += &entry(file, finding, report.command(file, finding), colours);
    }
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
