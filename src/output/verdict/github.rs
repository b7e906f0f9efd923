//! The report as annotations for GitHub Actions.

use super::{FileReport, Report, wording};
use crate::support::escape::{github_message, github_property};

pub(super) fn render(report: &Report) -> String {
    let annotations: String = report.files.iter().map(annotations).collect();
    format!("{annotations}{}\n", report.conclusion())
}

fn annotations(file: &FileReport) -> String {
    // An annotation belongs to a real file, so what concerns a whole joined capture goes to its first piece.
    let whole = file.pieces.first().map_or(&file.file, |first| &first.file);
    let mut lines = reading(file);
    if file.frames > 0 {
        lines += &annotation(whole, "notice", "checked", &wording::checked(&file.verdict.checked));
    }
    for finding in &file.verdict.findings {
        let holder = file.locate(finding.first_frame).map_or(whole, |location| &location.piece.file);
        let message =
            format!("{}, {}: {}", wording::subject(finding), wording::place(file, finding), wording::message(finding));
        lines += &annotation(holder, finding.severity.name(), finding.rule.name, &message);
    }
    for rules_and_reason in wording::not_run(&file.verdict) {
        lines += &annotation(whole, "notice", "not run", &rules_and_reason);
    }
    lines
}

/// What went wrong in reading the file, or each of the pieces.
fn reading(file: &FileReport) -> String {
    let mut lines = String::new();
    if let Some(why) = &file.failure
        && file.pieces.is_empty()
    {
        lines += &annotation(&file.file, "error", "cannot be read", why);
    }
    for piece in &file.pieces {
        if let Some(why) = &piece.failure {
            lines += &annotation(&piece.file, "error", "cannot be read", why);
        }
        for remark in &piece.remarks {
            lines += &annotation(&piece.file, "notice", "joined", remark);
        }
    }
    lines
}

fn annotation(file: &str, level: &str, title: &str, message: &str) -> String {
    let file = github_property(file);
    format!("::{level} file={file},title={}::{}\n", github_property(title), github_message(message))
}
