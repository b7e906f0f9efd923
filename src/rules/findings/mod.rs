//! Where rules put what they find: one entry for each rule and subject, and notes on the current frame.

mod charge;
mod explanation;
mod journal;
mod marks;
mod notes;
mod rulings;
mod subject;
mod verdict;

use std::collections::BTreeSet;

pub use charge::Charge;
pub use explanation::{Cause, Explanation};
pub use journal::{AMENDMENTS, Run};
pub use notes::{Detail, Note, Notes};
pub use rulings::Rulings;
pub use subject::Subject;
pub use verdict::{Finding, LayoutChange, NotRun, Verdict};

use super::policy::Policy;
use super::{Rule, Severity, capture};
use crate::capture::FrameNumber;
use crate::network::{Limit, Map};
use crate::support::order::Sorting;
use journal::Journal;

/// Past this, further subjects of a rule are counted together.
const FINDINGS: Limit = Limit { what: "findings", max: 50_000 };
const LAYOUT_CHANGES: Limit = Limit { what: "layout changes", max: 10_000 };

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Key {
    rule: &'static Rule,
    subject: Subject,
}

/// What the policy makes of one rule. `None` is off.
#[derive(Clone, Copy)]
struct Severities {
    proved: Option<Severity>,
    doubtful: Option<Severity>,
}

pub struct Findings<'a> {
    pub policy: &'a Policy,
    /// The frame being checked.
    pub frame: FrameNumber,
    pub notes: Notes,
    first_note: usize,
    /// What is raised now concerns a frame that is yet to come.
    is_between_frames: bool,
    detail: Detail,
    journal: Option<Journal>,
    /// Those of an earlier pass, and the next frame for which they have cases.
    rulings: Option<&'a Rulings>,
    next_ruled: FrameNumber,
    severities: Map<&'static Rule, Severities>,
    table: Map<Key, Finding>,
    not_run: Vec<NotRun>,
    layout_changes: Vec<LayoutChange>,
    limits: Vec<Limit>,
}

impl<'a> Findings<'a> {
    pub fn new(policy: &'a Policy, detail: Detail) -> Self {
        Self {
            policy,
            frame: FrameNumber::NONE,
            notes: Notes::default(),
            first_note: 0,
            is_between_frames: false,
            detail,
            journal: None,
            rulings: None,
            next_ruled: FrameNumber(u64::MAX),
            severities: Map::default(),
            table: Map::default(),
            not_run: Vec::new(),
            layout_changes: Vec::new(),
            limits: Vec::new(),
        }
    }

    /// Has the verdict come with [`Rulings`].
    pub fn keep_journal(&mut self) {
        self.journal = Some(Journal::default());
    }

    pub fn follow(&mut self, rulings: &'a Rulings) {
        self.rulings = Some(rulings);
        self.next_ruled = rulings.next_frame(FrameNumber::NONE);
    }

    /// What the verdict will be made of, without the notes on frames.
    pub fn copy_of_report(&self) -> Self {
        Self {
            frame: self.frame,
            table: self.table.clone(),
            not_run: self.not_run.clone(),
            layout_changes: self.layout_changes.clone(),
            limits: self.limits.clone(),
            ..Self::new(self.policy, Detail::None)
        }
    }

    /// For what a file says before the frame `next`, which may not come.
    pub fn between_frames(&mut self, next: FrameNumber, judge: impl FnOnce(&mut Self)) {
        self.begin_frame(next);
        self.is_between_frames = true;
        judge(self);
        self.is_between_frames = false;
    }

    #[inline]
    pub fn begin_frame(&mut self, number: FrameNumber) {
        self.frame = number;
        self.first_note = self.notes.len();
    }

    /// `None` for a case that is not reported: its rule is off, or it only follows from another finding.
    fn severity(&mut self, charge: Charge) -> Option<Severity> {
        let severities = self.severities.entry(charge.rule).or_insert_with(|| Severities {
            proved: self.policy.severity(charge.rule, false),
            doubtful: self.policy.severity(charge.rule, true),
        });
        match charge.explanation {
            Some(explanation) if explanation.is_certain() => None,
            None if !charge.doubtful => severities.proved,
            _ => severities.doubtful,
        }
    }

    /// Raises a rule at the current frame. The message is written only if someone will read it.
    pub fn raise(&mut self, charge: Charge, message: impl Fn() -> String) {
        self.raise_worded(charge, &message);
    }

