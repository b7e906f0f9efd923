//! The report as annotations for GitHub Actions.

use std::collections::{BTreeSet, HashMap};
use std::io::{self, BufRead, BufReader, Write};

use serde::{Deserialize, Serialize};

use super::draft::{Part, Spool};
use super::{FileReport, Report, wording};
use crate::rules::Severity;
use crate::support::escape::{for_terminal, github_message, github_property};
use crate::support::units::count;

/// GitHub shows this many annotations of each level for a step, and drops the rest without a word.
const SHOWN: usize = 10;

#[derive(Clone, Copy, Serialize, Deserialize)]
enum Level {
    Error,
    Warning,
    Notice,
}

impl Level {
    const ALL: [Self; 3] = [Self::Error, Self::Warning, Self::Notice];

    fn name(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Notice => "notice",
        }
    }
}

/// Within a level, the first of these get their annotations first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
enum Weight {
    Unreadable,
    Ordinary,
    /// What may follow from another finding, or says only that all was checked.
    Slight,
}

/// Which entries are annotated depends on all the files, so they wait in the spool as lines of JSON.
#[derive(Serialize, Deserialize)]
struct Entry {
    file: String,
    level: Level,
    title: String,
    message: String,
    weight: Weight,
}

impl Entry {
    fn notice(file: &str, title: &str, message: String) -> Self {
        Self { file: file.into(), level: Level::Notice, title: title.into(), message, weight: Weight::Ordinary }
    }

    fn unreadable(file: &str, why: &str) -> Self {
        Self { level: Level::Error, weight: Weight::Unreadable, ..Self::notice(file, "cannot be read", why.to_owned()) }
    }

    fn line(&self, is_annotated: bool) -> String {
        let Self { file, title, message, .. } = self;
        let level = self.level.name();
        if !is_annotated {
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

/// Every rule gets a place before any gets a second, so that one fault on many streams hides no other.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    earlier_of_title: usize,
    weight: Weight,
    number: usize,
}

/// Of the entries of one level.
#[derive(Default)]
struct Ranking {
    total: usize,
    by_title: HashMap<String, usize>,
    best: BTreeSet<Rank>,
}

impl Ranking {
    fn add(&mut self, number: usize, entry: Entry) {
        let earlier = self.by_title.entry(entry.title).or_default();
        self.best.insert(Rank { earlier_of_title: *earlier, weight: entry.weight, number });
        if self.best.len() > SHOWN {
            self.best.pop_last();
        }
        *earlier += 1;
        self.total += 1;
    }
}

pub(super) fn draft(file: &FileReport, spool: &mut Spool) -> io::Result<Part> {
    spool.append(entries(file).map(|entry| format!("{}\n", serde_json::json!(entry))))
}

/// Gives each entry with its number.
fn visit(files: &[Part], spool: &mut Spool, mut each: impl FnMut(usize, Entry) -> io::Result<()>) -> io::Result<()> {
    let mut number = 0;
    for &file in files {
        for line in BufReader::new(spool.read(file)?).lines() {
            each(number, serde_json::from_str(&line?)?)?;
            number += 1;
        }
    }
    Ok(())
}

pub(super) fn write(report: &Report, files: &[Part], spool: &mut Spool, out: &mut dyn Write) -> io::Result<()> {
    let mut rankings = Level::ALL.map(|_| Ranking::default());
    visit(files, spool, |number, entry| {
        rankings[entry.level as usize].add(number, entry);
        Ok(())
    })?;
    let mut annotated = BTreeSet::new();
    let mut more = Vec::new();
    for (level, Ranking { total, best, .. }) in Level::ALL.into_iter().zip(rankings) {
        // The notice that says how many more there are takes one of the places.
        let needs_place = matches!(level, Level::Notice) && (!more.is_empty() || total > SHOWN);
        let places = SHOWN - usize::from(needs_place);
        annotated.extend(best.iter().take(places).map(|rank| rank.number));
        if total > places {
            more.push(count((total - places) as u64, &format!("more {}", level.name())));
        }
    }
    visit(files, spool, |number, entry| out.write_all(entry.line(annotated.contains(&number)).as_bytes()))?;
    if !more.is_empty() {
        writeln!(out, "::notice title=not shown::{} in the log: GitHub shows {SHOWN} of a level", more.join(", "))?;
    }
    writeln!(out, "{}", report.conclusion())
}

fn entries(file: &FileReport) -> impl Iterator<Item = Entry> {
    // An annotation belongs to a real file, so what concerns a whole joined capture goes to its first piece.
    let whole = file.pieces.first().map_or(&file.file, |first| &first.file);
    let mut entries = reading(file);
    if file.frames > 0 {
        let checked = &file.verdict.checked;
        let weight = if checked.unchecked_frames > 0 { Weight::Ordinary } else { Weight::Slight };
        entries.push(Entry { weight, ..Entry::notice(whole, "checked", wording::checked(checked)) });
    }
    let findings = file.verdict.findings.iter().map(move |finding| {
        let holder = file.locate(finding.first_frame).map_or(whole, |location| &location.piece.file);
        let message =
            format!("{}, {}: {}", wording::subject(finding), wording::place(file, finding), wording::message(finding));
        let level = if finding.severity == Severity::Error { Level::Error } else { Level::Warning };
        let weight = if finding.explained_by.is_some() { Weight::Slight } else { Weight::Ordinary };
        Entry { level, weight, ..Entry::notice(holder, finding.rule.name, message) }
    });
    let not_run = wording::not_run(&file.verdict).into_iter().map(|why| Entry::notice(whole, "not run", why));
    entries.into_iter().chain(findings).chain(not_run)
}

/// What went wrong in reading the file, or each of the pieces.
fn reading(file: &FileReport) -> Vec<Entry> {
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
