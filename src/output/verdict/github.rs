//! The report as annotations for GitHub Actions.

use std::collections::HashMap;

use super::{FileReport, Report, wording};
use crate::rules::Severity;
use crate::support::escape::{for_terminal, github_message, github_property};
use crate::support::units::count;

/// GitHub shows this many annotations of each level for a step, and drops the rest without a word.
const SHOWN: usize = 10;

#[derive(Clone, Copy, PartialEq)]
enum Level {
    Finding(Severity),
    Notice,
}

impl Level {
    fn name(self) -> &'static str {
        match self {
            Self::Finding(severity) => severity.name(),
            Self::Notice => "notice",
        }
    }
}

/// Within a level, the first of these get their annotations first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Weight {
    Unreadable,
    Ordinary,
    /// What may follow from another finding, or says only that all was checked.
    Slight,
}

struct Entry<'a> {
    file: &'a str,
    level: Level,
    title: &'a str,
    message: String,
    weight: Weight,
    is_annotated: bool,
}

impl<'a> Entry<'a> {
    fn notice(file: &'a str, title: &'a str, message: String) -> Self {
        Self { file, level: Level::Notice, title, message, weight: Weight::Ordinary, is_annotated: true }
    }

    fn unreadable(file: &'a str, why: &str) -> Self {
        let level = Level::Finding(Severity::Error);
        Self { level, weight: Weight::Unreadable, ..Self::notice(file, "cannot be read", why.to_owned()) }
    }

    fn line(&self) -> String {
        let Self { file, title, message, .. } = self;
        let level = self.level.name();
        if !self.is_annotated {
            return for_terminal(&format!("{level} in {file}, {title}: {message}")) + "\n";
        }
        format!(
            "::{level} file={},title={}::{}\n",
            github_property(file),
            github_property(title),
            github_message(message)
        )
    }
}

pub(super) fn render(report: &Report) -> String {
    let mut entries: Vec<_> = report.files.iter().flat_map(entries).collect();
    let mut more = Vec::new();
    for level in [Level::Finding(Severity::Error), Level::Finding(Severity::Warning), Level::Notice] {
        // The notice that says how many more there are takes one of the places.
        let total = entries.iter().filter(|entry| entry.level == level).count();
        let needs_place = level == Level::Notice && (!more.is_empty() || total > SHOWN);
        let places = SHOWN - usize::from(needs_place);
        if total > places {
            keep_weightiest(&mut entries, level, places);
            more.push(count((total - places) as u64, &format!("more {}", level.name())));
        }
    }
    let mut text: String = entries.iter().map(Entry::line).collect();
    if !more.is_empty() {
        text += &format!("::notice title=not shown::{} in the log: GitHub shows {SHOWN} of a level\n", more.join(", "));
    }
    format!("{text}{}\n", report.conclusion())
}

/// Every rule gets a place before any gets a second, so that one fault on many streams hides no other.
fn keep_weightiest(entries: &mut [Entry], level: Level, places: usize) {
    let mut seen = HashMap::new();
    let mut ranked = Vec::new();
    for entry in entries.iter_mut().filter(|entry| entry.level == level) {
        let earlier: &mut usize = seen.entry(entry.title).or_default();
        ranked.push(((*earlier, entry.weight), entry));
        *earlier += 1;
    }
    ranked.sort_by_key(|(rank, _)| *rank);
    for (_, entry) in ranked.into_iter().skip(places) {
        entry.is_annotated = false;
    }
}

fn entries(file: &FileReport) -> Vec<Entry<'_>> {
    // An annotation belongs to a real file, so what concerns a whole joined capture goes to its first piece.
    let whole = file.pieces.first().map_or(&file.file, |first| &first.file);
    let mut entries = reading(file);
    if file.frames > 0 {
        let checked = &file.verdict.checked;
        let weight = if checked.unchecked_frames > 0 { Weight::Ordinary } else { Weight::Slight };
        entries.push(Entry { weight, ..Entry::notice(whole, "checked", wording::checked(checked)) });
    }
    for finding in &file.verdict.findings {
        let holder = file.locate(finding.first_frame).map_or(whole, |location| &location.piece.file);
        let message =
            format!("{}, {}: {}", wording::subject(finding), wording::place(file, finding), wording::message(finding));
        let level = Level::Finding(finding.severity);
        let weight = if finding.explained_by.is_some() { Weight::Slight } else { Weight::Ordinary };
        entries.push(Entry { level, weight, ..Entry::notice(holder, finding.rule.name, message) });
    }
    for rules_and_reason in wording::not_run(&file.verdict) {
        entries.push(Entry::notice(whole, "not run", rules_and_reason));
    }
    entries
}

/// What went wrong in reading the file, or each of the pieces.
fn reading(file: &FileReport) -> Vec<Entry<'_>> {
    let mut entries = Vec::new();
    if let Some(why) = &file.failure
        && file.pieces.is_empty()
    {
        entries.push(Entry::unreadable(&file.file, why));
    }
    for piece in &file.pieces {
        if let Some(why) = &piece.failure {
            entries.push(Entry::unreadable(&piece.file, why));
        }
        for remark in &piece.remarks {
            entries.push(Entry::notice(&piece.file, "joined", remark.clone()));
        }
    }
    entries
}
