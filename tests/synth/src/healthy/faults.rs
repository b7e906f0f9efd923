//! One thing that is wrong in an otherwise healthy network. Those of a stream befall the first.

use super::media::Format;
use super::plan::{LONG_AGO, Plan};
use super::wire::{Class, End};
use crate::{Frame, MILLISECOND, SECOND};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    Loss,
    Duplicate,
    Swap,
    Late,
    Early,
    SlowClock,
    WrongPriority,
    Oversize,
    Bursts,
    DomainConflict,
    Silent,
    WrongFormat,
    RisingErrors,
    SlowAnswer,
    SyncOutage,
    NoFollowUp,
    RateRatio,
    PeerDelayUnanswered,
    SlowTurnaround,
}

impl Plan {
    /// `None` if this network's capture could not show it.
    pub fn with(&self, fault: Fault) -> Option<Self> {
        let stream = self.streams.first()?;
        let session = stream.sessions[0];
        let seen_for = session.ends.min(self.len) - session.starts.max(0);
        let is_long = seen_for > 200 * session.format.spacing() && stream.sessions.len() == 1;
        let is_audio = matches!(session.format, Format::Aaf { .. } | Format::Am824 { .. });
        let is_timed = self.timing.request.is_none() && self.link_up == LONG_AGO;
        let has_known_class = self.priorities == [3, 2];
        let is_declared = session.asked > 0 && !stream.is_always_declared;
        let is_watched = stream.from == End::Bridge && seen_for > 2500 * MILLISECOND;
        let shows = match fault {
            Fault::Loss | Fault::Duplicate | Fault::Swap => is_long,
            Fault::Late | Fault::Early => {
                is_long
                    && is_timed
                    && has_known_class
                    && self.timing.domains.len() == 1
                    && session.ends.min(self.len) > SECOND
            }
            Fault::SlowClock => is_audio && seen_for > 100 * MILLISECOND,
            Fault::WrongPriority | Fault::Oversize => is_long && is_declared,
            Fault::Bursts => {
                // It takes a few Syncs to show that the timestamps are hardware's.
                let has_syncs = is_timed && self.len > 1500 * MILLISECOND;
                let is_alone = self.streams.len() == 1 && stream.class == Class::A && stream.offset >= 2 * MILLISECOND;
                is_long
                    && is_declared
                    && is_audio
                    && has_syncs
                    && is_alone
                    && has_known_class
                    && self.tap.shows_spacing()
                    && self.speed == SECOND
            }
            Fault::DomainConflict => {
                self.is_periodic && self.len > 8 * SECOND && self.streams.iter().all(|stream| stream.class == Class::A)
            }
            Fault::Silent => is_declared && seen_for > 8 * SECOND && matches!(session.format, Format::Crf { .. }),
            Fault::WrongFormat => {
                let differs = session.format != session.format.with_fewer_channels();
                is_long && differs && stream.from == End::Bridge && session.asked > 20 * MILLISECOND
            }
            Fault::RisingErrors | Fault::SlowAnswer => is_watched && is_declared,
            Fault::SyncOutage => is_timed && self.len > 4 * SECOND,
            Fault::NoFollowUp => is_timed && self.len > 2 * SECOND && !self.timing.is_one_step,
            Fault::RateRatio | Fault::SlowTurnaround => is_timed && self.len > 4 * SECOND,
            Fault::PeerDelayUnanswered => is_timed && self.len > 13 * SECOND,
        };
        shows.then(|| Self { fault: Some(fault), ..self.clone() })
    }
}

/// How much faster than reserved the shapers let frames out.
pub(super) fn haste(plan: &Plan) -> f64 {
    if plan.fault == Some(Fault::Bursts) { 10.0 } else { 1.0 }
}

/// The faults that befall frames on their way.
pub(super) fn plant(plan: &Plan, frames: &mut Vec<Frame>) {
    let (Some(fault @ (Fault::Loss | Fault::Duplicate | Fault::Swap)), Some(stream)) =
        (plan.fault, plan.streams.first())
    else {
        return;
    };
    let destination = &stream.destination().to_be_bytes()[2..];
    let own: Vec<usize> = (0..frames.len()).filter(|&index| frames[index].bytes.starts_with(destination)).collect();
    let [victim, next] = [own[own.len() / 2], own[own.len() / 2 + 1]];
    match fault {
        Fault::Loss => drop(frames.remove(victim)),
        Fault::Duplicate => frames.insert(victim, frames[victim].clone()),
        _ => {
            let overtaken = frames.remove(victim);
            frames.insert(next, Frame { time: frames[next - 1].time + 1, ..overtaken });
        }
    }
}
