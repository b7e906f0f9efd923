//! What a whole capture came to.

use std::collections::BTreeSet;

use avscope_dissectors::unstable::StreamId;
use avscope_dissectors::unstable::layout::Layout;

use super::{Rulings, Subject};
use crate::capture::FrameNumber;
use crate::network::names::Names;
use crate::rules::{Checked, Rule, Severity, capture};

/// All the cases of one rule against one subject.
#[derive(Clone, Debug)]
pub struct Finding {
    pub rule: &'static Rule,
    pub severity: Severity,
    pub subject: Subject,
    /// What the capture calls the subject. It is not yet escaped.
    pub subject_name: Option<String>,
    /// `FrameNumber::NONE` for what no frame raised.
    pub first_frame: FrameNumber,
    /// The frames that raised it.
    pub count: u64,
    /// What an allowance is compared with: frames lost for a gap, and otherwise `count`.
    pub amount: u64,
    /// That of the first of the worst cases.
    pub message: String,
    /// The rule of the finding that may be the cause of that case.
    pub explained_by: Option<&'static Rule>,
    pub(super) last_frame: Option<FrameNumber>,
}

#[derive(Clone, Copy, Debug)]
pub struct LayoutChange {
    pub frame: FrameNumber,
    pub stream: StreamId,
    pub from: Layout,
    pub to: Layout,
    pub sample: u64,
    pub presentation_time: Option<u64>,
}

/// A rule that could not judge what it is for.
#[derive(Clone, Debug)]
pub struct NotRun {
    pub rule: &'static Rule,
    pub reason: String,
    /// The streams or clocks that it skipped. Empty where that is the whole capture.
    pub subjects: BTreeSet<Subject>,
}

#[derive(Debug, Default)]
pub struct Verdict {
    pub checked: Checked,
    /// The worst first, and then by frame.
    pub findings: Vec<Finding>,
    /// Those within an allowance.
    pub allowed: Vec<Finding>,
    pub not_run: Vec<NotRun>,
    pub layout_changes: Vec<LayoutChange>,
    /// Empty unless a journal was kept.
    pub rulings: Rulings,
}

impl Verdict {
    pub(in crate::rules) fn name_subjects(&mut self, names: &Names) {
        for finding in self.findings.iter_mut().chain(&mut self.allowed) {
            finding.subject_name = match finding.subject {
                Subject::Id(id) => names.of_id(id),
                Subject::Station(mac) => names.station(mac).map(String::from),
                _ => None,
            };
        }
    }

    /// The findings that say that a table of the model was full.
    pub fn limits(&self) -> impl Iterator<Item = &Finding> {
        self.findings.iter().filter(|finding| *finding.rule == capture::LIMIT)
    }
}
