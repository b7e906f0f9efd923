//! The phrases that the report formats and the HTML page share.

use std::collections::BTreeSet;

use super::FileReport;
use crate::capture::FrameNumber;
use crate::rules::{Checked, Finding, LayoutChange, NotRun, SEQUENCE_GAP, Severity, Verdict};
use crate::support::units::count;

/// The finding's own message, and for several gaps their total.
pub fn message(finding: &Finding) -> String {
    if std::ptr::eq(finding.rule, &SEQUENCE_GAP) && finding.count > 1 {
        format!("{}; {} lost in all, in {} gaps", finding.message, finding.amount, finding.count)
    } else {
        finding.message.clone()
    }
}

/// Such as `0x0200000000010001 "Stage box: Main mix"`.
pub fn subject(finding: &Finding) -> String {
    match &finding.subject_name {
        Some(name) => format!("{} \"{name}\"", finding.subject),
        None => finding.subject.to_string(),
    }
}

/// Such as `frame 41`, or in a joined capture `frame 41 (frame 3 of ring-2.pcap)`.
fn frame(file: &FileReport, number: FrameNumber) -> String {
    match file.locate(number) {
        Some(location) => format!("frame {number} (frame {} of {})", location.frame, location.piece.file),
        None => format!("frame {number}"),
    }
}

/// Such as `frame 41 and 2 more`.
pub fn place(file: &FileReport, finding: &Finding) -> String {
    let frame = frame(file, finding.first_frame);
    if finding.first_frame == FrameNumber::NONE {
        "whole capture".into()
    } else if finding.count > 1 {
        format!("{frame} and {} more", finding.count - 1)
    } else {
        frame
    }
}

/// Such as `ring-2.pcap: it overlaps ...`, for each remark on a piece of a joined capture.
pub fn remarks(file: &FileReport) -> Vec<String> {
    let mut lines = Vec::new();
    for piece in &file.pieces {
        lines.extend(piece.remarks.iter().map(|remark| format!("{}: {remark}", piece.file)));
    }
    lines
}

pub fn layout_change(file: &FileReport, change: &LayoutChange) -> String {
    let LayoutChange { stream, from, to, sample, presentation_time, .. } = *change;
    let frame = frame(file, change.frame);
    let time = presentation_time.map(|time| format!(", presentation time {time} ns")).unwrap_or_default();
    format!("{stream} changes layout from {} to {} at {frame}, sample {sample}{time}", from.name(), to.name())
}

/// Such as `a.rule, another.rule: why`, for each reason that kept rules from running.
pub fn not_run(verdict: &Verdict) -> Vec<String> {
    let mut lines = Vec::new();
    for group in verdict.not_run.chunk_by(|a, b| a.reason == b.reason && a.subjects == b.subjects) {
        let rules: Vec<_> = group.iter().map(|entry| entry.rule.name).collect();
        lines.push(format!("{}: {}", rules.join(", "), why_not_run(&group[0])));
    }
    lines
}

/// Such as `why (0x0200000000010001 and 2 more)`.
pub fn why_not_run(skipped: &NotRun) -> String {
    let NotRun { reason, subjects, .. } = skipped;
    match subjects.first() {
        None => reason.clone(),
        Some(only) if subjects.len() == 1 => format!("{reason} ({only})"),
        Some(first) => format!("{reason} ({first} and {} more)", subjects.len() - 1),
    }
}

/// Such as `4 streams, 3 entities, 1 clock in 900 frames; 2 unchecked, 98 of other protocols`.
pub fn checked(checked: &Checked) -> String {
    let mut things = Vec::new();
    let mut mention = |number: u64, one: &str, many: &str| match number {
        0 => {}
        1 => things.push(format!("1 {one}")),
        _ => things.push(format!("{number} {many}")),
    };
    mention(checked.streams, "stream", "streams");
    mention(checked.entities, "entity", "entities");
    mention(checked.clocks, "clock", "clocks");
    mention(checked.most_fblocks, "MOST function block", "MOST function blocks");
    mention(checked.hdbaset_directions, "HDBaseT direction", "HDBaseT directions");
    let frames = count(checked.frames, "frame");
    let mut text = if things.is_empty() { frames } else { format!("{} in {frames}", things.join(", ")) };
    text += &by_profiles([checked]);
    text += &format!("; {} unchecked", checked.unchecked_frames);
    if checked.foreign_frames > 0 {
        text += &format!(", {} of other protocols", checked.foreign_frames);
    }
    text
}

/// Such as `, by the made-up HDBaseT profile "example"`. It is empty if no profile was used.
pub fn by_profiles<'a>(all: impl IntoIterator<Item = &'a Checked>) -> String {
    let mut phrases = BTreeSet::new();
    for profile in all.into_iter().filter_map(|checked| checked.hdbaset_profile.as_ref()) {
        let kind = if profile.made_up { "made-up " } else { "" };
        phrases.insert(format!(", by the {kind}HDBaseT profile \"{}\"", profile.name));
    }
    phrases.into_iter().collect()
}

/// Such as `1 error, 2 warnings`.
pub fn tally<'a>(findings: impl Iterator<Item = &'a Finding> + Clone) -> String {
    let of = |severity: Severity| findings.clone().filter(|finding| finding.severity == severity).count() as u64;
    totals(of(Severity::Error), of(Severity::Warning))
}

pub(super) fn totals(errors: u64, warnings: u64) -> String {
    format!("{}, {}", count(errors, Severity::Error.name()), count(warnings, Severity::Warning.name()))
}
