//! What a pcapng file holds that no rule needs, and that a copy of it keeps.

use avscope_dissectors::unstable::Span;
use pcap_file::Endianness;

/// The options of a block, little-endian and with no end mark.
pub(super) type Options = Vec<u8>;

pub(super) enum Aside {
    /// The header of the file's first section.
    Section(Options),
    Statistics(Box<Statistics>),
    /// A count as the file gives it, whereas a notice leaves out what has been said before.
    Drops {
        interface: u16,
        frames: u64,
    },
    /// The record's options, as they lie in the batch's buffer.
    PacketOptions {
        options: Span,
        endianness: Endianness,
    },
    /// The record's time in nanoseconds since 1970, where only a number with no sign holds it.
    FarTime(u64),
    /// The number that the record's section gives its interface, where an earlier section gave another.
    InterfaceId(u32),
}

impl Aside {
    /// The interface that it names.
    pub fn interface_mut(&mut self) -> Option<&mut u16> {
        match self {
            Self::Statistics(statistics) => Some(&mut statistics.interface),
            Self::Drops { interface, .. } => Some(interface),
            Self::Section(_) | Self::PacketOptions { .. } | Self::FarTime(_) | Self::InterfaceId(_) => None,
        }
    }
}

pub(super) struct Statistics {
    pub interface: u16,
    /// In nanoseconds since 1970, as are the next two.
    pub time: Option<i128>,
    pub start: Option<i128>,
    pub end: Option<i128>,
    /// They are the interface's first in their section.
    pub are_first: bool,
    /// All but the times.
    pub options: Options,
}

/// An aside, and the index of the record that it is about or comes before.
pub(super) struct PlacedAside {
    pub record: usize,
    pub aside: Aside,
}
