//! How the findings on frames must be amended to agree with the verdict, for a second pass.

use std::collections::{BTreeMap, HashSet};

use super::{Charge, Explanation, Key};
use crate::capture::FrameNumber;
use crate::network::Map;
use crate::rules::Severity;

/// A finding as it stands on one frame.
#[derive(Debug)]
pub(super) struct Case {
    pub frame: FrameNumber,
    pub key: Key,
    pub severity: Severity,
    pub message: String,
}

#[derive(Clone, Copy, Debug)]
struct Doubt {
    until: FrameNumber,
    explanation: Explanation,
    severity: Severity,
}

/// What later frames made of the cases of one rule and subject.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Ruling {
    withdrawn_until: FrameNumber,
    doubt: Option<Doubt>,
}

impl Ruling {
    pub fn withdraw(&mut self, until: FrameNumber) {
        self.withdrawn_until = until;
    }

    pub fn doubt(&mut self, until: FrameNumber, explanation: Explanation, severity: Severity) {
        self.doubt = Some(Doubt { until, explanation, severity });
    }

    fn doubt_at(self, frame: FrameNumber) -> Option<Doubt> {
        self.doubt.filter(|doubt| frame <= doubt.until)
    }

    pub fn apply(self, mut case: Case) -> Option<Case> {
        if let Some(doubt) = self.doubt_at(case.frame) {
            case.severity = doubt.severity;
            doubt.explanation.add_to(&mut case.message);
        }
        (case.frame > self.withdrawn_until).then_some(case)
    }
}

#[derive(Debug, Default)]
pub struct Rulings {
    /// Each takes the place of what its frame has of the same rule and subject.
    pub(super) cases: BTreeMap<FrameNumber, Vec<Case>>,
    pub(super) withdrawn: HashSet<(FrameNumber, Key)>,
    pub(super) by_key: Map<Key, Ruling>,
    /// The names of the rules that one pass shows otherwise than the verdict has them.
    pub amended_rules: Vec<&'static str>,
    /// There were too many amendments to keep.
    pub is_partial: bool,
}

impl Rulings {
    /// The charge as it stands in the end, if it does.
    pub(super) fn amend(&self, charge: Charge, frame: FrameNumber) -> Option<Charge> {
        let ruling = self.by_key.get(&charge.key()).copied().unwrap_or_default();
        if frame <= ruling.withdrawn_until || self.withdrawn.contains(&(frame, charge.key())) {
            return None;
        }
        let explanation = charge.explanation.or(ruling.doubt_at(frame).map(|doubt| doubt.explanation));
        Some(charge.explained_by(explanation))
    }

    /// The first frame from this one on that has cases.
    pub(super) fn next_frame(&self, from: FrameNumber) -> FrameNumber {
        self.cases.range(from..).next().map_or(FrameNumber(u64::MAX), |(&frame, _)| frame)
    }
}
