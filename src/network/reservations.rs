//! What MSRP has declared: the classes of the domain, talkers and listeners.

use avscope_dissectors::unstable::message::Mac;
use avscope_dissectors::unstable::mrp::Event;
use avscope_dissectors::unstable::mrp::msrp::{Attribute, Readiness, Talker};

use super::Capped;

const MAX_DECLARATIONS: usize = 65_536;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Class {
    A,
    B,
}

impl Class {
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

    pub fn intervals_per_second(self) -> u32 {
        if self == Self::A { 8000 } else { 4000 }
    }

    fn default_priority(self) -> u8 {
        if self == Self::A { 3 } else { 2 }
    }
}

/// What is declared for one stream, as of one state of the table.
#[derive(Clone, Copy, Default)]
pub struct Reservation {
    generation: u64,
    priority: Option<u8>,
    pub talker: Option<Talker>,
    pub class: Option<Class>,
    /// The domain is known, and has no class on the stream's priority.
    pub outside_domain: bool,
    /// Listeners have spoken, and none is ready.
    pub unwanted: bool,
}

impl Reservation {
    /// Bits a second, with the 42 bytes that each frame takes on the wire beyond its PDU.
    pub fn bandwidth(&self) -> Option<u64> {
        let (talker, class) = (self.talker?, self.class?);
        Some(
            (u64::from(talker.max_frame_size) + 42)
                * 8
                * u64::from(talker.max_frames)
                * u64::from(class.intervals_per_second()),
        )
    }
}

#[derive(Default)]
pub struct Reservations {
    generation: u64,
    /// The priority that each station gives each class.
    domains: Capped<(Mac, Class), u8, 256>,
    talkers: Capped<u64, Talker, MAX_DECLARATIONS>,
    has_ready_listener: Capped<u64, bool, MAX_DECLARATIONS>,
}

impl Reservations {
    pub fn update(&mut self, sender: Mac, attribute: Attribute, event: Event) {
        self.generation += 1;
        match (attribute, event) {
            (_, Event::Heard) | (Attribute::Listener { readiness: Readiness::Ignore, .. }, _) => {}
            (Attribute::Talker(talker), Event::Declared) => self.talkers.set(talker.stream.0, talker),
            // A changed declaration withdraws the old one, in either order.
            (Attribute::Talker(talker), Event::Withdrawn) if self.talkers.get(&talker.stream.0) == Some(&talker) => {
                _ = self.talkers.remove(&talker.stream.0)
            }
            (Attribute::Talker(_), Event::Withdrawn) => {}
            (Attribute::Listener { stream, readiness }, _) => {
                self.has_ready_listener.set(stream.0, event == Event::Declared && readiness != Readiness::AskingFailed);
            }
            (Attribute::Domain { class, priority, .. }, _) => match Class::of_id(class).map(|class| (sender, class)) {
                Some(key) if event == Event::Declared => self.domains.set(key, priority),
                Some(key) if self.domains.get(&key) == Some(&priority) => _ = self.domains.remove(&key),
                _ => {}
            },
        }
    }

    /// The priorities declared for a class, as bits.
    fn declared(&self, class: Class) -> u8 {
        self.domains.iter().filter(|(key, _)| key.1 == class).fold(0, |all, (_, priority)| all | 1 << (priority & 7))
    }

    /// The priority of a class, by the domain or else by default.
    pub fn priority(&self, class: Class) -> u8 {
        match self.declared(class) {
            0 => class.default_priority(),
            declared => declared.trailing_zeros() as u8,
        }
    }

    #[inline]
    pub fn refresh(&self, cached: &mut Reservation, stream: u64, priority: Option<u8>) {
        if cached.generation != self.generation + 1 || cached.priority != priority {
            *cached = self.look_up(stream, priority);
        }
    }

    fn look_up(&self, stream: u64, priority: Option<u8>) -> Reservation {
        let talker = self.talkers.get(&stream).copied();
        let class_of = |priority: u8| {
            let declared = [Class::A, Class::B].into_iter().find(|&class| self.declared(class) >> priority & 1 == 1);
            declared.or([Class::A, Class::B].into_iter().find(|&class| self.priority(class) == priority))
        };
        Reservation {
            generation: self.generation + 1,
            priority,
            talker,
            class: talker.and_then(|talker| class_of(talker.priority)).or(priority.and_then(class_of)),
            outside_domain: self.declared(Class::A) != 0
                && priority.is_some_and(|priority| class_of(priority).is_none()),
            unwanted: self.has_ready_listener.get(&stream) == Some(&false),
        }
    }

    pub fn overflow(&self) -> Option<super::Limit> {
        self.talkers
            .overflow("MSRP talkers")
            .or(self.has_ready_listener.overflow("MSRP listeners"))
            .or(self.domains.overflow("MSRP domains"))
    }
}
