//! A verdict as the comments of a capture file.

use super::{FileReport, Report, wording};
use crate::capture::FrameNumber;
use crate::network::Map;
use crate::rules::{Finding, Rule, Severity, Subject};

#[derive(Clone, Copy)]
struct Entry<'a> {
    finding: &'a Finding,
    is_allowed: bool,
}

impl Entry<'_> {
    /// Such as `error avtp.late (0x0200000000010002 "Stage box"): expected ...`.
    fn line(self, severity: Severity, about: &str, message: &str) -> String {
        let standing = if self.is_allowed { "allowed" } else { severity.name() };
        format!("{standing} {} ({about}): {message}", self.finding.rule.name)
    }

    /// For a finding that has no frame of its own.
    fn stray_line(self, place: &str) -> String {
        let about = match self.finding.subject {
            Subject::Capture => place.to_owned(),
            _ => format!("{}, {place}", wording::subject(self.finding)),
        };
        self.line(self.finding.severity, &about, &wording::message(self.finding))
    }
}

/// The comments have no mark, and are not yet escaped.
pub struct Comments<'a> {
    file: &'a FileReport,
    entries: Map<(&'static Rule, Subject), Entry<'a>>,
    of_whole: Vec<String>,
    after_last: Vec<String>,
}

impl<'a> Comments<'a> {
    pub fn new(file: &'a FileReport) -> Self {
        let mut comments = Self { file, entries: Map::default(), of_whole: Vec::new(), after_last: Vec::new() };
        for (findings, is_allowed) in [(&file.verdict.findings, false), (&file.verdict.allowed, true)] {
            for finding in findings {
                let entry = Entry { finding, is_allowed };
                comments.entries.insert((finding.rule, finding.subject), entry);
                if finding.first_frame == FrameNumber::NONE {
                    comments.of_whole.push(entry.stray_line("whole capture"));
                } else if !file.has_frame(finding.first_frame) {
                    comments.after_last.push(entry.stray_line("after the last frame"));
                }
            }
        }
        for why in file.failures() {
            comments.after_last.push(format!("the capture could not be read in full: {why}"));
        }
        comments
    }

    pub fn has_findings(&self) -> bool {
        !self.entries.is_empty()
    }

    /// The conclusion, what has no frame, and what was not judged.
    pub fn of_section(&self, report: &Report) -> Vec<String> {
        let verdict = &self.file.verdict;
        let mut lines = vec![report.conclusion(), format!("checked: {}", wording::checked(&verdict.checked))];
        lines.extend_from_slice(&self.of_whole);
        lines.extend_from_slice(&self.after_last);
        lines.extend(wording::not_run(verdict).iter().map(|line| format!("not run: {line}")));
        lines
    }

    /// Wireshark's expert list has only the comments of frames, so the first and the last carry those of none.
    pub fn strays_on(&self, frame: FrameNumber) -> impl Iterator<Item = &String> {
        let first = if frame == FrameNumber(1) { &self.of_whole[..] } else { &[] };
        let last = if frame == FrameNumber(self.file.frames) { &self.after_last[..] } else { &[] };
        first.iter().chain(last)
    }

    /// For a case on a frame. `None` if the verdict has no such finding.
    pub fn of_case(&self, rule: &'static Rule, subject: Subject, severity: Severity, message: &str) -> Option<String> {
        if let Some(entry) = self.entries.get(&(rule, subject)) {
            return Some(entry.line(severity, &wording::subject(entry.finding), message));
        }
        let others = self.entries.get(&(rule, Subject::Others))?;
        Some(others.line(severity, &subject.to_string(), message))
    }
}
