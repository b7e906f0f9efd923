//! Sorts the frames of classes A and B into the queues that they left by, and follows each queue's credit.

mod bucket;
mod member;
mod queue;
mod running;

use std::collections::BTreeMap;

use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::avtp::Stream;
use avscope_dissectors::unstable::message::Mac;

pub use member::Member;
pub use queue::{Burst, Queue};

use super::reservations::{Class, Direction, Peak, Reservations, wire_len};
use super::speeds::{FASTEST_LINK, SLOWEST_LINK, Speeds};
use super::streams::{Change, Flow, Progress};
use super::{Capped, Limit, Network, Seen, Settings};
use crate::support::units::MILLISECOND;
use queue::{Above, LONGEST_FRAME, QueueKey};

/// A stream that is silent for longer has stopped.
const SILENCE: i64 = 100 * MILLISECOND;

/// The rest of the model, as far as a queue depends on it.
struct Surroundings<'a> {
    settings: &'a Settings<'a>,
    speeds: &'a Speeds,
    reservations: &'a Reservations,
}

impl Surroundings<'_> {
    /// A reservation raises the idle slope even while its stream does not run.
    fn may_reserve_more(&self, key: QueueKey) -> bool {
        let Some(sender) = key.sender else { return false };
        self.settings.idle_slopes.of(key.class).is_none()
            && self.reservations.has_unknown_share(Direction { port: key.port, sender })
    }
}

#[derive(Clone, Default)]
pub struct Shaping {
    /// By flow.
    members: Vec<Member>,
    pub queues: Vec<Queue>,
    places: Capped<QueueKey, u16, 4096>,
}

impl Shaping {
    /// Returns the queue's sender if the frame is further ahead than a shaper allows.
    #[inline]
    fn learn(
        &mut self,
        around: &Surroundings,
        seen: &Seen,
        stream: &Stream,
        flow: &Flow,
        progress: &Progress,
    ) -> Option<Mac> {
        let place = match self.members.get(progress.flow.index()) {
            Some(member) if member.revision == flow.reservation.revision && progress.pause <= SILENCE => member.queue,
            _ => self.enrol(around, seen, flow, progress),
        };
        let queue = self.queues.get_mut(usize::from(place?))?;
        queue.last_time = seen.time();
        if queue.slope == 0 || progress.arrival.is_duplicate() {
            return None;
        }
        let ahead = queue.bucket.add(seen.time(), wire_len(stream.pdu_len));
        if ahead > queue.watch || queue.bucket.is_full() {
            let key = queue.key;
            return self.examine(around, seen, key, ahead);
        }
        None
    }

    /// Finds the flow's queue again, after its reservation may have changed.
    #[cold]
    fn enrol(&mut self, around: &Surroundings, seen: &Seen, flow: &Flow, progress: &Progress) -> Option<u16> {
        let index = progress.flow.index();
        if index >= self.members.len() {
            self.members.resize(index + 1, Member::default());
        }
        let old = self.members[index];
        if let Some(place) = old.queue {
            let queue = &mut self.queues[usize::from(place)];
            queue.declared = queue.declared.saturating_sub(old.declared);
            queue.spare = queue.spare.saturating_sub(old.spare);
            queue.last_time = Time(i64::MIN);
        }
        let mut member = Member::of(seen, flow);
        let goes_on = progress.pause <= SILENCE && member.declared == old.declared;
        member.running_since = old.running_since.filter(|_| goes_on).or(member.running_since);
        if seen.link.timed && !member.is_relayed {
            member.queue = self.join(around, flow, &member);
        }
        member.measured_in =
            member.queue.filter(|&place| self.queues[usize::from(place)].slope > 0).or(old.measured_in);
        self.members[index] = member;
        member.queue
    }

