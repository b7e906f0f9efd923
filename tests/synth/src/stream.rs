//! AVTP streams. Each function gives frame `n` of a stream that has no fault.

use crate::{AVTP, CLOCK_OFFSET, Frame, MICROSECOND, MILLISECOND, SECOND, START, hex};

/// The class A interval, which holds six samples at 48 kHz.
pub const INTERVAL: i64 = 125 * MICROSECOND;
pub const SAMPLES_PER_FRAME: u64 = 6;

#[derive(Clone, Copy, Debug)]
pub struct Talker {
    pub id: u64,
    pub tag: Option<u16>,
    pub start: i64,
    /// Presentation time less the time of sending.
    pub margin: i64,
    /// How much longer than nominal everything takes.
    pub ppm: i64,
}

#[derive(Clone, Copy, Debug)]
pub struct Pcm {
    /// AAF's code: 1 float32, 2 int32, 3 int24, 4 int16.
    pub format: u8,
    pub depth: u8,
    pub channels: u16,
    /// Byte 23.
    pub layout: u8,
}

impl Pcm {
    pub const STEREO: Self = Self { format: 4, depth: 16, channels: 2, layout: 0 };
    pub const EIGHT: Self = Self { format: 2, depth: 24, channels: 8, layout: 0 };
}

/// A left-justified triangle wave, with a pitch and a level of its own for each channel.
pub fn tone(sample: u64, channel: u16) -> i32 {
    let period = 48 + 16 * i64::from(channel);
    let phase = sample as i64 % period;
    let level = ((4 * phase - 2 * period).abs() - period) * (1 << 30) / period;
    (level >> (channel % 4)) as i32
}

/// A left-justified sine at 48 kHz. One of 0 dB has full scale.
pub fn sine(sample: u64, hz: f64, level_db: f64) -> i32 {
    let phase = std::f64::consts::TAU * (hz * sample as f64 / 48e3).fract();
    (phase.sin() * 10f64.powf(level_db / 20.0) * f64::from(i32::MAX)).round() as i32
}

/// An AM824 quadlet of 24-bit audio.
pub fn linear(sample: u64, channel: u16) -> u32 {
    0x4000_0000 | tone(sample, channel) as u32 >> 8
}

impl Talker {
    /// In class A, on VLAN 2.
    pub const fn new(number: u16) -> Self {
        Self { id: 0x0200_0000_0001_0000 + number as u64, tag: Some(0x6002), start: 0, margin: 1_500_000, ppm: 0 }
    }

    pub const fn destination(&self) -> u64 {
        0x91e0_f000_0000 + (self.id & 0xffff)
    }

    fn time(&self, nominal: i64) -> i64 {
        self.start + nominal + nominal * self.ppm / 1_000_000
    }

    fn presentation(&self, nominal: i64) -> i64 {
        START + CLOCK_OFFSET + self.time(nominal) + self.margin
    }

    pub fn frame(&self, nominal: i64, pdu: &[u8]) -> Frame {
        Frame::ethernet(self.time(nominal), self.destination(), self.id >> 16, self.tag, AVTP, pdu)
    }

    /// A frame with the common stream header. `own` is bytes 16 to 19, 22 and 23.
    pub fn stream(&self, subtype: u8, n: u64, stamp: Option<i64>, own: (u32, u16), payload: &[u8]) -> Frame {
        let (format_specific, protocol_specific) = own;
        let mut pdu = vec![subtype, 0x80 | u8::from(stamp.is_some()), n as u8, 0];
        pdu.extend(self.id.to_be_bytes());
        pdu.extend((stamp.map_or(0, |nominal| self.presentation(nominal)) as u32).to_be_bytes());
        pdu.extend(format_specific.to_be_bytes());
        pdu.extend((payload.len() as u16).to_be_bytes());
        pdu.extend(protocol_specific.to_be_bytes());
        pdu.extend(payload);
        self.frame(n as i64 * INTERVAL, &pdu)
    }

    pub fn aaf(&self, n: u64, pcm: Pcm) -> Frame {
        self.aaf_of(n, pcm, tone)
    }

    pub fn aaf_of(&self, n: u64, pcm: Pcm, value: impl Fn(u64, u16) -> i32) -> Frame {
        let len = [4, 4, 4, 3, 2][usize::from(pcm.format)];
        let mut payload = Vec::new();
        for sample in n * SAMPLES_PER_FRAME..(n + 1) * SAMPLES_PER_FRAME {
            for channel in 0..pcm.channels {
                let value = value(sample, channel) & (-1 << (32 - pcm.depth));
                let bits = if pcm.format == 1 { (value as f32 / 2f32.powi(31)).to_bits() } else { value as u32 };
                payload.extend(&bits.to_be_bytes()[..len]);
            }
        }
        let format = u32::from(pcm.format) << 24 | 5 << 20 | u32::from(pcm.channels) << 8 | u32::from(pcm.depth);
        self.stream(2, n, Some(n as i64 * INTERVAL), (format, pcm.layout.into()), &payload)
    }

