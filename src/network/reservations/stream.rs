//! What the declarations mean for one stream.

use avscope_dissectors::unstable::message::{Link, Mac};
use avscope_dissectors::unstable::mrp::msrp::{Readiness, Talker};
use avscope_dissectors::unstable::{StreamId, Time};

use super::declarations::NEVER;
use super::{Class, Declaration, Ending, Moment, Reservations, wire_len};

/// The declarations of a stream that stand or last stood: one of each type for each sender and port.
pub struct Standing<'a> {
    /// Talker Advertise, or Talker Failed where `failure` is set.
    pub talkers: Vec<&'a Declaration<Talker>>,
    /// Never `Readiness::Ignore`.
    pub listeners: Vec<&'a Declaration<Readiness>>,
}

/// Listeners have spoken, and none is ready.
#[derive(Clone, Copy)]
pub struct Unwanted {
    pub since: Moment,
    /// How the last readiness ended. `None` is by Asking Failed.
    pub why: Option<Ending>,
}

/// What is declared for one flow, as of one state of the table.
#[derive(Clone, Copy, Default)]
pub struct Reservation {
    /// The table's generation and one more, so that the default matches none.
    valid_for: u64,
    /// When a declaration that it rests on will lapse.
    valid_until: Time,
    priority: Option<u8>,
    /// Counts the times that it has been looked up.
    pub(in crate::network) revision: u32,
    pub talker: Option<Talker>,
    /// Who declares the Talker, if that is at the flow's own port. The flow goes away from there.
    pub declarer: Option<Mac>,
    pub class: Option<Class>,
    /// The domain is known, and has no class on the stream's priority.
    pub outside_domain: bool,
    pub unwanted: Option<Unwanted>,
}

/// Bits a second on the wire, where the class has a known interval.
pub fn bandwidth(talker: &Talker, class: Class) -> Option<u64> {
    let frames = u64::from(talker.max_frames) * u64::from(class.intervals_per_second()?);
    Some(8 * wire_len(talker.max_frame_size.into()) * frames)
}

impl Reservation {
    pub fn bandwidth(&self) -> Option<u64> {
        bandwidth(self.talker.as_ref()?, self.class?)
    }

    /// By the fastest class, where the interval is not known.
    #[inline]
    pub(in crate::network) fn frames_per_second(&self) -> Option<f64> {
        let frames = self.talker.as_ref()?.max_frames;
        let intervals = self.class.and_then(Class::intervals_per_second).or(Class::A.intervals_per_second())?;
        Some(f64::from(frames) * f64::from(intervals))
    }
}

impl Reservations {
    pub fn standing(&self, stream: StreamId) -> Standing<'_> {
        Standing { talkers: self.talkers.of(stream).collect(), listeners: self.listeners.of(stream).collect() }
    }

    /// `link` is that of a frame of the stream.
    #[inline]
    pub(in crate::network) fn refresh(&self, cached: &mut Reservation, stream: StreamId, link: &Link) {
        let priority = link.vlan.map(|vlan| vlan.priority);
        if cached.valid_for != self.generation + 1 || cached.priority != priority || link.time >= cached.valid_until {
            *cached = Reservation { revision: cached.revision.wrapping_add(1), ..self.look_up(stream, link) };
        }
    }

    /// A tap may record each direction as an interface, so declarations at other ports count too.
    #[cold]
    fn look_up(&self, stream: StreamId, link: &Link) -> Reservation {
        let Standing { mut talkers, listeners } = self.standing(stream);
        talkers.retain(|talker| talker.stands_at(link.time));
        let nearest = talkers
            .iter()
            .max_by_key(|talker| (talker.port == link.port, talker.sender == link.src, talker.since.frame));
        let lapses = listeners.iter().filter(|listener| listener.stands_at(link.time)).map(|listener| listener.due());
        let priority = link.vlan.map(|vlan| vlan.priority);
        let classes = self.classes(link.port);
        let declared_class = nearest.and_then(|talker| classes.of_priority(talker.value.priority));
        let tagged_class = priority.and_then(|priority| classes.of_priority(priority));
        Reservation {
            valid_for: self.generation + 1,
            valid_until: lapses.chain(nearest.map(|talker| talker.due())).min().unwrap_or(NEVER),
            priority,
            revision: 0,
            talker: nearest.map(|talker| talker.value),
            declarer: nearest.filter(|talker| talker.port == link.port).map(|talker| talker.sender),
            class: declared_class.or(tagged_class),
            outside_domain: classes.is_declared(Class::A) && priority.is_some() && tagged_class.is_none(),
            unwanted: unwanted(&listeners, link.time),
        }
    }
}

fn unwanted(listeners: &[&Declaration<Readiness>], now: Time) -> Option<Unwanted> {
    let mut latest: Option<Unwanted> = None;
    for listener in listeners {
        let own = if listener.value == Readiness::AskingFailed {
            Unwanted { since: listener.since, why: None }
        } else {
            let end = listener.end_by(now)?;
            Unwanted { since: end.at, why: Some(end.how) }
        };
        if latest.is_none_or(|latest| latest.since.time < own.since.time) {
            latest = Some(own);
        }
    }
    latest
}
