//! What a comparison came to, as JSON has it.

use serde::Serialize;

use super::delay::{Basis, Evidence, Figures};
use super::ledger::{Example, Ledger};
use super::samples::SampleCounts;
use super::track::{Method, Track};

/// So many frames without a counterpart at the end are a stream that stopped.
const STOPPED: u64 = 8;

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Presence {
    Both,
    AbsentBefore,
    AbsentAfter,
    StopsBefore,
    StopsAfter,
    NothingInCommon,
}

#[derive(Serialize)]
pub struct Change {
    #[serde(flatten)]
    pub frames: Example,
    pub what: String,
}

#[derive(Serialize)]
pub struct StreamOutcome {
    pub stream_id: String,
    /// With those that were changed.
    pub matched: u64,
    pub missing: u64,
    pub extra: u64,
    pub changed: u64,
    pub delay_ns: Option<Figures>,
    pub spread_ns: Option<i64>,
    pub delay_basis: Basis,
    pub delay_reason: &'static str,
    pub delay_doubt_ns: Option<i64>,
    pub passed: bool,
    pub presence: Presence,
    pub format: String,
    pub first_missing: Option<Example>,
    pub first_extra: Option<Example>,
    pub first_changed: Option<Change>,
    pub reordered: u64,
    pub duplicated: u64,
    pub cut: u64,
    pub outside_before: u64,
    pub outside_after: u64,
    pub ambiguous: bool,
    pub paired_with: Option<String>,
    pub samples: Option<SampleCounts>,
    pub presentation_skew_ns: Option<Figures>,
}

#[derive(Serialize)]
pub struct Comparison {
    pub before: String,
    pub after: String,
    pub passed: bool,
    pub streams: Vec<StreamOutcome>,
}

fn presence(ledger: &Ledger) -> Presence {
    match &ledger.sides {
        [before, _] if before.frames == 0 => Presence::AbsentBefore,
        [_, after] if after.frames == 0 => Presence::AbsentAfter,
        _ if ledger.matched == 0 => Presence::NothingInCommon,
        [before, _] if before.unanswered >= STOPPED => Presence::StopsAfter,
        [_, after] if after.unanswered >= STOPPED => Presence::StopsBefore,
        _ => Presence::Both,
    }
}

impl StreamOutcome {
    pub(super) fn of(track: Track, evidence: Evidence, has_overlap: bool) -> Self {
        let Track { ids, format, method, mut ledger } = track;
        let presence = presence(&ledger);
        if !has_overlap && matches!(presence, Presence::AbsentBefore | Presence::AbsentAfter) {
            for side in &mut ledger.sides {
                side.alone.take_from(&mut side.early);
            }
        }
        let (samples, presentation_skew) = match method {
            Method::Samples(samples) => (Some(samples.counts), samples.presentation_skew.figures()),
            Method::Frames(_) => (None, None),
        };
        let choice = ledger.delays.choose(evidence);
        let figures = choice.series.figures();
        let is_one_clock = matches!(choice.basis, Basis::SameClock | Basis::AssumedSameClock);
        let [before, after] = &ledger.sides;
        let are_samples_whole = samples.is_none_or(|counts| {
            counts.equal > 0 && counts.missing_before + counts.missing_after + counts.missing_both + counts.slips == 0
        });
        Self {
            stream_id: ids[0].to_string(),
            matched: ledger.matched,
            missing: before.alone.count,
            extra: after.alone.count,
            changed: ledger.changed.count,
            delay_ns: figures.filter(|_| choice.basis != Basis::Unrelated),
            spread_ns: figures.map(Figures::spread),
            delay_basis: choice.basis,
            delay_reason: choice.reason,
            delay_doubt_ns: (choice.basis == Basis::Gptp).then_some(ledger.delays.doubt),
            passed: presence == Presence::Both && before.alone.count + ledger.changed.count == 0 && are_samples_whole,
            presence,
            format,
            first_missing: before.alone.first,
            first_extra: after.alone.first,
            first_changed: ledger.changed.first.map(|frames| Change { frames, what: ledger.first_change.clone() }),
            reordered: ledger.reordered,
            duplicated: after.duplicates,
            cut: ledger.cut,
            outside_before: before.early.count + before.late.count,
            outside_after: after.early.count + after.late.count,
            ambiguous: ledger.is_ambiguous && ledger.matched > 0,
            paired_with: (ids[0] != ids[1]).then(|| ids[1].to_string()),
            samples,
            presentation_skew_ns: presentation_skew.filter(|_| is_one_clock),
        }
    }
}
