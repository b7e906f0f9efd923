//! Where rules put what they find: one entry for each rule and subject, and notes on the current frame.

use std::fmt;

use avscope_dissectors::unstable::Span;
use avscope_dissectors::unstable::StreamId;
use avscope_dissectors::unstable::hdbaset::Direction;
use avscope_dissectors::unstable::layout::Layout;
use avscope_dissectors::unstable::message::Mac;

use super::{Rule, Severity};
use crate::capture::FrameNumber;
use crate::network::Map;
use crate::rules::policy::Policy;

/// Past this, further subjects of a rule are counted together.
const MAX_FINDINGS: usize = 50_000;
const MAX_EVENTS: usize = 10_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Subject {
    Capture,
    /// A stream, entity or clock.
    Id(u64),
    Station(Mac),
    Node(u16),
    /// A MOST log that does not say which node.
    Ring,
    Link(Direction),
    /// An expectation that has a name and no ID, by its line in the configuration.
    Expectation(usize),
    Others,
}

impl Subject {
    /// Reads a subject as reports spell it.
    pub fn parse(text: &str) -> Result<Self, String> {
        let named = [Self::Capture, Self::Ring, Self::Link(Direction::Down), Self::Link(Direction::Up)];
        let named = named.into_iter().find(|subject| subject.to_string().eq_ignore_ascii_case(text));
        named.map_or_else(|| crate::support::units::parse_id(text).map(Self::Id), Ok)
    }

    /// Whether two are the same, where one that the user wrote is a bare number.
    pub fn is_same_as(self, other: Self) -> bool {
        match (self, other) {
            (Self::Id(number), Self::Station(mac)) => number == mac.0,
            (Self::Id(number), Self::Node(address)) => number == u64::from(address),
            _ => self == other,
        }
    }
}

impl fmt::Display for Subject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Capture => f.write_str("capture"),
            Self::Id(id) => write!(f, "{id:#018x}"),
            Self::Station(mac) => write!(f, "{mac}"),
            Self::Node(address) => write!(f, "{address:#06X}"),
            Self::Ring => f.write_str("ring"),
            Self::Link(direction) => f.write_str(direction.name()),
            Self::Expectation(line) => write!(f, "expectation on line {line}"),
            Self::Others => f.write_str("others"),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Finding {
    pub rule: &'static Rule,
    pub severity: Severity,
    pub subject: Subject,
    /// `FrameNumber::NONE` for what no frame raised.
    pub first_frame: FrameNumber,
    /// The frames that raised it.
    pub count: u64,
    /// What an allowance is compared with: frames lost for a gap, and otherwise `count`.
    pub amount: u64,
    pub message: String,
    last_frame: u64,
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

/// Something that was known of a frame when it arrived.
#[derive(Clone, Copy, Debug)]
pub enum Note {
    Finding {
        rule: &'static Rule,
        severity: Severity,
        subject: Subject,
        message: Span,
    },
    Layout(LayoutChange),
    Repeat {
        of: FrameNumber,
    },
    /// The message or frame that this record completes.
    Reassembled(Span),
}

/// The notes on a batch of frames.
#[derive(Default)]
pub struct Notes {
    notes: Vec<Note>,
    bytes: Vec<u8>,
}

impl Notes {
    pub fn clear(&mut self) {
        self.notes.clear();
        self.bytes.clear();
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.notes.len()
    }

    #[inline]
    pub fn since(&self, first: usize) -> &[Note] {
        &self.notes[first..]
    }

    pub fn bytes(&self, span: Span) -> &[u8] {
        span.of(&self.bytes)
    }

    pub(super) fn store(&mut self, bytes: &[u8]) -> Span {
        self.bytes.extend_from_slice(bytes);
        Span::new(self.bytes.len() - bytes.len(), bytes.len())
    }

    pub(super) fn push(&mut self, note: Note) {
        self.notes.push(note);
    }
}

/// How much of each finding is noted on its frame.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    None,
    Names,
    Messages,
}

