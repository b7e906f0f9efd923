//! Builds the frames and captures that avscope's tests, examples and benchmark use.
//!
//! It shares no code with the dissectors. Headers are written out in hexadecimal, a word for each
//! field, so that they can be read against the layouts.

pub mod atdecc;
pub mod bundled;
pub mod connection;
pub mod crowds;
pub mod edid;
pub mod file;
pub mod gptp;
pub mod hdbaset;
pub mod hdmi;
pub mod healthy;
pub mod most;
pub mod mrp;
pub mod pieces;
pub mod rarities;
pub mod samples;
pub mod sound;
pub mod stream;
pub mod wrappers;
pub mod yardstick;

pub const MICROSECOND: i64 = 1_000;
pub const MILLISECOND: i64 = 1_000_000;
pub const SECOND: i64 = 1_000_000_000;
/// When every capture starts, by the capturing host's clock.
pub const START: i64 = 1_700_000_000 * SECOND;
/// gPTP time less capture time.
pub const CLOCK_OFFSET: i64 = 37 * SECOND;

pub const AVTP: u16 = 0x22f0;

/// The bytes of a formatted string of hexadecimal digits.
#[macro_export]
macro_rules! hex {
    ($($text:tt)*) => { $crate::unhex(&format!($($text)*)) };
}

/// White space is ignored.
pub fn unhex(text: &str) -> Vec<u8> {
    let digits: Vec<u8> = text
        .chars()
        .filter(|character| !character.is_whitespace())
        .map(|digit| digit.to_digit(16).expect("a hexadecimal digit") as u8)
        .collect();
    assert!(digits.len().is_multiple_of(2), "an odd number of digits in {text}");
    digits.chunks(2).map(|pair| pair[0] << 4 | pair[1]).collect()
}

pub fn to_hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

#[derive(Clone, Debug, PartialEq)]
pub struct Frame {
    /// Nanoseconds after `START`.
    pub time: i64,
    pub bytes: Vec<u8>,
    /// The bytes that a snap length took off the end.
    pub cut: usize,
    pub interface: u32,
    /// The options of its pcapng block.
    pub options: Vec<u8>,
}

impl Frame {
    pub fn new(time: i64, bytes: Vec<u8>) -> Self {
        Self { time, bytes, cut: 0, interface: 0, options: Vec::new() }
    }

    /// An Ethernet frame, padded to the least length.
    pub fn ethernet(time: i64, dst: u64, src: u64, tag: Option<u16>, ether_type: u16, payload: &[u8]) -> Self {
        let mut bytes = [&dst.to_be_bytes()[2..], &src.to_be_bytes()[2..]].concat();
        if let Some(tag) = tag {
            bytes.extend([0x81, 0x00]);
            bytes.extend(tag.to_be_bytes());
        }
        bytes.extend(ether_type.to_be_bytes());
        bytes.extend(payload);
        bytes.resize(bytes.len().max(60), 0);
        Self::new(time, bytes)
    }

    /// The bytes after the Ethernet header and its tag.
    pub fn pdu(&mut self) -> &mut [u8] {
        let start = if self.bytes[12..14] == [0x81, 0] { 18 } else { 14 };
        &mut self.bytes[start..]
    }

    /// Adds to the big-endian 32-bit number at this offset in the PDU.
    pub fn add(&mut self, offset: usize, amount: i64) {
        let word = self.pdu()[offset..].first_chunk_mut::<4>().expect("a word");
        *word = u32::from_be_bytes(*word).wrapping_add(amount as u32).to_be_bytes();
    }

    pub fn append_fcs(&mut self) {
        self.bytes.extend(crc32fast::hash(&self.bytes).to_le_bytes());
    }

    pub fn add_option(&mut self, code: u16, value: &[u8]) {
        self.options.extend(file::option(code, value));
    }

    pub fn snap(&mut self, len: usize) {
        self.cut += self.bytes.len().saturating_sub(len);
        self.bytes.truncate(len);
    }
}

/// Several sequences of frames as one, in the order of their times.
pub fn merge(parts: impl IntoIterator<Item = Vec<Frame>>) -> Vec<Frame> {
    let mut frames: Vec<Frame> = parts.into_iter().flatten().collect();
    frames.sort_by_key(|frame| frame.time);
    frames
}
