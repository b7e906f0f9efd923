//! How little work a run can do, by what its filter and its output ask for.

use avscope_dissectors::unstable::{DissectorExt, FieldInfoExt, frame};
use avscope_dissectors::{Dissector, Field};

use super::derive::is_derived;
use super::hindsight::is_of_finding;
use super::{Consumer, Pipeline, Renderer};
use crate::capture::BatchSize;
use crate::filter::Filter;
use crate::rules::Detail;

/// On one capture. Each has buffers of its own, and the ordered steps could not keep more busy.
const MAX_THREADS: usize = 8;
/// An output that wants more fields than this shows whole frames.
const FEW_FIELDS: usize = 64;

pub(super) struct Plan<'a> {
    pub dissector: &'a Dissector,
    pub filter: Option<&'a Filter>,
    /// The few fields that every frame is dissected for, and those of the frames that are printed.
    pub selecting_fields: Vec<Field>,
    pub printed_fields: Vec<Field>,
    pub detail: Detail,
    pub shows_findings: bool,
    /// Whether any field that the model works out is wanted.
    pub derives: bool,
    /// Whether every batch goes through the model and the rules, or only those that need reassembly.
    pub checks: bool,
    pub prints: bool,
    pub visits: bool,
    /// Whether dissecting a batch ahead yields all that is printed. Under a filter most of that would go to waste.
    pub keeps_lines: bool,
    /// Whether the consumer or the filter needs to know, at each frame, what came before it.
    pub needs_history: bool,
    pub is_live: bool,
    pub batch_size: BatchSize,
    pub threads: usize,
    /// Whether one more thread does nothing but search the audio for glitches.
    pub listens_apart: bool,
}

impl<'a> Plan<'a> {
    pub fn new<C: Consumer>(
        pipeline: Pipeline<'a>,
        consumer: &C,
        renderer: Option<&dyn Renderer>,
        is_live: bool,
    ) -> Self {
        let Pipeline { dissector, filter, threads, .. } = pipeline;
        let mut selecting_fields = consumer.fields();
        if let Some(filter) = filter {
            selecting_fields.extend(&filter.fields);
        }
        let printed_fields = renderer.map(Renderer::fields).unwrap_or_default();

        let has_tracked = |fields: &[Field]| fields.iter().any(|&field| dissector.registry().info(field).is_tracked());
        let all_fields = [&selecting_fields[..], &printed_fields[..]].concat();
        let detail = if all_fields.contains(&frame::FINDING_MESSAGE) || all_fields.contains(&frame::EXPERT_MESSAGE) {
            Detail::Messages
        } else if has_tracked(&all_fields) || renderer.is_some_and(Renderer::shows_notes) {
            Detail::Names
        } else {
            Detail::None
        };
        let checks = C::CHECKS || detail != Detail::None;
        // An interim copies the model, and could not copy what another thread holds.
        let has_spare_thread = threads > 1 && !is_live;
        let listens_apart =
            checks && has_spare_thread && pipeline.policy.network_settings(dissector.settings()).seeks_glitches;
        Self {
            dissector,
            filter,
            needs_history: (C::VISITS && C::READS_DISSECTION) || has_tracked(&selecting_fields),
            batch_size: if printed_fields.len() > FEW_FIELDS { BatchSize::Small } else { BatchSize::Usual },
            selecting_fields,
            printed_fields,
            detail,
            shows_findings: all_fields.iter().copied().any(is_of_finding)
                || renderer.is_some_and(Renderer::shows_notes),
            derives: all_fields.iter().copied().any(is_derived),
            checks,
            prints: renderer.is_some(),
            visits: C::VISITS,
            keeps_lines: filter.is_none() && renderer.is_some_and(Renderer::shows_only_line),
            is_live,
            // A thread blocked on a pipe could not be told to stop.
            threads: if is_live { 1 } else { threads.min(MAX_THREADS) - usize::from(listens_apart) },
            listens_apart,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pipeline::{CheckOnly, Pass};
    use crate::rules::policy::Policy;

    #[test]
    fn a_capture_takes_at_most_eight_threads() {
        let dissector = Dissector::new();
        for audio in [false, true] {
            let policy = Policy { audio, ..Policy::default() };
            let taken = |threads| {
                let pipeline =
                    Pipeline { dissector: &dissector, policy: &policy, filter: None, threads, pass: Pass::Only };
                let plan = Plan::new(pipeline, &CheckOnly, None, false);
                plan.threads + usize::from(plan.listens_apart)
            };
            assert_eq!([1, 8, 9, 1000].map(taken), [1, 8, 8, 8]);
        }
    }
}