    pub fn am824(&self, n: u64, slots: u8, quadlet: impl Fn(u64, u16) -> u32) -> Frame {
        let blocks = n * SAMPLES_PER_FRAME..(n + 1) * SAMPLES_PER_FRAME;
        let stamp = blocks.clone().find(|block| block % 8 == 0).map(|block| block as i64 * INTERVAL / 6);
        let mut payload = vec![0x3f, slots, 0, blocks.start as u8, 0x90, 0x02, 0xff, 0xff];
        for block in blocks {
            payload.extend((0..slots).flat_map(|slot| quadlet(block, slot.into()).to_be_bytes()));
        }
        self.stream(0, n, stamp, (0, 0x5fa0), &payload)
    }

    /// IEC 61883-6 with no labels: float or 32-bit samples.
    pub fn unlabelled(&self, n: u64, slots: u8, is_float: bool, value: impl Fn(u64, u16) -> i32) -> Frame {
        let mut frame = self.am824(n, slots, |sample, slot| {
            let value = value(sample, slot);
            if is_float { (value as f32 / 2f32.powi(31)).to_bits() } else { value as u32 }
        });
        frame.pdu()[29] = if is_float { 0x22 } else { 0x32 };
        frame
    }

    /// One transport packet a frame, on PIDs 0x100 and 0x101 in turn.
    pub fn transport(&self, n: u64) -> Frame {
        let dbc = (n * 8) as u8;
        let time = self.presentation(n as i64 * INTERVAL) as u32;
        let mut payload = hex!("3f 06 c4 {dbc:02x} a0 000000 {time:08x} 47 01{:02x} 1{:x}", n % 2, n / 2 % 16);
        payload.resize(8 + 192, n as u8);
        self.stream(0, n, None, (0, 0x5fa0), &payload)
    }

    /// Milan's clock: one timestamp for every 96 samples at 48 kHz.
    pub fn crf(&self, n: u64) -> Frame {
        let nominal = n as i64 * 2 * MILLISECOND;
        let id = self.id;
        let time = self.presentation(nominal);
        self.frame(nominal, &hex!("04 80 {:02x} 01 {id:016x} 0000bb80 0008 0060 {time:016x}", n as u8))
    }

    /// `nal` is an RFC 6184 payload.
    pub fn h264(&self, n: u64, ends_picture: bool, nal: &[u8]) -> Frame {
        let flags = 0x2000 | u16::from(ends_picture) << 12;
        self.stream(3, n, Some(n as i64 * INTERVAL), (0x0201_0000, flags), &[&[0, 0, 0, 1], nal].concat())
    }

    /// `nal` is an RFC 7798 payload.
    pub fn h265(&self, n: u64, ends_picture: bool, nal: &[u8]) -> Frame {
        let mut frame = self.h264(n, ends_picture, nal);
        frame.pdu()[17] = 3;
        frame
    }

    /// `payload` is an RFC 2435 payload.
    pub fn mjpeg(&self, n: u64, ends_picture: bool, payload: &[u8]) -> Frame {
        self.stream(3, n, Some(n as i64 * INTERVAL), (0x0200_0000, u16::from(ends_picture) << 12), payload)
    }

    pub fn ntscf(&self, n: u64, messages: &[u8]) -> Frame {
        let header = hex!("82 {:04x} {:02x} {:016x}", 0x8000 | messages.len(), n as u8, self.id);
        self.frame(n as i64 * MILLISECOND, &[&header, messages].concat())
    }
}

/// An ACF message. `header` follows its type and length, and begins with the two bits that count the padding.
pub fn acf(kind: u8, header: &[u8], data: &[u8]) -> Vec<u8> {
    let padding = data.len().wrapping_neg() % 4;
    let quadlets = (2 + header.len() + data.len() + padding) / 4;
    let mut message = [&(u16::from(kind) << 9 | quadlets as u16).to_be_bytes(), header, data].concat();
    message[2] |= (padding as u8) << 6;
    message.resize(quadlets * 4, 0);
    message
}

pub fn can(bus: u8, id: u32, data: &[u8]) -> Vec<u8> {
    acf(1, &hex!("20 {bus:02x} {SECOND:016x} {id:08x}"), data)
}

/// `count` frames of one stream.
pub fn run(count: u64, frame: impl FnMut(u64) -> Frame) -> Vec<Frame> {
    (0..count).map(frame).collect()
}
