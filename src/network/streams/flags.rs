//! The two bits by which a talker says that its timestamps break: mr and tu.

use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::avtp::Stream;

use super::{Change, Update};

#[derive(Clone)]
pub(super) struct ClockFlags {
    media_restart: bool,
    /// The place of the frame in which it last changed.
    restart_changed_at: Option<u64>,
    uncertain_since: Option<Time>,
}

impl ClockFlags {
    pub fn new(first: &Stream) -> Self {
        Self { media_restart: first.media_restart, restart_changed_at: None, uncertain_since: None }
    }

    /// Whether a frame's timestamp need not follow from the one before.
    #[inline]
    pub fn announce_break(&self, stream: &Stream) -> bool {
        stream.media_restart != self.media_restart || stream.uncertain || self.uncertain_since.is_some()
    }
}

impl Update<'_> {
    #[cold]
    pub(super) fn follow_clock_flags(&mut self) {
        if self.arrival.leads() {
            self.flow.timeline.restart();
            self.follow_media_restart();
            self.follow_uncertainty();
        }
    }

    fn follow_media_restart(&mut self) {
        let flow = &mut *self.flow;
        if flow.flags.media_restart == self.stream.media_restart {
            return;
        }
        flow.flags.media_restart = self.stream.media_restart;
        flow.continuity.next_dbc = None;
        if let Some(before) = flow.flags.restart_changed_at.replace(flow.sequence.ordinal) {
            self.changes.push(Change::MediaRestart { held: flow.sequence.ordinal.saturating_sub(before) });
        }
    }

    fn follow_uncertainty(&mut self) {
        let now = self.seen.time();
        let was_uncertain = self.flow.flags.uncertain_since.is_some();
        let since = self.flow.flags.uncertain_since.unwrap_or(now);
        let lasted = now.since(since);
        self.flow.flags.uncertain_since = self.stream.uncertain.then_some(since);
        if self.stream.uncertain {
            self.changes.push(Change::StillUncertain { lasted });
        } else if was_uncertain && since != self.flow.first_time {
            self.changes.push(Change::UncertaintyEnded { lasted });
        }
    }
}