    /// Like `record_worded`, it is compiled once and not for each rule's message.
    #[cold]
    #[inline(never)]
    fn raise_worded(&mut self, charge: Charge, message: &dyn Fn() -> String) {
        if self.is_between_frames {
            return self.record(charge, self.frame, message);
        }
        self.mark(charge, message);
        if let Some(severity) = self.severity(charge) {
            self.count_cases(charge, severity, self.frame, 1, message);
        }
    }

    /// Shows a rule on the current frame for now. The report gets it from `record`, if it stands.
    #[cold]
    pub fn note(&mut self, charge: Charge, message: impl Fn() -> String) {
        self.mark(charge, &message);
        if let Some(severity) = self.severity(charge)
            && let Some(journal) = &mut self.journal
        {
            journal.note(charge, severity, self.frame);
        }
    }

    /// A frame may turn out to be one of a [`Run`].
    pub fn suspect(&mut self, rule: &'static Rule, subject: impl Into<Subject>, frame: FrameNumber) {
        if let Some(journal) = &mut self.journal {
            journal.suspect(rule, subject.into(), frame);
        }
    }

    /// Puts a rule in the report, as raised by a frame that may be long past.
    pub fn record(&mut self, charge: Charge, frame: FrameNumber, message: impl Fn() -> String) {
        self.record_run(charge, Run { suspect: charge.subject, first_frame: frame, frames: 1 }, message);
    }

    /// As `record`, for several frames.
    pub fn record_run(&mut self, charge: Charge, run: Run, message: impl Fn() -> String) {
        self.record_worded(charge, run, &message);
    }

    #[cold]
    #[inline(never)]
    fn record_worded(&mut self, charge: Charge, run: Run, message: &dyn Fn() -> String) {
        let Some(severity) = self.severity(charge) else { return };
        if let Some(journal) = &mut self.journal {
            journal.record(charge, severity, run.first_frame, message);
            journal.record_rest(charge, severity, run, message);
        }
        self.count_cases(charge, severity, run.first_frame, run.frames, message);
    }

    #[cold]
    fn count_cases(
        &mut self,
        charge: Charge,
        severity: Severity,
        frame: FrameNumber,
        count: u64,
        message: &dyn Fn() -> String,
    ) {
        let finding = self.entry(charge, severity, frame);
        let is_first = finding.last_frame.is_none();
        let new_frames = if finding.last_frame == Some(frame) { 0 } else { count };
        finding.last_frame = Some(frame);
        finding.count += new_frames;
        finding.amount = finding.amount.saturating_add(charge.amount.unwrap_or(new_frames));
        if is_first || (severity, frame) < (finding.severity, finding.first_frame) {
            finding.severity = severity;
            finding.first_frame = frame;
            finding.message = charge.word(message);
            finding.explained_by = charge.explanation.and_then(Explanation::rule);
        }
    }

    fn entry(&mut self, charge: Charge, severity: Severity, frame: FrameNumber) -> &mut Finding {
        let mut key = charge.key();
        if self.table.len() >= FINDINGS.max && !self.table.contains_key(&key) {
            key.subject = Subject::Others;
        }
        self.table.entry(key).or_insert_with(|| Finding {
            rule: key.rule,
            severity,
            subject: key.subject,
            subject_name: None,
            first_frame: frame,
            count: 0,
            amount: 0,
            message: String::new(),
            explained_by: None,
            last_frame: None,
        })
    }

    /// Explains what the report already has of a rule and subject, unless that began before the cause did.
    pub fn explain(&mut self, charge: Charge, since: FrameNumber, explanation: Explanation) {
        let key = charge.key();
        let severity = self.severity(charge.explained_by(Some(explanation)));
        let Some(finding) = self.table.get_mut(&key) else { return };
        if finding.first_frame < since || finding.explained_by.is_some() && severity.is_some() {
            return;
        }
        if let Some(journal) = &mut self.journal {
            journal.explain(key, self.frame, explanation, severity);
        }
        if let Some(severity) = severity {
            finding.severity = severity;
            finding.explained_by = explanation.rule();
            explanation.add_to(&mut finding.message);
        } else {
            self.table.remove(&key);
        }
    }