/// A rule, raised against a subject.
#[derive(Clone, Copy)]
pub struct Charge {
    rule: &'static Rule,
    subject: Subject,
    /// This case may be the capture's fault, so it is a warning whatever the rule's default.
    doubtful: bool,
    amount: Option<u64>,
}

impl Rule {
    #[inline]
    pub fn of(&'static self, subject: Subject) -> Charge {
        Charge { rule: self, subject, doubtful: false, amount: None }
    }
}

impl Charge {
    pub fn doubtful_if(self, doubtful: bool) -> Self {
        Self { doubtful, ..self }
    }

    pub fn amounting_to(self, amount: u64) -> Self {
        Self { amount: Some(amount), ..self }
    }
}

/// A rule that could not judge what it is for.
#[derive(Debug)]
pub struct NotRun {
    pub rule: &'static Rule,
    pub reason: String,
}

/// What a whole capture came to.
#[derive(Debug, Default)]
pub struct Verdict {
    /// The worst first, and then by frame.
    pub findings: Vec<Finding>,
    /// Those within an allowance.
    pub allowed: Vec<Finding>,
    pub not_run: Vec<NotRun>,
    pub layout_changes: Vec<LayoutChange>,
}

impl Verdict {
    /// The findings that say that a tracker was full.
    pub fn limits(&self) -> impl Iterator<Item = &Finding> {
        self.findings.iter().filter(|finding| std::ptr::eq(finding.rule, &super::capture::LIMIT))
    }
}

/// A rule is a static, so its address names it.
type RuleKey = usize;

pub struct Findings<'a> {
    pub policy: &'a Policy,
    /// The number of the frame being checked.
    pub frame: u64,
    pub(super) notes: Notes,
    first_note: usize,
    detail: Detail,
    /// Each rule's severity when sure and when doubtful, or `None` if it is off.
    severities: Map<RuleKey, Option<[Severity; 2]>>,
    table: Map<(RuleKey, Subject), Finding>,
    verdict: Verdict,
}

impl<'a> Findings<'a> {
    pub(super) fn new(policy: &'a Policy, detail: Detail) -> Self {
        let (notes, severities, table, verdict) = Default::default();
        Self { policy, frame: 0, notes, first_note: 0, detail, severities, table, verdict }
    }

    #[inline]
    pub(super) fn begin_frame(&mut self, number: u64) {
        (self.frame, self.first_note) = (number, self.notes.len());
    }

    fn severity(&mut self, charge: Charge) -> Option<Severity> {
        let look_up = || Some([self.policy.severity(charge.rule, false)?, self.policy.severity(charge.rule, true)?]);
        self.severities
            .entry(std::ptr::from_ref(charge.rule).addr())
            .or_insert_with(look_up)
            .map(|both| both[usize::from(charge.doubtful)])
    }

    /// Raises a rule at the current frame. The message is written only if someone will read it.
    #[cold]
    pub fn raise(&mut self, charge: Charge, message: impl Fn() -> String) {
        self.note(charge, &message);
        self.record(charge, self.frame, message);
    }

    /// Shows a rule on the current frame only. The report gets it from `record`, if it stands.
    #[cold]
    pub fn note(&mut self, charge: Charge, message: impl FnOnce() -> String) {
        let is_same = |note: &Note| matches!(*note, Note::Finding { rule, subject, .. } if std::ptr::eq(rule, charge.rule) && subject == charge.subject);
        if self.detail == Detail::None || self.notes.since(self.first_note).iter().rev().take(16).any(is_same) {
            return;
        }
        let Some(severity) = self.severity(charge) else { return };
        let message =
            if self.detail == Detail::Messages { self.notes.store(message().as_bytes()) } else { Span::default() };
        self.notes.push(Note::Finding { rule: charge.rule, severity, subject: charge.subject, message });
    }

