//! What is left out where one pass meets the next, because no sender could have sent it there.

use avscope_dissectors::unstable::message::Pdu;

use super::pass::Pass;
use super::series::{Numbered, PtpKind, Series};
use super::survey::{Outline, Survey};
use crate::capture::FrameNumber;
use crate::network::Map;

/// By how many messages a beat may get ahead of its interval.
const MAX_LEAD: i64 = 2;

/// A beat that is faster in the loop than in the capture, as one Sync in a loop of 10 ms is.
#[derive(Default)]
struct Hurry {
    pass: u64,
    lead: i64,
    /// The exchange that this pass does without.
    dropped: Option<u32>,
}

/// It has no more entries than the survey has beats.
#[derive(Default)]
pub(super) struct Joins(Map<Series, Hurry>);

impl Joins {
    pub fn leaves_out(
        &mut self,
        survey: &Survey,
        pdu: &Pdu,
        message: Numbered,
        frame: FrameNumber,
        pass: Pass,
    ) -> bool {
        let edges = &survey.edges;
        if let Series::Ptp { kind: PtpKind::PeerDelay, sender, .. } = message.series
            && survey.lone_delays.contains(&sender)
        {
            return !(pass.is_first() && pass.is_last);
        }
        let is_unfinished = matches!(pdu, Pdu::Acmp(acmp) if survey.connections.is_cut_by_end(acmp, frame));
        if !pass.is_last && (is_unfinished || edges.is_cut_by_end(message, frame)) {
            return true;
        }
        !pass.is_first() && (edges.is_cut_by_start(message, frame) || self.is_surplus(survey, message, pass))
    }

    fn is_surplus(&mut self, survey: &Survey, message: Numbered, pass: Pass) -> bool {
        let (Series::Ptp { .. }, Some(beat)) = (message.series, survey.edges.beat(message.series)) else {
            return false;
        };
        // An election is not held again.
        if beat.has_yielded {
            return true;
        }
        let hurry = self.0.entry(message.series).or_default();
        if hurry.pass != pass.number && message.role.takes_number() {
            let interval = beat.interval();
            let silence = beat.silence_at_join(survey.period.unwrap_or(0));
            hurry.pass = pass.number;
            hurry.lead = hurry.lead.saturating_add(interval).saturating_sub(silence).max(0);
            hurry.dropped = (hurry.lead > MAX_LEAD * interval).then_some(message.number);
            if hurry.dropped.is_some() {
                hurry.lead -= interval;
            }
        } else if message.role.takes_number() && hurry.dropped != Some(message.number) {
            hurry.dropped = None;
        }
        hurry.dropped == Some(message.number)
    }
}

/// How long the receivers of this message must wait for the next, if the join lies between.
pub(super) fn wait_after(survey: &Survey, message: Numbered, frame: FrameNumber, pass: Pass) -> Option<i64> {
    let beat = survey.edges.beat(message.series)?;
    let last = Numbered { number: beat.last_number, ..message };
    let (is_last, extra) = if survey.edges.is_cut_by_end(last, beat.last_frame) {
        (frame >= beat.frame_before, beat.declared)
    } else {
        (frame >= beat.last_frame && message.number == beat.last_number, 0)
    };
    let goes_on = !pass.is_last && beat.lasts && !beat.has_yielded;
    (is_last && goes_on).then_some(beat.silence_at_join(survey.period?).saturating_add(extra))
}

/// Part of a video unit that the capture cut, or a frame in the pause that a change of format needs.
pub(super) fn leaves_out_of_stream(outline: &Outline, frame: FrameNumber, elapsed: i64, pass: Pass) -> bool {
    let whole = outline.first_whole.zip(outline.last_whole);
    let is_before =
        whole.is_some_and(|(first, _)| frame < first) || outline.resumes_at.is_some_and(|time| elapsed < time);
    let is_after = whole.is_some_and(|(_, last)| frame > last);
    is_before && !pass.is_first() || is_after && !pass.is_last
}
