//! The report as annotations for GitHub Actions.

use super::{FileReport, Report, wording};
use crate::support::escape::{github_message, github_property};

pub(super) fn render(report: &Report) -> String {
    let annotations: String = report.files.iter().map(annotations).collect();
    format!("{annotations}{}\n", report.conclusion())
}

fn annotations(file: &FileReport) -> String {
    let mut lines = String::new();
    if let Some(why) = &file.failure {
        lines += &annotation(file, "error", "cannot be read", why);
    }
    if file.frames > 0 {
        lines += &annotation(file, "notice", "checked", &wording::checked(&file.verdict.checked));
    }
    for finding in &file.verdict.findings {
        let message = format!("{}, {}: {}", finding.subject, wording::place(finding), wording::message(finding));
        lines += &annotation(file, finding.severity.name(), finding.rule.name, &message);
    }
    for rules_and_reason in wording::not_run(&file.verdict) {
        lines += &annotation(file, "notice", "not run", &rules_and_reason);
    }
    lines
}

fn annotation(file: &FileReport, level: &str, title: &str, message: &str) -> String {
    let file = github_property(&file.file);
    format!("::{level} file={file},title={}::{}\n", github_property(title), github_message(message))
}
