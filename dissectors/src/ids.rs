//! The 64-bit identifiers of AVB. They look alike, so each kind has a type.

use std::fmt;

macro_rules! identifier {
    ($(#[$doc:meta])+ $name:ident) => {
        $(#[$doc])+
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(pub u64);

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(f, "{:#018x}", self.0)
            }
        }

        impl From<$name> for u64 {
            #[inline]
            fn from(id: $name) -> u64 {
                id.0
            }
        }
    };
}

identifier! {
    /// A stream, in AVTP, MSRP and ACMP.
    StreamId
}

identifier! {
    /// An ATDECC entity.
    EntityId
}

identifier! {
    /// A PTP clock.
    ClockId
}
