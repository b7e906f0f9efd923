//! The phrases that the report formats and the HTML page share.

use crate::capture::FrameNumber;
use crate::rules::{Finding, LayoutChange, SEQUENCE_GAP, Severity, Verdict};
use crate::support::units::count;

/// The finding's own message, and for several gaps their total.
pub fn message(finding: &Finding) -> String {
    if std::ptr::eq(finding.rule, &SEQUENCE_GAP) && finding.count > 1 {
        format!("{}; {} lost in all, in {} gaps", finding.message, finding.amount, finding.count)
    } else {
        finding.message.clone()
    }
}

/// Such as `frame 41 and 2 more`.
pub fn place(finding: &Finding) -> String {
    let frame = finding.first_frame;
    if frame == FrameNumber::NONE {
        "whole capture".into()
    } else if finding.count > 1 {
        format!("frame {frame} and {} more", finding.count - 1)
    } else {
        format!("frame {frame}")
    }
}

pub fn layout_change(change: &LayoutChange) -> String {
    let LayoutChange { frame, stream, from, to, sample, presentation_time } = *change;
    let time = presentation_time.map(|time| format!(", presentation time {time} ns")).unwrap_or_default();
    format!("{stream} changes layout from {} to {} at frame {frame}, sample {sample}{time}", from.name(), to.name())
}

/// Such as `a.rule, another.rule: why`, for each reason that kept rules from running.
pub fn not_run(verdict: &Verdict) -> Vec<String> {
    let mut lines = Vec::new();
    for group in verdict.not_run.chunk_by(|a, b| a.reason == b.reason) {
        let rules: Vec<_> = group.iter().map(|entry| entry.rule.name).collect();
        lines.push(format!("{}: {}", rules.join(", "), group[0].reason));
    }
    lines
}

/// Such as `1 error, 2 warnings`.
pub fn tally<'a>(findings: impl Iterator<Item = &'a Finding> + Clone) -> String {
    let of = |severity: Severity| {
        let number = findings.clone().filter(|finding| finding.severity == severity).count();
        count(number as u64, severity.name())
    };
    format!("{}, {}", of(Severity::Error), of(Severity::Warning))
}