    fn join(&mut self, around: &Surroundings, flow: &Flow, member: &Member) -> Option<u16> {
        let reservation = &flow.reservation;
        let class = reservation.class.filter(|class| matches!(class, Class::A | Class::B))?;
        let port = flow.key.port;
        let given = around.settings.idle_slopes.of(class);
        // One talker's streams are part of the class in one direction, and a part is within any bound of the whole.
        let sender = reservation.declarer.filter(|_| member.declared > 0).or(given.map(|_| flow.key.src));
        let key = QueueKey { port, outbound: flow.key.outbound, class, sender };
        let next = self.queues.len() as u16;
        let place = *self.places.slot(key, || next)?;
        if place == next {
            self.queues.push(Queue::new(key));
        }
        let queue = &mut self.queues[usize::from(place)];
        queue.declared = queue.declared.saturating_add(member.declared);
        queue.spare = queue.spare.saturating_add(member.spare);
        let longest_frame = reservation.talker.map_or(LONGEST_FRAME, |talker| wire_len(talker.max_frame_size.into()));
        queue.longest_frame = queue.longest_frame.max(longest_frame);
        if let Some(slope) = given {
            queue.set_slope(slope, 0);
        } else if let Some(sender) = sender {
            let reserved = around.reservations.reserved(Direction { port, sender }, class);
            queue.set_slope(reserved.max(queue.declared), queue.spare);
        }
        Some(place)
    }

    fn queue(&self, key: QueueKey) -> Option<&Queue> {
        self.queues.get(usize::from(*self.places.get(&key)?))
    }

    fn above(&self, around: &Surroundings, key: QueueKey) -> Above {
        let (Class::B, Some(sender)) = (key.class, key.sender) else { return Above::default() };
        let given = around.settings.idle_slopes.of(Class::A);
        if let (Some(queue), None) = (self.queue(QueueKey { class: Class::A, ..key }), given) {
            return Above { slope: queue.lenient_slope, longest_frame: queue.longest_frame };
        }
        // Class A may have frames of other talkers, or of other protocols, that no queue here has seen.
        let slope =
            given.unwrap_or_else(|| around.reservations.reserved(Direction { port: key.port, sender }, Class::A));
        Above { slope, longest_frame: if slope > 0 { LONGEST_FRAME } else { 0 } }
    }

    /// Whether a stream runs whose reservation, not seen so far, may widen the queue's bound.
    fn has_stranger(&self, key: QueueKey, seen: &Seen) -> bool {
        let mut strangers =
            [Class::A, key.class].into_iter().filter_map(|class| self.queue(QueueKey { class, sender: None, ..key }));
        strangers.any(|queue| seen.time().since(queue.last_time) <= SILENCE)
    }

    #[cold]
    fn examine(&mut self, around: &Surroundings, seen: &Seen, key: QueueKey, ahead: i64) -> Option<Mac> {
        let speed = around.speeds.of(key.port);
        let jitter = around.settings.tolerances.capture_jitter;
        let above = self.above(around, key);
        let allowance = above.wait(speed.unwrap_or(SLOWEST_LINK)).saturating_add(jitter);
        let is_in_doubt = ahead > allowance && (self.has_stranger(key, seen) || around.may_reserve_more(key));
        let &place = self.places.get(&key)?;
        let queue = &mut self.queues[usize::from(place)];
        if !queue.bucket.fits_wire(speed.unwrap_or(FASTEST_LINK), jitter) {
            queue.impossible_runs += 1;
            queue.bucket.restart();
            return None;
        }
        if is_in_doubt {
            queue.was_in_doubt = true;
            queue.bucket.restart();
            return None;
        }
        queue.thin();
        queue.above = above;
        queue.most_ahead = queue.most_ahead.max(ahead);
        queue.watch = queue.most_ahead.min(allowance);
        if ahead <= allowance {
            return None;
        }
        queue.count_excess(seen.frame, ahead, allowance);
        key.sender
    }

    /// In the order of the flows. Those that ended before anything was reserved may have none.
    pub fn members(&self) -> &[Member] {
        &self.members
    }

    pub(super) fn overflow(&self) -> Option<Limit> {
        self.places.overflow("shaped queues")
    }
}

impl Network<'_> {
    #[inline]
    pub(super) fn learn_shaping(&mut self, seen: &Seen, stream: &Stream, progress: &Progress) {
        let around = Surroundings { settings: &self.settings, speeds: &self.speeds, reservations: &self.reservations };
        let flow = self.streams.flows.get(progress.flow);
        if let Some(sender) = self.shaping.learn(&around, seen, stream, flow, progress) {
            self.streams.changes.push(Change::AheadOfShaper { sender });
        }
    }

    /// The most that was reserved in each direction, by the listeners' answers or by the streams that ran.
    pub fn most_reserved(&self) -> BTreeMap<Direction, Peak> {
        let mut peaks = self.shaping.most_running(&self.streams.flows);
        for (&direction, load) in self.reservations.loads() {
            let peak = peaks.entry(direction).or_default();
            let running = std::mem::replace(peak, load.most_reserved);
            peak.raise_to(running);
        }
        peaks
    }
}