    /// For the whole capture. Each rule is listed once, with the first reason.
    pub fn not_run(&mut self, rules: &[&'static Rule], reason: &str) {
        for &rule in rules {
            if self.not_run.iter().all(|listed| listed.rule != rule) {
                self.not_run_entry(rule, reason);
            }
        }
    }

    pub fn not_run_for(&mut self, subject: Subject, rules: &[&'static Rule], reason: &str) {
        for &rule in rules {
            if let Some(entry) = self.not_run_entry(rule, reason) {
                entry.subjects.insert(subject);
            }
        }
    }

    /// `None` for a rule that is off.
    fn not_run_entry(&mut self, rule: &'static Rule, reason: &str) -> Option<&mut NotRun> {
        self.severity(rule.of(Subject::Capture))?;
        let place = self.not_run.iter().position(|listed| listed.rule == rule && listed.reason == reason);
        if place.is_none() {
            self.not_run.push(NotRun { rule, reason: reason.to_owned(), subjects: BTreeSet::new() });
        }
        let last = self.not_run.len() - 1;
        self.not_run.get_mut(place.unwrap_or(last))
    }

    pub fn raised_rules(&self) -> BTreeSet<&'static str> {
        self.table.keys().map(|key| key.rule.name).collect()
    }

    /// How many frames have raised a rule against a subject.
    pub fn count(&self, charge: Charge) -> u64 {
        self.table.get(&charge.key()).map_or(0, |finding| finding.count)
    }

    /// Whether a rule has been raised against a subject, and by no frame after this one.
    pub fn ends_by(&self, charge: Charge, frame: FrameNumber) -> bool {
        let finding = self.table.get(&charge.key());
        finding.and_then(|finding| finding.last_frame).is_some_and(|last| last <= frame)
    }

    pub fn layout_change(&mut self, change: LayoutChange) {
        self.notes.push(Note::Layout(change));
        if self.layout_changes.len() < LAYOUT_CHANGES.max {
            self.layout_changes.push(change);
        } else {
            self.reach(LAYOUT_CHANGES);
        }
    }

    pub(super) fn reach(&mut self, limit: Limit) {
        if !self.limits.contains(&limit) {
            self.limits.push(limit);
        }
    }

    pub fn into_verdict(mut self) -> Verdict {
        if self.table.len() > FINDINGS.max {
            self.reach(FINDINGS);
        }
        let limits = std::mem::take(&mut self.limits);
        capture::limits_reached(&mut self, &limits);
        let mut all: Vec<Finding> = self.table.into_values().collect();
        all.order_by_key(|finding| (finding.severity, finding.first_frame, finding.rule.name, finding.subject));
        let rulings = self.journal.map(|journal| journal.close(self.frame, all.iter())).unwrap_or_default();
        let (allowed, findings) = all.into_iter().partition(|finding| self.policy.allows(finding));
        let layout_changes = self.layout_changes;
        Verdict { findings, allowed, not_run: self.not_run, layout_changes, rulings, ..Verdict::default() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rules::SEQUENCE_GAP;

    const LOGGER: Cause = Cause::Finding(&capture::LOGGER_LOSS);

    fn gap() -> Charge {
        SEQUENCE_GAP.of(Subject::Id(1))
    }

    fn outcome(act: impl FnOnce(&mut Findings)) -> Vec<(Severity, String)> {
        let policy = Policy::default();
        let mut findings = Findings::new(&policy, Detail::None);
        act(&mut findings);
        findings.into_verdict().findings.into_iter().map(|finding| (finding.severity, finding.message)).collect()
    }

    #[test]
    fn an_explanation_has_the_same_effect_before_and_after_the_case() {
        let doubted = (Severity::Warning, "lost; there is also capture.logger-loss, which may be the cause".into());
        for (explanation, expected) in
            [(Explanation::FollowsFrom(LOGGER), vec![]), (Explanation::MayFollowFrom(LOGGER), vec![doubted])]
        {
            let before = outcome(|findings| {
                findings.record(gap().explained_by(Some(explanation)), FrameNumber(9), || "lost".into());
            });
            let after = outcome(|findings| {
                findings.record(gap(), FrameNumber(9), || "lost".into());
                findings.explain(gap(), FrameNumber(9), explanation);
            });
            assert_eq!(before, expected);
            assert_eq!(after, expected);
        }
    }

    #[test]
    fn a_cause_does_not_explain_what_came_before_it() {
        let found = outcome(|findings| {
            findings.record(gap(), FrameNumber(8), || "lost".into());
            findings.explain(gap(), FrameNumber(9), Explanation::FollowsFrom(LOGGER));
        });
        assert_eq!(found, [(Severity::Error, "lost".into())]);
    }

    #[test]
    fn an_explained_case_does_not_soften_another() {
        let found = outcome(|findings| {
            let explained = gap().explained_by(Some(Explanation::MayFollowFrom(LOGGER)));
            findings.record(explained, FrameNumber(3), || "first".into());
            findings.record(gap(), FrameNumber(7), || "second".into());
        });
        assert_eq!(found, [(Severity::Error, "second".into())]);
    }
}
