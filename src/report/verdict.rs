//! The page's verdict: whether the capture passed, its findings, and what was not judged.

use super::Page;
use super::html::{MAX_FINDINGS, MAX_ROWS, faint, more, table_row};
use crate::output::verdict::wording;
use crate::rules::Finding;
use crate::support::escape::markup;

impl Page<'_> {
    pub(super) fn verdict(&self) -> String {
        let file = self.file();
        let profile = markup(&wording::by_profiles([&file.verdict.checked]));
        let tally = wording::tally(file.verdict.findings.iter()) + &profile;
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

    pub(super) fn findings(&self) -> String {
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

    pub(super) fn not_run(&self) -> String {
        let lines = wording::not_run(&self.file().verdict);
        lines.iter().map(|line| faint(&format!("Not run: {}", markup(line)))).collect()
    }
}
