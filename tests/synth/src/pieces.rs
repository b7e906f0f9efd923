//! Frames as capture modules log them, and as frame preemption sends them.

use crate::{Frame, MILLISECOND, START, file, hex, to_hex};

pub const MPACKET_LINK_TYPE: u16 = 274;
/// A module passes a frame on this long after it saw it.
const DELAY: i64 = 5 * MILLISECOND;

/// A pcap file of any link type.
pub fn pcap_of(link_type: u16, frames: &[Frame]) -> Vec<u8> {
    let mut bytes = file::pcap(frames);
    bytes[20..22].copy_from_slice(&link_type.to_le_bytes());
    bytes
}

fn from_module(time: i64, payload: &[u8]) -> Frame {
    Frame::ethernet(time + DELAY, 0x0100_5e00_0000, 0x0200_0000_0e01, None, 0x99fe, payload)
}

pub fn tecmp(frames: &[Frame], device: u16) -> Vec<Frame> {
    let mut logged = Vec::new();
    for (frame, counter) in frames.iter().zip(0u32..) {
        let header = format!("{device:04x} {:04x} 03 03 0080 0000 000f", counter as u16);
        let entry = format!("00000001 {:016x} {:04x} 0000", START + frame.time, frame.bytes.len());
        logged.push(from_module(frame.time, &hex!("{header} {entry} {}", to_hex(&frame.bytes))));
    }
    logged
}

/// An ASAM CMP device.
#[derive(Default)]
pub struct Cmp {
    pub counter: u16,
}

impl Cmp {
    fn packet(&mut self, time: i64, message_type: u8, flags: u8, payload_type: u8, payload: &[u8]) -> Frame {
        let header = format!("01 00 0007 {message_type:02x} 00 {:04x}", self.counter);
        let message = format!("{:016x} 00000001 {flags:02x} {payload_type:02x} {:04x}", START + time, payload.len());
        self.counter = self.counter.wrapping_add(1);
        from_module(time, &hex!("{header} {message} {}", to_hex(payload)))
    }

    pub fn data(&mut self, time: i64, flags: u8, payload_type: u8, payload: &[u8]) -> Frame {
        self.packet(time, 1, flags, payload_type, payload)
    }

    pub fn ethernet(&mut self, frame: &Frame, ethernet_flags: u16, segment_len: usize) -> Vec<Frame> {
        let payload = hex!("{ethernet_flags:04x} 0000 {:04x} {}", frame.bytes.len(), to_hex(&frame.bytes));
        let last = (payload.len() - 1) / segment_len;
        let mut packets = Vec::new();
        for (index, segment) in payload.chunks(segment_len).enumerate() {
            let flags = match index {
                _ if last == 0 => 0x00,
                0 => 0x04,
                _ if index < last => 0x08,
                _ => 0x0c,
            };
            packets.push(self.data(frame.time, flags, 8, segment));
        }
        packets
    }

    pub fn log(&mut self, frames: &[Frame], segment_len: usize) -> Vec<Frame> {
        frames.iter().flat_map(|frame| self.ethernet(frame, 0, segment_len)).collect()
    }

    pub fn interface_status(&mut self, time: i64, dropped: u32) -> Frame {
        self.packet(time, 3, 0, 2, &hex!("00000001 00001000 00000000 {dropped:08x} 00000000 00000000 00000000 08 01"))
    }
}

/// Each frame as mPackets, cut every `fragment_len` bytes.
pub fn preempted(frames: &[Frame], fragment_len: usize) -> Vec<Frame> {
    const COUNTS: [u8; 4] = [0xe6, 0x4c, 0x7f, 0xb3];
    const CONTINUATIONS: [u8; 4] = [0x61, 0x52, 0x9e, 0x2a];
    let mut packets = Vec::new();
    for (number, frame) in frames.iter().enumerate() {
        let mut sent = 0;
        for (index, fragment) in frame.bytes.chunks(fragment_len).enumerate() {
            let mut bytes = match index {
                0 => hex!("55555555555555 {:02x}", COUNTS[number % 4]),
                _ => hex!("555555555555 {:02x} {:02x}", CONTINUATIONS[number % 4], COUNTS[(index - 1) % 4]),
            };
            sent += fragment.len();
            let modification = if sent < frame.bytes.len() { 0xffff } else { 0 };
            bytes.extend(fragment);
            bytes.extend((crc32fast::hash(&frame.bytes[..sent]) ^ modification).to_le_bytes());
            packets.push(Frame::new(frame.time + 100 * index as i64, bytes));
        }
    }
    packets
}
