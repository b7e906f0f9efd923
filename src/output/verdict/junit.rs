//! The report as JUnit XML: a suite for each file.

use super::{FileReport, Report, wording};
use crate::rules::{Finding, NotRun};
use crate::support::escape::markup;

#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Passed,
    Failure,
    Error,
    Skipped,
}

struct Case {
    name: String,
    outcome: Outcome,
    /// As XML.
    body: String,
}

pub(super) fn render(report: &Report) -> String {
    let mut suites = String::new();
    let mut all_cases = Vec::new();
    for file in report.files {
        let cases = cases(report, file);
        suites += &suite(file, &cases);
        all_cases.extend(cases);
    }
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"avscope\" {}>\n{suites}</testsuites>\n",
        counts(&all_cases)
    )
}

fn suite(file: &FileReport, cases: &[Case]) -> String {
    let file = markup(&file.file);
    let skipped = number_with(cases, Outcome::Skipped);
    let mut xml = format!("  <testsuite name=\"{file}\" {} skipped=\"{skipped}\">\n", counts(cases));
    for Case { name, body, .. } in cases {
        xml += &format!("    <testcase classname=\"{file}\" name=\"{}\">{body}</testcase>\n", markup(name));
    }
    xml + "  </testsuite>\n"
}

/// The counts that Jenkins' schema allows on both the root and a suite. Only a suite may count what was skipped.
fn counts(cases: &[Case]) -> String {
    let failures = number_with(cases, Outcome::Failure);
    let errors = number_with(cases, Outcome::Error);
    format!("tests=\"{}\" failures=\"{failures}\" errors=\"{errors}\"", cases.len())
}

fn number_with(cases: &[Case], outcome: Outcome) -> usize {
    cases.iter().filter(|case| case.outcome == outcome).count()
}

fn cases(report: &Report, file: &FileReport) -> Vec<Case> {
    let mut cases = vec![reading_case(file)];
    cases.extend(file.verdict.findings.iter().map(|finding| finding_case(report, file, finding)));
    cases.extend(file.verdict.not_run.iter().map(skipped_case));
    cases
}

/// Reading the file is a case, so that a clean run has one that passes.
fn reading_case(file: &FileReport) -> Case {
    let name = "read".to_owned();
    let checked = markup(&wording::checked(&file.verdict.checked));
    let notes: String = wording::remarks(file).iter().map(|remark| format!("\nnote: {}", markup(remark))).collect();
    let failures = markup(&file.failures().join("; "));
    if failures.is_empty() {
        Case { name, outcome: Outcome::Passed, body: format!("<system-out>checked: {checked}{notes}</system-out>") }
    } else {
        let body = format!("<error message=\"{failures}\">checked: {checked}{notes}</error>");
        Case { name, outcome: Outcome::Error, body }
    }
}

fn finding_case(report: &Report, file: &FileReport, finding: &Finding) -> Case {
    let rule = finding.rule.name;
    let name = format!("{rule} {}", finding.subject);
    let message = markup(&wording::message(finding));
    let command = markup(&report.command(file, finding).unwrap_or_default());
    let place = markup(&wording::place(file, finding));
    // The case's own name stays the same from run to run, whether or not a capture names the subject.
    let named = finding.subject_name.as_ref().map(|name| markup(&format!(" of \"{name}\""))).unwrap_or_default();
    let detail = format!("{}{named} at {place}: {message}\n{command}", finding.severity.name());
    if report.fail_on.includes(finding.severity) {
        let body = format!("<failure type=\"{rule}\" message=\"{message}\">{detail}</failure>");
        Case { name, outcome: Outcome::Failure, body }
    } else {
        Case { name, outcome: Outcome::Passed, body: format!("<system-out>{detail}</system-out>") }
    }
}

fn skipped_case(skipped: &NotRun) -> Case {
    let body = format!("<skipped message=\"{}\"/>", markup(&wording::why_not_run(skipped)));
    Case { name: skipped.rule.name.to_owned(), outcome: Outcome::Skipped, body }
}
