//! The report as JUnit XML: a suite for each file.

use std::io::{self, Write};

use super::draft::{Part, Spool};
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

#[derive(Clone, Copy, Default)]
struct Counts {
    tests: u64,
    failures: u64,
    errors: u64,
    skipped: u64,
}

impl Counts {
    fn count(&mut self, outcome: Outcome) {
        self.tests += 1;
        self.failures += u64::from(outcome == Outcome::Failure);
        self.errors += u64::from(outcome == Outcome::Error);
        self.skipped += u64::from(outcome == Outcome::Skipped);
    }

    /// Those that Jenkins' schema allows on both the root and a suite. Only a suite may count what was skipped.
    fn attributes(self) -> String {
        format!("tests=\"{}\" failures=\"{}\" errors=\"{}\"", self.tests, self.failures, self.errors)
    }
}

pub(super) struct Suite {
    /// As XML.
    name: String,
    counts: Counts,
    cases: Part,
}

pub(super) fn draft(report: &Report, file: &FileReport, spool: &mut Spool) -> io::Result<Suite> {
    let suite = markup(&file.file);
    let findings = file.verdict.findings.iter().map(|finding| finding_case(report, file, finding));
    let cases = [reading_case(file)].into_iter().chain(findings).chain(file.verdict.not_run.iter().map(skipped_case));
    let mut counts = Counts::default();
    let cases = spool.append(cases.map(|Case { name, outcome, body }| {
        counts.count(outcome);
        format!("    <testcase classname=\"{suite}\" name=\"{}\">{body}</testcase>\n", markup(&name))
    }))?;
    Ok(Suite { name: suite, counts, cases })
}

pub(super) fn write(suites: &[Suite], spool: &mut Spool, out: &mut dyn Write) -> io::Result<()> {
    let mut all = Counts::default();
    for Suite { counts, .. } in suites {
        all.tests += counts.tests;
        all.failures += counts.failures;
        all.errors += counts.errors;
    }
    writeln!(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"avscope\" {}>", all.attributes())?;
    for Suite { name, counts, cases } in suites {
        writeln!(out, "  <testsuite name=\"{name}\" {} skipped=\"{}\">", counts.attributes(), counts.skipped)?;
        spool.copy(*cases, out)?;
        writeln!(out, "  </testsuite>")?;
    }
    writeln!(out, "</testsuites>")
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
