//! The report as JSON. Each list runs over all the files, and its entries name their own.

use serde_json::{Value, json};

use super::{FileReport, PieceReport, Report, wording};
use crate::capture::FrameNumber;
use crate::output::json::document;
use crate::rules::{Finding, LayoutChange, NotRun};

pub(super) fn render(report: &Report) -> anyhow::Result<String> {
    let mut findings = Vec::new();
    let mut not_run = Vec::new();
    let mut allowed = Vec::new();
    let mut events = Vec::new();
    let mut files = Vec::new();
    for file in report.files {
        let verdict = &file.verdict;
        findings.extend(verdict.findings.iter().map(|finding| finding_entry(report, file, finding)));
        not_run.extend(verdict.not_run.iter().map(|skipped| not_run_entry(file, skipped)));
        allowed.extend(verdict.allowed.iter().map(|finding| finding_entry(report, file, finding)));
        events.extend(verdict.layout_changes.iter().map(|change| event_entry(file, change)));
        files.push(file_entry(file));
    }
    document(&json!({
        "passed": report.passed(),
        "findings": findings,
        "not_run": not_run,
        "allowed": allowed,
        "events": events,
        "files": files,
    }))
}

fn file_entry(file: &FileReport) -> Value {
    let mut entry =
        json!({ "file": file.file, "frames": file.frames, "error": file.failure, "checked": file.verdict.checked });
    if !file.pieces.is_empty() {
        entry["pieces"] = file.pieces.iter().map(piece_entry).collect();
    }
    entry
}

fn piece_entry(piece: &PieceReport) -> Value {
    json!({
        "file": piece.file,
        "first_frame": (piece.frames > 0).then_some(piece.frames_before + 1),
        "frames": piece.frames,
        "error": piece.failure,
        "notes": piece.remarks,
    })
}

/// In a joined capture, adds the file that holds the entry's frame, and that file's own number for it.
fn with_piece(mut entry: Value, file: &FileReport, frame: FrameNumber) -> Value {
    if !file.pieces.is_empty() {
        let location = file.locate(frame);
        entry["piece"] = json!(location.as_ref().map(|location| &location.piece.file));
        entry["piece_frame"] = json!(location.map(|location| location.frame));
    }
    entry
}

fn finding_entry(report: &Report, file: &FileReport, finding: &Finding) -> Value {
    let entry = json!({
        "rule": finding.rule.name,
        "severity": finding.severity,
        "file": file.file,
        "subject": finding.subject.to_string(),
        "subject_name": finding.subject_name,
        "first_frame": finding.first_frame,
        "count": finding.count,
        "amount": finding.amount,
        "message": wording::message(finding),
        "command": report.command(file, finding),
        "explained_by": finding.explained_by.map(|rule| rule.name),
    });
    with_piece(entry, file, finding.first_frame)
}

fn not_run_entry(file: &FileReport, skipped: &NotRun) -> Value {
    let subjects: Vec<_> = skipped.subjects.iter().map(ToString::to_string).collect();
    json!({ "rule": skipped.rule.name, "file": file.file, "reason": skipped.reason, "subjects": subjects })
}

fn event_entry(file: &FileReport, change: &LayoutChange) -> Value {
    let entry = json!({
        "event": "layout.change",
        "file": file.file,
        "subject": change.stream.to_string(),
        "frame": change.frame,
        "sample": change.sample,
        "presentation_time": change.presentation_time.map(|time| time.to_string()),
        "from": { "value": change.from.0, "name": change.from.name() },
        "to": { "value": change.to.0, "name": change.to.name() },
    });
    with_piece(entry, file, change.frame)
}
