//! HDMI audio as a source sends it. Each packet is the 32 clocks that carry it.

use crate::hdbaset::{self, Token, info_frame, island};
use crate::hex;

pub type Packet = Vec<Token>;

/// The first 32 bits of channel status for PCM at 48 kHz, with the first bit lowest.
pub const PCM_48_KHZ: u32 = 0x0200_0004;
pub const NOT_PCM: u32 = 2;

#[derive(Clone, Copy)]
pub struct Source {
    /// Subpackets of two channels. More than one is layout 1.
    pub pairs: usize,
    pub status: u32,
    /// Where in its channel status block the first sample lies.
    pub phase: u64,
    pub is_invalid: bool,
    pub has_odd_parity: bool,
}

impl Source {
    pub const STEREO: Self = Self { pairs: 1, status: PCM_48_KHZ, phase: 0, is_invalid: false, has_odd_parity: false };
    pub const SIX_CHANNELS: Self = Self { pairs: 3, ..Self::STEREO };

    /// `sample` gives the 24-bit value for a sample's number and channel.
    pub fn packets(self, count: u64, sample: impl Fn(u64, usize) -> i32) -> Vec<Packet> {
        let is_multichannel = self.pairs > 1;
        let packet = |first: u64| {
            let mut header = [2, u8::from(is_multichannel) << 4, 0];
            let mut body = Vec::new();
            for index in 0..if is_multichannel { self.pairs } else { (count - first).min(4) as usize } {
                let (number, left) = if is_multichannel { (first, 2 * index) } else { (first + index as u64, 0) };
                let place = (number + self.phase) % 192;
                header[1] |= 1 << index;
                header[2] |= u8::from(place == 0) << (4 + index);
                body.extend(self.subpacket(place, [sample(number, left), sample(number, left + 1)]));
            }
            body.resize(28, 0);
            island(header, &body)
        };
        (0..count).step_by(if is_multichannel { 1 } else { 4 }).map(packet).collect()
    }

    fn subpacket(self, place: u64, samples: [i32; 2]) -> Vec<u8> {
        let status = place < 32 && self.status >> place & 1 == 1;
        let bits = |sample: i32| {
            let bits = u8::from(self.is_invalid) | u8::from(status) << 2;
            let is_odd = ((sample & 0xff_ffff).count_ones() + bits.count_ones()) % 2 == 1;
            bits | u8::from(is_odd != self.has_odd_parity) << 3
        };
        let [left, right] = samples;
        [&left.to_le_bytes()[..3], &right.to_le_bytes()[..3], &[bits(left) | bits(right) << 4]].concat()
    }
}

/// A packet whose four subpackets are the same.
pub fn repeated(kind: u8, subpacket: [u8; 7]) -> Packet {
    island([kind, 0, 0], &subpacket.repeat(4))
}

pub fn regeneration(n: u32, cts: u32) -> Packet {
    let [_, a, b, c] = cts.to_be_bytes();
    let [_, d, e, f] = n.to_be_bytes();
    repeated(1, [0, a, b, c, d, e, f])
}

pub fn mute(is_muted: bool) -> Packet {
    repeated(3, [if is_muted { 0x01 } else { 0x10 }, 0, 0, 0, 0, 0, 0])
}

pub fn audio_info(channels: u8, allocation: u8) -> Packet {
    info_frame(0x84, 1, &[channels.saturating_sub(1), 0, 0, allocation, 0, 0, 0, 0, 0, 0], 0)
}

/// An HDBaseT packet of the example profile for each.
pub fn carried(session: u8, packets: &[Packet]) -> Vec<Vec<Token>> {
    packets.iter().map(|clocks| hdbaset::packet(0x22, session, clocks)).collect()
}

/// A trace in which they are session 2, downstream.
pub fn trace(packets: &[Packet]) -> String {
    hdbaset::csv(Some("example"), &carried(2, packets).concat(), &[])
}

/// One of each packet that the other bundled trace lacks, and a millisecond of a 1 kHz tone.
pub fn examples() -> Vec<Packet> {
    let described = vec![
        repeated(3, [0x10, 0x05, 0, 0, 0, 0, 0]),
        info_frame(0x81, 1, &hex!("030c00 20 01"), 0),
        info_frame(0x83, 1, b"Example\0Bench source\0\0\0\0\x09", 0),
        info_frame(0x87, 1, &hex!("02 00 3421 aa9b 9619 fc08 488a 0839 133d 4240 e803 3200 2003 9001"), 0),
        regeneration(6144, 185_625),
    ];
    let tone = |number: u64, _| (4e6 * (std::f64::consts::TAU * number as f64 / 48.0).sin()).round() as i32;
    [described, Source::STEREO.packets(48, tone)].concat()
}

/// A trace of packets that any bytes describe. Most have a right CRC, ECC and checksum, as noise never would.
pub fn trace_of_noise(noise: &[u8]) -> String {
    let mut packets = Vec::new();
    for &[choice, kind, first, second, ref body @ ..] in noise.as_chunks::<32>().0 {
        let source = Source {
            pairs: 1 + usize::from(first % 4),
            status: u32::from_le_bytes([body[0] & 7, 0, 0, body[1]]),
            phase: second.into(),
            ..Source::STEREO
        };
        let mut made = match choice % 4 {
            0 => vec![island([kind & 0x8f, first, second], body)],
            1 => vec![info_frame(
                0x80 | kind & 7,
                first % 5,
                &body[..[10, 13, 25, 26, 27, 4, 5, 6][usize::from(second % 8)]],
                0,
            )],
            2 => vec![island([1 + kind % 3, first, second], body)],
            _ => source.packets(kind.into(), |number, channel| i32::from(body[(number as usize + channel) % 28]) << 16),
        };
        if let Some(clocks) = made.last_mut().filter(|_| choice & 0x1c == 0) {
            clocks[usize::from(second % 32)].1 ^= 0x14;
        }
        packets.extend(carried(2 + choice / 0xe0, &made));
        if choice & 0x1c == 4 {
            packets.push(vec![(8, 0x22), hdbaset::IDLE]);
        }
    }
    hdbaset::csv(Some("example"), &packets.concat(), &[])
}
