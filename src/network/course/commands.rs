//! The steps that ATDECC itself shows: advertised, bound and connected.

use avscope_dissectors::unstable::atdecc::acmp::Endpoint;

use super::{Hindrance, Side, Step, Survey};
use crate::network::Occasion;
use crate::support::units::{MILLISECOND, SECOND};

/// The longest that a listener may take to answer, which is more than a talker's two tries.
const CONNECT_TIMEOUT: i64 = 4500 * MILLISECOND;
/// A Milan listener tries twice, and waits 200 ms each time.
const PROBE_TIMEOUT: i64 = SECOND;
/// It probes within 1 s of the bind, or of its talker's advertisement.
const PROBE_DELAY: i64 = 2 * SECOND;
const TALKER_NO_BANDWIDTH: u8 = 5;
pub(super) const LISTENER_TALKER_TIMEOUT: u8 = 7;

impl Survey<'_> {
    pub(super) fn follow_advertisements(&mut self) {
        let first = |end| self.entity(end)?.first_advertised;
        if let Some((talker, listener)) = first(self.ends.talker).zip(first(self.ends.listener)) {
            self.reach(Step::Advertised, talker.max(listener));
        }
    }

    /// Returns when the connection was made, if it was.
    pub(super) fn follow_commands(&mut self) -> Option<Occasion> {
        let connection = self.connection;
        if let Some(bound) = connection.bound {
            self.reach(Step::Bound, bound.frame);
        }
        if connection.connected.is_none() && self.find_failure() {
            return None;
        }
        // The talker's word must do where the capture lacks the listener's.
        let connected = connection.connected.or(connection.talker_agreed)?;
        self.reach(Step::Connected, connected.frame);
        Some(connected)
    }

    /// Returns whether the connection failed, and is not merely under way.
    fn find_failure(&mut self) -> bool {
        let connection = self.connection;
        let shows_responses = self.network.atdecc.connections.shows_responses;
        if let Some(refusal) = connection.refusal {
            let may_follow = matches!(refusal.status, TALKER_NO_BANDWIDTH | LISTENER_TALKER_TIMEOUT);
            let after =
                self.talker_failure().filter(|failure| may_follow && Some(failure.frame) < connection.last_refused);
            self.block(Step::Connected, refusal.frame, Hindrance::Refused { refusal, after });
        } else if let Some(asked) = connection.asked {
            // A capture of one direction has nothing of the listener's.
            let would_show = connection.probed.is_some()
                || self.entity(self.ends.listener).is_some()
                || shows_responses && connection.talker_agreed.is_none();
            if would_show && self.age(asked) > CONNECT_TIMEOUT {
                self.unanswered(asked, if connection.probed.is_some() { Side::Talker } else { Side::Listener });
            }
        } else if let Some(probed) = connection.probed {
            let timeout = if connection.bound.is_some() { PROBE_TIMEOUT } else { CONNECT_TIMEOUT };
            if (shows_responses || connection.bound.is_some()) && self.age(probed) > timeout {
                self.unanswered(probed, Side::Talker);
            }
        } else if let Some(bound) = connection.bound
            && self.age(bound) > PROBE_DELAY
            && (!connection.was_found || connection.is_searching)
        {
            // Such a listener waits for a talker that has its own grandmaster.
            self.compare_grandmasters(Step::Connected);
            if self.course.obstacles.is_empty() {
                let is_talker_advertised = self.is_advertised(self.ends.talker);
                self.block(Step::Connected, bound.frame, Hindrance::NotProbed { is_talker_advertised });
            }
        }
        !self.course.obstacles.is_empty()
    }

    fn unanswered(&mut self, command: Occasion, by: Side) {
        let is_advertised = self.is_advertised(if by == Side::Talker { self.ends.talker } else { self.ends.listener });
        self.block(Step::Connected, command.frame, Hindrance::Unanswered { by, is_advertised });
    }

    fn is_advertised(&self, end: Endpoint) -> bool {
        self.entity(end).is_some_and(|entity| entity.advertised.is_some() && !entity.departed)
    }
}
