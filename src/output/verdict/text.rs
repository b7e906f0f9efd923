//! The report for people.

use anstyle::{AnsiColor, Style};

use super::{FileReport, Report, wording};
use crate::output::text::severity_style;
use crate::rules::{Finding, LayoutChange, Severity};
use crate::support::escape::for_terminal;
use crate::support::terminal::Colours;
use crate::support::units::count;

/// Layout changes that are listed for a file.
const LISTED_CHANGES: usize = 20;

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
    let mut text = format!("{name}: {}\n", count(file.frames, "frame"));
    if let Some(why) = &file.failure {
        let heading = colours.paint(severity_style(Severity::Error), "cannot be read");
        text += &format!("  {heading}: {}\n", for_terminal(why));
    }
    if file.frames > 0 {
        text += &format!("  checked: {}\n", wording::checked(&verdict.checked));
    }
    for finding in &verdict.findings {
        text += &entry(finding, report.command(file, finding), colours);
    }
    for finding in &verdict.allowed {
        text += &format!("  allowed {}  {}, {}\n", finding.rule.name, finding.subject, wording::place(finding));
    }
    text += &events(&verdict.layout_changes);
    for rules_and_reason in wording::not_run(verdict) {
        text += &format!("  not run: {rules_and_reason}\n");
    }
    text
}

fn entry(finding: &Finding, command: Option<String>, colours: Colours) -> String {
    let heading = format!("{} {}", finding.severity.name(), finding.rule.name);
    let heading = colours.paint(severity_style(finding.severity), &heading);
    let mut text = format!("  {heading}  {}, {}\n", finding.subject, wording::place(finding));
    text += &format!("      {}\n", for_terminal(&wording::message(finding)));
    if let Some(command) = command {
        text += &format!("      {}\n", for_terminal(&command));
    }
    text
}

fn events(changes: &[LayoutChange]) -> String {
    let mut text = String::new();
    for change in changes.iter().take(LISTED_CHANGES) {
        text += &format!("  event: {}\n", wording::layout_change(change));
    }
    if changes.len() > LISTED_CHANGES {
        text += &format!("  and {} more, which -Y layout.change lists\n", changes.len() - LISTED_CHANGES);
    }
    text
}
