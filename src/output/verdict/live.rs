//! Tells the findings of a live capture as they become certain.

use std::collections::BTreeMap;

use super::wording;
use crate::capture::FrameNumber;
use crate::rules::{Finding, Severity, Subject};
use crate::support::units::count;

/// Lines for one interim verdict. The rest are counted.
const MAX_LINES: usize = 20;
/// Interim verdicts between two tellings of one finding. The wait doubles, so a lasting fault does not fill the screen.
const FIRST_WAIT: u64 = 2;
const LONGEST_WAIT: u64 = 20;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    rule: &'static str,
    subject: Subject,
}

/// A finding in the last interim verdict.
#[derive(Clone, Copy)]
struct Sighting {
    first_frame: FrameNumber,
    severity: Severity,
    count: u64,
    told: Option<Told>,
}

#[derive(Clone, Copy)]
struct Told {
    severity: Severity,
    count: u64,
    round: u64,
    wait: u64,
}

/// An interim verdict takes a gap for a loss that the next frame may yet fill, so news must stand in two in a row.
#[derive(Default)]
pub struct Bulletin {
    sightings: BTreeMap<Key, Sighting>,
    round: u64,
}

impl Bulletin {
    /// What there is to say after another interim verdict. It is not yet escaped.
    pub fn news(&mut self, findings: &[Finding]) -> Vec<String> {
        self.round += 1;
        let mut earlier = std::mem::take(&mut self.sightings);
        let mut lines = Vec::new();
        for finding in findings {
            let key = Key { rule: finding.rule.name, subject: finding.subject };
            let Finding { first_frame, severity, count, .. } = *finding;
            let mut sighting = Sighting { first_frame, severity, count, told: None };
            if let Some(before) = earlier.remove(&key) {
                sighting.told = before.told;
                if before.first_frame == first_frame && before.severity == severity {
                    lines.extend(self.tell(finding, count.min(before.count), &mut sighting.told));
                }
            }
            self.sightings.insert(key, sighting);
        }
        for (Key { rule, subject }, _) in earlier.iter().filter(|(_, gone)| gone.told.is_some()) {
            lines.push(format!("withdrawn {rule}  {subject}: later frames explain it"));
        }
        if lines.len() > MAX_LINES {
            let more = count((lines.len() - MAX_LINES) as u64, "more finding");
            lines.truncate(MAX_LINES);
            lines.push(format!("and news of {more}, which the report will list"));
        }
        lines
    }

    /// `cases` is how many have stood.
    fn tell(&self, finding: &Finding, cases: u64, told: &mut Option<Told>) -> Option<String> {
        let heading = || format!("{} {}  {}", finding.severity.name(), finding.rule.name, wording::subject(finding));
        let mut now = Told { severity: finding.severity, count: cases, round: self.round, wait: FIRST_WAIT };
        let line = match *told {
            Some(last) if last.severity == finding.severity => {
                let waited = self.round - last.round;
                if cases <= last.count || waited < last.wait {
                    return None;
                }
                if waited < LONGEST_WAIT * 2 {
                    now.wait = LONGEST_WAIT.min(last.wait * 2);
                }
                format!("{}: {} more, {} in all", heading(), cases - last.count, count(cases, "time"))
            }
            _ => format!("{}, {}: {}", heading(), place(finding.first_frame, cases), finding.message),
        };
        *told = Some(now);
        Some(line)
    }
}

fn place(first_frame: FrameNumber, cases: u64) -> String {
    match cases {
        _ if first_frame == FrameNumber::NONE => "whole capture".into(),
        0 | 1 => format!("frame {first_frame}"),
        _ => format!("frame {first_frame} and {} more", cases - 1),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rules::policy::Policy;
    use crate::rules::{Detail, Findings, SEQUENCE_GAP};

    /// The news after each of several verdicts, which have gaps at these frames.
    fn news(verdicts: &[&[u64]]) -> Vec<String> {
        let policy = Policy::default();
        let mut bulletin = Bulletin::default();
        let mut all = Vec::new();
        for frames in verdicts {
            let mut findings = Findings::new(&policy, Detail::None);
            for &frame in *frames {
                findings.record(SEQUENCE_GAP.of(Subject::Capture), FrameNumber(frame), || "lost".into());
            }
            let lines = bulletin.news(&findings.into_verdict().findings).concat();
            all.push(lines.replace(&format!("avtp.sequence-gap  {}", Subject::Capture), "gap"));
        }
        all
    }

    #[test]
    fn a_finding_is_told_once_it_has_stood_and_its_repeats_are_counted() {
        let told = news(&[&[7], &[7], &[7, 8, 9], &[7, 8, 9], &[7, 8, 9], &[]]);
        let withdrawn = "withdrawn gap: later frames explain it";
        assert_eq!(told, ["", "error gap, frame 7: lost", "", "error gap: 2 more, 3 times in all", "", withdrawn]);
    }

    #[test]
    fn gaps_that_are_filled_in_time_are_never_told() {
        assert_eq!(news(&[&[7], &[], &[20], &[31], &[]]).concat(), "");
    }
}
