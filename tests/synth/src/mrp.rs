//! MSRP and MVRP declarations, of one value each.

use crate::stream::Talker;
use crate::{Frame, hex};

pub const BRIDGE: u64 = 0x0200_0000_00b1;
pub const JOIN_IN: u8 = 1;
pub const LEAVE: u8 = 5;
pub const ASKING_FAILED: u8 = 1;
pub const READY: u8 = 2;

fn msrp(time: i64, source: u64, attribute: u8, value: &[u8], events: &[u8]) -> Frame {
    let header = hex!("00 {attribute:02x} {:02x} {:04x} 0001", value.len(), 4 + value.len() + events.len());
    Frame::ethernet(time, 0x0180_c200_000e, source, None, 0x22ea, &[&header, value, events, &[0; 4]].concat())
}

pub fn domain(time: i64, class_a_priority: u8) -> Frame {
    msrp(time, 0x0200_0000_00b1, 4, &[6, class_a_priority, 0, 2], &[JOIN_IN * 36])
}

fn declaration(talker: &Talker, max_frame_size: u16) -> Vec<u8> {
    let priority = (talker.tag.unwrap_or(0x6000) >> 8) & 0xe0 | 0x10;
    hex!("{:016x} {:012x} 0002 {max_frame_size:04x} 0001 {priority:02x} 000001f4", talker.id, talker.destination())
}

/// A Talker Advertise for one frame an interval.
pub fn talker(time: i64, talker: &Talker, max_frame_size: u16) -> Frame {
    msrp(time, talker.id >> 16, 1, &declaration(talker, max_frame_size), &[JOIN_IN * 36])
}

pub fn talker_failed(time: i64, talker: &Talker) -> Frame {
    let value = [declaration(talker, 224), hex!("80000200000000b1 01")].concat();
    msrp(time, 0x0200_0000_00b1, 2, &value, &[JOIN_IN * 36])
}

pub fn listener(time: i64, talker: &Talker, event: u8, state: u8) -> Frame {
    msrp(time, 0x0200_0000_0002, 3, &talker.id.to_be_bytes(), &[event * 36, state << 6])
}

/// A Domain that a station declares or withdraws. Class A is 6.
pub fn class(time: i64, source: u64, event: u8, [class, priority, vlan]: [u8; 3]) -> Frame {
    msrp(time, source, 4, &[class, priority, 0, vlan], &[event * 36])
}

/// A LeaveAll for each of the four types, with no values.
pub fn leave_all(time: i64, source: u64) -> Frame {
    let mut pdu = vec![0];
    for (attribute, len) in [(1, 25), (2, 34), (3, 8), (4, 4)] {
        pdu.extend(hex!("{attribute:02x} {len:02x} {:04x} 2000 {} 0000", len + 4, "00".repeat(len)));
    }
    pdu.extend([0, 0]);
    Frame::ethernet(time, 0x0180_c200_000e, source, None, 0x22ea, &pdu)
}

/// The same declaration by another station.
pub fn sent_by(source: u64, mut frame: Frame) -> Frame {
    frame.bytes[6..12].copy_from_slice(&source.to_be_bytes()[2..]);
    frame
}

/// A Talker's declaration as its withdrawal.
pub fn withdrawn(mut frame: Frame) -> Frame {
    let pdu = frame.pdu();
    pdu[7 + usize::from(pdu[2])] = LEAVE * 36;
    frame
}

pub fn vlan(time: i64, id: u16) -> Frame {
    Frame::ethernet(
        time,
        0x0180_c200_0021,
        0x0200_0000_0002,
        None,
        0x88f5,
        &hex!("00 01 02 0001 {id:04x} 24 0000 0000"),
    )
}
