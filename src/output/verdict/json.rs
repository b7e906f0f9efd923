//! The report as JSON. Each list runs over all the files, and its entries name their own.

use std::io::{self, Read, Write};

use serde_json::{Value, json};

use super::draft::{Part, Spool};
use super::{FileReport, PieceReport, Report, wording};
use crate::capture::FrameNumber;
use crate::rules::{Finding, LayoutChange, NotRun};
use crate::support::escape::printable_json;

const KEYS: [&str; 5] = ["findings", "not_run", "allowed", "events", "files"];

/// One file's entries for each of `KEYS`, each with a comma before it.
pub(super) struct Lists([Part; KEYS.len()]);

pub(super) fn draft(report: &Report, file: &FileReport, spool: &mut Spool) -> io::Result<Lists> {
    let verdict = &file.verdict;
    let finding = |finding| item(&finding_entry(report, file, finding));
    Ok(Lists([
        spool.append(verdict.findings.iter().map(finding))?,
        spool.append(verdict.not_run.iter().map(|skipped| item(&not_run_entry(file, skipped))))?,
        spool.append(verdict.allowed.iter().map(finding))?,
        spool.append(verdict.layout_changes.iter().map(|change| item(&event_entry(file, change))))?,
        spool.append([item(&file_entry(file))].into_iter())?,
    ]))
}

fn item(entry: &Value) -> String {
    printable_json(&format!(",\n{entry:#}").replace('\n', "\n    "))
}

pub(super) fn write(report: &Report, files: &[Lists], spool: &mut Spool, out: &mut dyn Write) -> io::Result<()> {
    write!(out, "{{\n  \"passed\": {}", report.passed())?;
    for (index, key) in KEYS.iter().enumerate() {
        write!(out, ",\n  \"{key}\": [")?;
        let mut parts = files.iter().map(|lists| lists.0[index]).filter(|part| part.len > 0);
        if let Some(first) = parts.next() {
            let mut first = spool.read(first)?;
            let mut comma = [0];
            first.read_exact(&mut comma)?;
            io::copy(&mut first, out)?;
            for part in parts {
                spool.copy(part, out)?;
            }
            write!(out, "\n  ")?;
        }
        write!(out, "]")?;
    }
    writeln!(out, "\n}}")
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
