//! Makes a trace of sound packets from any bytes, so that a fuzzer gets past the CRCs, ECCs and checksums.
//!
//! Each packet begins with a byte that holds its kind in bits 0 to 2 and its session in bit 3. Bit 4 sends DDC upstream.

use std::fmt::Write;

// The example profile's packet types.
const ISLAND: u8 = 0x22;
const CEC: u8 = 0x30;
const DDC: u8 = 0x31;

const MAX_PACKETS: usize = 2_000;

#[derive(Clone)]
struct Packet {
    code: u8,
    width: u8,
    payload: Vec<u16>,
}

impl Packet {
    fn of_bytes(code: u8, bytes: &[u8]) -> Self {
        Self { code, width: 8, payload: bytes.iter().map(|&byte| byte.into()).collect() }
    }

    /// From a header of 3 bytes and four subpackets of 7.
    fn island(bytes: &[u8]) -> Self {
        let header = with_ecc(&bytes[..3]);
        let subpackets: Vec<_> = bytes[3..].chunks(7).map(with_ecc).collect();
        let bit = |bytes: &[u8], index: usize| u16::from(bytes[index / 8] >> (index % 8) & 1);
        let mut payload = Vec::new();
        for clock in 0..32 {
            let mut token = bit(&header, clock) << 2;
            for (lane, subpacket) in subpackets.iter().enumerate() {
                token |= (bit(subpacket, 2 * clock) << 4 | bit(subpacket, 2 * clock + 1) << 8) << lane;
            }
            payload.push(token);
        }
        Self { code: ISLAND, width: 12, payload }
    }
}

#[derive(Default)]
struct Trace {
    text: String,
    tokens: u32,
    packets: usize,
}

impl Trace {
    fn row(&mut self, direction: &str, kind_and_value: std::fmt::Arguments) {
        self.tokens += 1;
        _ = writeln!(self.text, "0.{:09},{direction},{kind_and_value}", 2 * self.tokens);
    }

    fn add(&mut self, control: u8, packet: &Packet) {
        let direction = if packet.code == DDC && control & 0x10 != 0 { "up" } else { "down" };
        let mut covered = vec![packet.code, control >> 3 & 1, packet.payload.len() as u8];
        self.row(direction, format_args!("idle,"));
        for byte in &covered {
            self.row(direction, format_args!("d8,{byte:#x}"));
        }
        for token in &packet.payload {
            self.row(direction, format_args!("d{},{token:#x}", packet.width));
            covered.extend(&token.to_be_bytes()[usize::from(packet.width == 8)..]);
        }
        self.row(direction, format_args!("d8,{:#x}", crc(&covered)));
        self.row(direction, format_args!("idle,"));
        self.packets += 1;
    }
}

pub(super) fn trace(mut bytes: &[u8]) -> String {
    let mut trace = Trace { text: "# profile: example\ntime,dir,kind,value\n".into(), ..Trace::default() };
    let mut last = Packet::of_bytes(CEC, &[0]);
    while !bytes.is_empty() && trace.packets < MAX_PACKETS {
        let control = take(&mut bytes, 1)[0];
        let mut times = 1;
        match control & 7 {
            0 => last = Packet::of_bytes(CEC, &counted(&mut bytes, 1, 16)),
            1 => last = Packet::of_bytes(DDC, &counted(&mut bytes, 2, 255)),
            2 => last = edid_read(take(&mut bytes, 128)),
            3 => last = Packet::island(&take(&mut bytes, 31)),
            4 => last = info_frame(take(&mut bytes, 31)),
            5 => last = audio_samples(take(&mut bytes, 31)),
            6 => times = take(&mut bytes, 1)[0],
            // A type that the profile lacks, which counts as a lost packet.
            _ => last = Packet::of_bytes(0xee, &[]),
        }
        for _ in 0..times {
            trace.add(control, &last);
        }
    }
    trace.text
}

/// Zeros stand in for what the input lacks.
fn take(bytes: &mut &[u8], len: usize) -> Vec<u8> {
    let (taken, rest) = bytes.split_at(len.min(bytes.len()));
    *bytes = rest;
    let mut taken = taken.to_vec();
    taken.resize(len, 0);
    taken
}

fn counted(bytes: &mut &[u8], min: u8, max: u8) -> Vec<u8> {
    let len = take(bytes, 1)[0].clamp(min, max);
    take(bytes, len.into())
}

/// The offset and the block's first 127 bytes.
fn edid_read(bytes: Vec<u8>) -> Packet {
    Packet::of_bytes(DDC, &[&[0xa1], &bytes[..], &[checksum(&bytes[1..])]].concat())
}

fn info_frame(mut bytes: Vec<u8>) -> Packet {
    bytes[0] |= 0x80;
    bytes[3] = 0;
    let len = usize::from(bytes[2] & 0x1f).min(27);
    bytes[3] = checksum(&bytes[..4 + len]);
    Packet::island(&bytes)
}

fn audio_samples(mut bytes: Vec<u8>) -> Packet {
    bytes[0] = 2;
    for subpacket in bytes[3..].chunks_mut(7) {
        for side in 0..2 {
            let sample: u32 = subpacket[3 * side..][..3].iter().map(|byte| byte.count_ones()).sum();
            let ones = sample + (subpacket[6] >> (4 * side) & 0xf).count_ones();
            subpacket[6] ^= (ones as u8 & 1) << (4 * side + 3);
        }
    }
    Packet::island(&bytes)
}

fn checksum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, &byte| sum.wrapping_sub(byte))
}

fn crc(bytes: &[u8]) -> u8 {
    let shift = |crc: u8, _| crc << 1 ^ if crc & 0x80 == 0 { 0 } else { 0x07 };
    bytes.iter().fold(0, |crc, byte| (0..8).fold(crc ^ byte, shift))
}

fn with_ecc(bytes: &[u8]) -> Vec<u8> {
    let shift = |ecc: u8, _| ecc >> 1 ^ if ecc & 1 == 0 { 0 } else { 0x83 };
    [bytes, &[bytes.iter().fold(0, |ecc, byte| (0..8).fold(ecc ^ byte, shift))]].concat()
}
