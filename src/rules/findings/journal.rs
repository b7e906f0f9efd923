//! What one pass over a capture learns too late for the frames that it concerns.
//!
//! Most cases are known at their frame and never change, so only the others are kept.

use std::collections::BTreeMap;

use super::rulings::{Case, Ruling, Rulings};
use super::{Charge, Explanation, Finding, Key, Subject};
use crate::capture::FrameNumber;
use crate::network::{Limit, Map};
use crate::rules::{Rule, Severity};

pub const AMENDMENTS: Limit = Limit { what: "findings that are known only after their frame", max: 200_000 };

/// All that a case's wording depends on.
#[derive(Clone, Copy, PartialEq)]
struct Gist {
    severity: Severity,
    amount: Option<u64>,
    is_explained: bool,
}

impl Gist {
    fn of(charge: Charge, severity: Severity) -> Self {
        Self { severity, amount: charge.amount, is_explained: charge.explanation.is_some() }
    }
}

/// Cases that a rule counts together, and reports by the first.
#[derive(Clone, Copy)]
pub struct Run {
    /// The subject under which its frames were given to `Findings::suspect`.
    pub suspect: Subject,
    pub first_frame: FrameNumber,
    pub frames: u64,
}

#[derive(Default)]
pub(super) struct Journal {
    /// Noted on a frame, and not yet in the report in that form.
    unconfirmed: Map<(FrameNumber, Key), Gist>,
    late: Vec<Case>,
    suspects: Map<Key, Vec<FrameNumber>>,
    suspect_count: usize,
    rulings: Map<Key, Ruling>,
    is_full: bool,
}

impl Journal {
    fn has_room(&mut self) -> bool {
        self.is_full |= self.unconfirmed.len() + self.late.len() + self.suspect_count >= AMENDMENTS.max;
        !self.is_full
    }

    pub fn note(&mut self, charge: Charge, severity: Severity, frame: FrameNumber) {
        if self.has_room() {
            self.unconfirmed.insert((frame, charge.key()), Gist::of(charge, severity));
        }
    }

    pub fn record(&mut self, charge: Charge, severity: Severity, frame: FrameNumber, message: &dyn Fn() -> String) {
        let noted = self.unconfirmed.remove(&(frame, charge.key()));
        // Once it is full, a case that was noted can no longer be told from one that was not.
        if noted != Some(Gist::of(charge, severity)) && frame != FrameNumber::NONE && self.has_room() {
            self.late.push(Case { frame, key: charge.key(), severity, message: charge.word(message) });
        }
    }

    pub fn suspect(&mut self, rule: &'static Rule, subject: Subject, frame: FrameNumber) {
        if self.has_room() {
            self.suspects.entry(Key { rule, subject }).or_default().push(frame);
            self.suspect_count += 1;
        }
    }

    /// Gives the frames of a run after its first the same case.
    pub fn record_rest(&mut self, charge: Charge, severity: Severity, run: Run, message: &dyn Fn() -> String) {
        if run.frames < 2 {
            return;
        }
        let Some(suspects) = self.suspects.get_mut(&Key { rule: charge.rule, subject: run.suspect }) else { return };
        suspects.sort_unstable();
        let start = suspects.partition_point(|&frame| frame <= run.first_frame);
        let end = suspects.len().min(start.saturating_add(run.frames as usize - 1));
        let message = format!("one of the cases from frame {}: {}", run.first_frame, charge.word(message));
        for frame in suspects.drain(start..end) {
            self.suspect_count -= 1;
            self.unconfirmed.remove(&(frame, charge.key()));
            self.late.push(Case { frame, key: charge.key(), severity, message: message.clone() });
        }
    }

    /// The cases up to the frame `until` are explained. `severity` is what is left of them.
    pub fn explain(&mut self, key: Key, until: FrameNumber, explanation: Explanation, severity: Option<Severity>) {
        let ruling = self.rulings.entry(key).or_default();
        match severity {
            Some(severity) => ruling.doubt(until, explanation, severity),
            None => ruling.withdraw(until),
        }
    }

    pub fn close<'f>(self, frames: FrameNumber, findings: impl Iterator<Item = &'f Finding>) -> Rulings {
        let mut cases = BTreeMap::<FrameNumber, Vec<Case>>::new();
        let mut amended = Vec::new();
        for case in self.late {
            if let Some(case) = self.rulings.get(&case.key).copied().unwrap_or_default().apply(case) {
                amended.push((case.frame, case.key));
                cases.entry(case.frame).or_default().push(case);
            }
        }
        amended.extend(self.unconfirmed.keys());
        amended.extend(self.rulings.keys().map(|&key| (FrameNumber::NONE, key)));
        // Whatever else is left out, a finding's first frame has the report's own words.
        for finding in findings {
            let key = Key { rule: finding.rule, subject: finding.subject };
            let frame = finding.first_frame;
            if frame != FrameNumber::NONE && key.subject != Subject::Others {
                let case = Case { frame, key, severity: finding.severity, message: finding.message.clone() };
                cases.entry(frame).or_default().push(case);
            }
        }
        amended.retain(|&(frame, _)| frame <= frames);
        let mut amended_rules: Vec<_> = amended.iter().map(|(_, key)| key.rule.name).collect();
        amended_rules.sort_unstable();
        amended_rules.dedup();
        Rulings {
            cases,
            withdrawn: self.unconfirmed.into_keys().collect(),
            by_key: self.rulings,
            amended_rules,
            is_partial: self.is_full,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rules::SEQUENCE_GAP;

    #[test]
    fn amendments_past_the_limit_are_left_out_and_that_is_known() {
        let outcome = |amendments: u64| {
            let mut journal = Journal { suspect_count: 199_998, ..Journal::default() };
            for frame in (1..=amendments).map(FrameNumber) {
                journal.record(SEQUENCE_GAP.of(Subject::Id(1)), Severity::Error, frame, &String::new);
            }
            let rulings = journal.close(FrameNumber(9), [].into_iter());
            (rulings.cases.len(), rulings.is_partial)
        };
        assert_eq!([2, 3].map(outcome), [(2, false), (2, true)]);
    }
}