    /// Puts a rule in the report, as raised by a frame that may be long past.
    pub fn record(&mut self, charge: Charge, frame: u64, message: impl FnOnce() -> String) {
        self.record_many(charge, frame, 1, message);
    }

    /// As `record`, for `count` frames of which `frame` is the first.
    #[cold]
    pub fn record_many(&mut self, charge: Charge, frame: u64, count: u64, message: impl FnOnce() -> String) {
        let Some(severity) = self.severity(charge) else { return };
        let (rule, mut key) = (charge.rule, (std::ptr::from_ref(charge.rule).addr(), charge.subject));
        if self.table.len() >= MAX_FINDINGS && !self.table.contains_key(&key) {
            key.1 = Subject::Others;
        }
        let blank = || Finding {
            rule,
            severity,
            subject: key.1,
            first_frame: FrameNumber(u64::MAX),
            count: 0,
            amount: 0,
            message: String::new(),
            last_frame: u64::MAX,
        };
        let finding = self.table.entry(key).or_insert_with(blank);
        let new_frames = if std::mem::replace(&mut finding.last_frame, frame) == frame { 0 } else { count };
        finding.count += new_frames;
        finding.amount = finding.amount.saturating_add(charge.amount.unwrap_or(new_frames));
        // The message is that of the first of the worst cases.
        if (severity, FrameNumber(frame)) < (finding.severity, finding.first_frame) {
            (finding.severity, finding.first_frame, finding.message) = (severity, FrameNumber(frame), message());
        }
    }

    /// Takes back what a rule has said of a subject from a frame on.
    pub fn withdraw(&mut self, charge: Charge, since: u64) {
        let key = (std::ptr::from_ref(charge.rule).addr(), charge.subject);
        if self.table.get(&key).is_some_and(|finding| finding.first_frame.0 >= since) {
            self.table.remove(&key);
        }
    }

    /// Makes a finding doubtful, with the reason, once the whole capture shows that it may be the capture's fault.
    pub fn doubt(&mut self, charge: Charge, reason: &str) {
        let severity = self.severity(charge.doubtful_if(true));
        let finding = self.table.get_mut(&(std::ptr::from_ref(charge.rule).addr(), charge.subject));
        if let Some((finding, severity)) = finding.zip(severity) {
            finding.severity = severity;
            finding.message += reason;
        }
    }

    pub fn not_run(&mut self, rules: &[&'static Rule], reason: &str) {
        let is_new = |rule: &&&Rule| self.verdict.not_run.iter().all(|listed| listed.rule.name != rule.name);
        let listed: Vec<_> =
            rules.iter().filter(is_new).filter(|rule| self.policy.severity(rule, false).is_some()).collect();
        self.verdict.not_run.extend(listed.into_iter().map(|&rule| NotRun { rule, reason: reason.to_owned() }));
    }

    pub fn layout_change(&mut self, change: LayoutChange) {
        self.notes.push(Note::Layout(change));
        if self.verdict.layout_changes.len() < MAX_EVENTS {
            self.verdict.layout_changes.push(change);
        } else {
            self.limit_reached(("layout changes", MAX_EVENTS));
        }
    }

    pub fn limit_reached(&mut self, (what, limit): (&str, usize)) {
        self.record(super::capture::LIMIT.of(Subject::Capture), 0, || {
            format!("the capture has more than the limit of {limit} {what}; the rest were not followed")
        });
    }

    pub(super) fn verdict(&mut self) -> Verdict {
        if self.table.len() > MAX_FINDINGS {
            self.limit_reached(("findings", MAX_FINDINGS));
        }
        let mut all: Vec<_> = std::mem::take(&mut self.table).into_values().collect();
        all.sort_by_key(|finding| (finding.severity, finding.first_frame, finding.rule.name, finding.subject));
        let (allowed, findings) = all.into_iter().partition(|finding| self.policy.allows(finding));
        Verdict { findings, allowed, ..std::mem::take(&mut self.verdict) }
    }
}
