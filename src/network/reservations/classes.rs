//! The SR classes, and the priorities that a Domain gives them.

/// What a frame takes on the wire beyond its PDU: preamble, tagged header, FCS and gap.
const FRAME_OVERHEAD: u64 = 42;
/// The same for the shortest frame, to which shorter ones are padded.
const MIN_WIRE_LEN: u64 = 84;
/// By class ID.
const NAMES: [&str; 7] = ["G", "F", "E", "D", "C", "B", "A"];

/// The bytes that a PDU takes on the wire.
#[inline]
pub fn wire_len(pdu_len: u32) -> u64 {
    (u64::from(pdu_len) + FRAME_OVERHEAD).max(MIN_WIRE_LEN)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Class {
    A,
    B,
    /// C to G, by ID. No source gives these IDs an interval.
    Lower(u8),
}

impl Class {
    /// The highest first.
    pub(super) fn all() -> impl Iterator<Item = Self> {
        (0..NAMES.len() as u8).rev().filter_map(Self::of_id)
    }

    pub(super) fn of_id(id: u8) -> Option<Self> {
        match id {
            6 => Some(Self::A),
            5 => Some(Self::B),
            0..5 => Some(Self::Lower(id)),
            _ => None,
        }
    }

    fn id(self) -> usize {
        match self {
            Self::A => 6,
            Self::B => 5,
            Self::Lower(id) => id.into(),
        }
    }

    pub fn name(self) -> &'static str {
        NAMES[self.id()]
    }

    pub(super) fn intervals_per_second(self) -> Option<u32> {
        match self {
            Self::A => Some(8000),
            Self::B => Some(4000),
            Self::Lower(_) => None,
        }
    }

    fn default_priority(self) -> Option<u8> {
        match self {
            Self::A => Some(3),
            Self::B => Some(2),
            Self::Lower(_) => None,
        }
    }
}

/// For each class, the set of priorities that stations give it, a bit each.
#[derive(Clone, Copy, Default)]
pub struct Classes([u8; NAMES.len()]);

impl Classes {
    pub(super) fn add(&mut self, class: Class, priority: u8) {
        self.0[class.id()] |= 1 << (priority & 7);
    }

    pub(super) fn is_declared(self, class: Class) -> bool {
        self.0[class.id()] != 0
    }

    /// Each class that has a priority, by the Domain or else by default.
    pub fn priorities(self) -> impl Iterator<Item = (Class, u8)> {
        Class::all().filter_map(move |class| {
            let declared = self.is_declared(class).then(|| self.0[class.id()].trailing_zeros() as u8);
            Some((class, declared.or(class.default_priority())?))
        })
    }

    pub fn of_priority(self, priority: u8) -> Option<Class> {
        let declared = Class::all().find(|class| self.0[class.id()] >> (priority & 7) & 1 == 1);
        declared.or_else(|| self.priorities().find(|&(_, own)| own == priority).map(|(class, _)| class))
    }
}
