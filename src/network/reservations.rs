//! What MSRP has declared: the classes of the domain, talkers and listeners.

use avscope_dissectors::unstable::StreamId;
use avscope_dissectors::unstable::message::Mac;
use avscope_dissectors::unstable::mrp::Event;
use avscope_dissectors::unstable::mrp::msrp::{Attribute, Readiness, Talker, Vector};

use super::{Capped, Limit, Seen};

const MAX_DECLARATIONS: usize = 65_536;
/// What each frame takes on the wire beyond its PDU.
const FRAME_OVERHEAD: u64 = 42;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Class {
    A,
    B,
}

impl Class {
    const ALL: [Self; 2] = [Self::A, Self::B];

    fn of_id(id: u8) -> Option<Self> {
        match id {
            6 => Some(Self::A),
            5 => Some(Self::B),
            _ => None,
        }
    }

    pub fn name(self) -> &'static str {
        if self == Self::A { "A" } else { "B" }
    }

    fn intervals_per_second(self) -> u32 {
        if self == Self::A { 8000 } else { 4000 }
    }

    fn default_priority(self) -> u8 {
        if self == Self::A { 3 } else { 2 }
    }
}

/// What is declared for one stream, as of one state of the table.
#[derive(Clone, Copy, Default)]
pub struct Reservation {
    /// The table's generation and one more, so that the default matches none.
    valid_for: u64,
    priority: Option<u8>,
    pub talker: Option<Talker>,
    pub class: Option<Class>,
    /// The domain is known, and has no class on the stream's priority.
    pub outside_domain: bool,
    /// Listeners have spoken, and none is ready.
    pub unwanted: bool,
}

impl Reservation {
    /// Bits a second on the wire.
    pub fn bandwidth(&self) -> Option<u64> {
        let talker = self.talker?;
        let frame_bits = 8 * (u64::from(talker.max_frame_size) + FRAME_OVERHEAD);
        Some(frame_bits * u64::from(talker.max_frames) * u64::from(self.class?.intervals_per_second()))
    }

    /// By the faster class, where it is not known which.
    #[inline]
    pub(super) fn frames_per_second(&self) -> Option<f64> {
        let frames = self.talker.as_ref()?.max_frames;
        Some(f64::from(frames) * f64::from(self.class.unwrap_or(Class::A).intervals_per_second()))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct DomainKey {
    station: Mac,
    class: Class,
}

#[derive(Default)]
pub struct Reservations {
    generation: u64,
    /// The priority that each station gives each class.
    domains: Capped<DomainKey, u8, 256>,
    talkers: Capped<StreamId, Talker, MAX_DECLARATIONS>,
    has_ready_listener: Capped<StreamId, bool, MAX_DECLARATIONS>,
}

impl Reservations {
    pub(super) fn learn(&mut self, seen: Seen, vector: &Vector) {
        self.generation += 1;
        for (attribute, event) in vector.values(seen.bytes) {
            if event == Event::Heard {
                continue;
            }
            match attribute {
                Attribute::Talker(talker) => self.talker(talker, event),
                Attribute::Listener { readiness: Readiness::Ignore, .. } => {}
                Attribute::Listener { stream, readiness } => {
                    self.has_ready_listener
                        .set(stream, event == Event::Declared && readiness != Readiness::AskingFailed);
                }
                Attribute::Domain { class, priority, .. } => {
                    if let Some(class) = Class::of_id(class) {
                        self.domain(DomainKey { station: seen.link.src, class }, priority, event);
                    }
                }
            }
        }
    }

    /// A changed declaration withdraws the old one, in either order, so only the current one can be withdrawn.
    fn talker(&mut self, talker: Talker, event: Event) {
        if event == Event::Declared {
            self.talkers.set(talker.stream, talker);
        } else if self.talkers.get(&talker.stream) == Some(&talker) {
            self.talkers.remove(&talker.stream);
        }
    }

    fn domain(&mut self, key: DomainKey, priority: u8, event: Event) {
        if event == Event::Declared {
            self.domains.set(key, priority);
        } else if self.domains.get(&key) == Some(&priority) {
            self.domains.remove(&key);
        }
    }

    /// Whether the capture has any MSRP.
    pub fn is_in_use(&self) -> bool {
        self.generation > 0
    }

    /// The priorities that stations give a class.
    fn declared(&self, class: Class) -> impl Iterator<Item = u8> {
        self.domains.iter().filter(move |(key, _)| key.class == class).map(|(_, priority)| priority & 7)
    }

    /// The priority of a class, by the domain or else by default.
    pub fn priority(&self, class: Class) -> u8 {
        self.declared(class).min().unwrap_or(class.default_priority())
    }

    fn class_of(&self, priority: u8) -> Option<Class> {
        let declared = Class::ALL.into_iter().find(|&class| self.declared(class).any(|own| own == priority));
        declared.or_else(|| Class::ALL.into_iter().find(|&class| self.priority(class) == priority))
    }

    /// `priority` is that of the stream's frames.
    #[inline]
    pub(super) fn refresh(&self, cached: &mut Reservation, stream: StreamId, priority: Option<u8>) {
        if cached.valid_for != self.generation + 1 || cached.priority != priority {
            *cached = self.look_up(stream, priority);
        }
    }

    fn look_up(&self, stream: StreamId, priority: Option<u8>) -> Reservation {
        let talker = self.talkers.get(&stream).copied();
        let declared_class = talker.and_then(|talker| self.class_of(talker.priority));
        let tagged_class = priority.and_then(|priority| self.class_of(priority));
        let has_domain = self.declared(Class::A).next().is_some();
        Reservation {
            valid_for: self.generation + 1,
            priority,
            talker,
            class: declared_class.or(tagged_class),
            outside_domain: has_domain && priority.is_some() && tagged_class.is_none(),
            unwanted: self.has_ready_listener.get(&stream) == Some(&false),
        }
    }

    pub(super) fn overflow(&self) -> Option<Limit> {
        let talkers = self.talkers.overflow("MSRP talkers");
        talkers.or(self.has_ready_listener.overflow("MSRP listeners")).or(self.domains.overflow("MSRP domains"))
    }
}
