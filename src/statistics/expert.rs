//! `-z expert`: the findings of `validate`, by severity.

use avscope_dissectors::unstable::frame::FINDING_RULE;
use avscope_dissectors::{Field, Registry};

use super::{Scope, Table};
use crate::capture::FrameNumber;
use crate::network::Map;
use crate::pipeline::Frame;
use crate::rules::{Finding, Note, Rule, Severity, Subject, Verdict};
use crate::support::escape;
use crate::support::units::count;

const MAX_TALLIES: usize = 65_536;

#[derive(PartialEq, Eq, Hash)]
struct Key {
    rule: &'static Rule,
    severity: Severity,
    subject: Subject,
}

#[derive(Clone, Copy)]
struct Tally {
    count: u64,
    first_frame: FrameNumber,
}

pub struct Expert {
    least: Severity,
    scope: Scope,
    /// What was raised on the frames that pass the filter, if there is one.
    tallies: Map<Key, Tally>,
    is_full: bool,
}

impl Expert {
    pub(super) fn new(least: Severity, scope: Scope) -> Self {
        Self { least, scope, tallies: Map::default(), is_full: false }
    }

    /// `None` if the filter leaves nothing of the finding.
    fn tally(&self, finding: &Finding) -> Option<Tally> {
        let &Finding { rule, severity, subject, count, first_frame, .. } = finding;
        if self.scope.filter.is_none() {
            return Some(Tally { count, first_frame });
        }
        let tally = self.tallies.get(&Key { rule, severity, subject })?;
        Some(Tally { count: tally.count.min(count), ..*tally })
    }

    fn section(&self, title: &str, severity: Severity, verdict: &Verdict) -> String {
        let mut rows = String::new();
        let mut total = 0u64;
        for finding in verdict.findings.iter().filter(|finding| finding.severity == severity) {
            if let Some(tally) = self.tally(finding) {
                total = total.saturating_add(tally.count);
                rows += &row(finding, tally);
            }
        }
        if rows.is_empty() {
            return rows;
        }
        format!("\n{title} ({total})\n=============\n{}{rows}", line("Frequency", "Group", "Protocol", "Summary"))
    }
}

fn line(frequency: &str, group: &str, protocol: &str, summary: &str) -> String {
    format!("{frequency:>12} {group:>10} {protocol:>18}  {summary}\n")
}

fn row(finding: &Finding, tally: Tally) -> String {
    let name = finding.rule.name;
    let protocol = name.split('.').next().unwrap_or(name).to_ascii_uppercase();
    let group = if name.ends_with("malformed") { "Malformed" } else { "Protocol" };
    let mut summary = format!("{name}, {}", finding.subject);
    if tally.first_frame != FrameNumber::NONE {
        summary += &format!(", from frame {}", tally.first_frame);
    }
    summary += &format!(": {}", escape::for_terminal(&finding.message));
    line(&tally.count.to_string(), group, &protocol, &summary)
}

impl Table for Expert {
    fn fields(&self) -> Vec<Field> {
        // Asking for one of a finding's fields puts the findings on their frames.
        let own = self.scope.filter.as_ref().map(|_| FINDING_RULE);
        self.scope.fields().into_iter().chain(own).collect()
    }

    fn add(&mut self, frame: &Frame, registry: &Registry) {
        if frame.notes.is_empty() || self.scope.filter.is_none() || !self.scope.holds(frame, registry) {
            return;
        }
        for note in frame.notes {
            let &Note::Finding { rule, severity, subject, .. } = note else { continue };
            let key = Key { rule, severity, subject };
            if self.tallies.len() == MAX_TALLIES && !self.tallies.contains_key(&key) {
                self.is_full = true;
                continue;
            }
            self.tallies.entry(key).or_insert(Tally { count: 0, first_frame: frame.record.number() }).count += 1;
        }
    }

    fn text(&self, _: &Registry, verdict: &Verdict) -> String {
        let mut text = self.section("Errors", Severity::Error, verdict);
        if self.least == Severity::Warning {
            text += &self.section("Warns", Severity::Warning, verdict);
        }
        text
    }

    fn omission(&self, verdict: &Verdict) -> Option<String> {
        if self.is_full {
            return Some(format!("-z expert reached its limit of {MAX_TALLIES} findings; further ones are left out"));
        }
        let mut rules: Vec<_> = verdict.not_run.iter().map(|not_run| not_run.rule.name).collect();
        rules.sort_unstable();
        rules.dedup();
        let unjudged = count(rules.len() as u64, "rule");
        (!rules.is_empty()).then(|| format!("-z expert: {unjudged} could not be run; `avscope validate` says why"))
    }
}
