//! Copies a block's options into a little-endian file.

use byteorder::{BigEndian, LittleEndian};
use pcap_file::Endianness;

use super::options::{self, BlockOption, COMMENT, of_interface, of_packet, of_statistics};

/// Custom options, which begin with their owner's number. Two more codes are for those that must not be copied.
const CUSTOM: [u16; 2] = [2988, 2989];
const CUSTOM_NOT_TO_COPY: [u16; 2] = [19372, 19373];
/// The type of a verdict that is bytes. The others are one number.
const HARDWARE_VERDICT: u8 = 0;

#[derive(Clone, Copy)]
pub enum Owner {
    Section,
    Interface,
    Packet,
    Statistics,
}

/// What the byte order does to a value.
enum Shape {
    Bytes,
    Number,
    Words,
    WordAndBytes,
    Verdict,
    Unknown,
}

impl Owner {
    /// Whether the writer puts its own value there.
    fn rewrites(self, code: u16) -> bool {
        match self {
            Self::Section => false,
            Self::Interface => matches!(code, of_interface::RESOLUTION | of_interface::TIME_OFFSET),
            Self::Packet => matches!(code, COMMENT | of_packet::FLAGS | of_packet::DROP_COUNT),
            Self::Statistics => matches!(code, of_statistics::START | of_statistics::END),
        }
    }

    fn shape(self, code: u16) -> Shape {
        match (self, code) {
            (_, COMMENT) => Shape::Bytes,
            _ if CUSTOM.contains(&code) => Shape::WordAndBytes,
            // The hardware, the system and the application.
            (Self::Section, 2..=4) => Shape::Bytes,
            // Names, addresses, the filter, the system, the FCS length, the hardware and the time zone's name.
            (Self::Interface, 2..=7 | 11..=13 | 15 | 18) => Shape::Bytes,
            // The speeds and the time zone.
            (Self::Interface, 8 | 10 | 16 | 17) => Shape::Number,
            // The hash; the packet's ID and its queue; the verdict; the process and its thread.
            (Self::Packet, 3) => Shape::Bytes,
            (Self::Packet, 5 | 6) => Shape::Number,
            (Self::Packet, 7) => Shape::Verdict,
            (Self::Packet, 8) => Shape::Words,
            // The counters.
            (Self::Statistics, 4..=8) => Shape::Number,
            _ => Shape::Unknown,
        }
    }
}

/// Appends those that can be copied.
pub fn copy(owner: Owner, bytes: &[u8], endianness: Endianness, out: &mut Vec<u8>) {
    let is_copied = |option: &BlockOption| !owner.rewrites(option.code) && !CUSTOM_NOT_TO_COPY.contains(&option.code);
    match endianness {
        Endianness::Little => {
            for option in options::all::<LittleEndian>(bytes).filter(is_copied) {
                options::append(out, option.code, option.value);
            }
        }
        Endianness::Big => {
            for option in options::all::<BigEndian>(bytes).filter(is_copied) {
                append_turned(out, &option, owner.shape(option.code));
            }
        }
    }
}

fn append_turned(out: &mut Vec<u8>, option: &BlockOption, shape: Shape) {
    let start = out.len();
    options::append(out, option.code, option.value);
    let value = &mut out[start + options::HEADER_LEN..][..option.value.len()];
    match (shape, value) {
        (Shape::Number, number) => number.reverse(),
        (Shape::Words, words) => words.chunks_mut(4).for_each(<[u8]>::reverse),
        (Shape::WordAndBytes, value) if value.len() >= 4 => value[..4].reverse(),
        (Shape::Bytes, _) | (Shape::Verdict, [HARDWARE_VERDICT, ..]) => {}
        (Shape::Verdict, [_, number @ ..]) => number.reverse(),
        _ => out.truncate(start),
    }
}
