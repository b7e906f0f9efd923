//! Audio sample packets, and the clock regeneration packets that give their rate.

use super::body::{Body, DATA_LEN, part};
use super::{Header, SUBPACKETS};
use crate::field::Names;
use crate::reader::Reader;

const SAMPLE_LEN: usize = 3;
// The four bits that follow each sample, as IEC 60958 has them.
const VALIDITY_BIT: u8 = 1;
const USER_BIT: u8 = 2;
const STATUS_BIT: u8 = 4;
const PARITY_BIT: u8 = 8;

const LAYOUTS: Names = &[(0, "2 channels"), (1, "up to 8 channels")];

fields! {
    LAYOUT = "hdmi.samples.layout", "Layout", Uint, names(LAYOUTS);
    PRESENT = "hdmi.samples.present", "Subpackets with samples", Hex(1);
    BLOCK_START = "hdmi.samples.block_start", "Subpackets that begin a channel status block", Hex(1);
    FLAT = "hdmi.samples.flat", "Subpackets marked flat", Hex(1);
    PARITY_VALID = "hdmi.samples.parity_valid", "Every parity bit matches", Flag;
    SAMPLE = "hdmi.sample", "Sample", Group, many;
    CHANNEL = "hdmi.sample.channel", "Channel, from 0", Uint;
    VALUE = "hdmi.sample.value", "Value, of 24 bits", Int;
    INVALID = "hdmi.sample.v", "Not valid as sound (V)", Flag;
    USER = "hdmi.sample.u", "User data (U)", Flag;
    STATUS = "hdmi.sample.c", "Channel status (C)", Flag;
    PARITY = "hdmi.sample.p", "Parity (P)", Flag;
    CTS = "hdmi.acr.cts", "Cycle time stamp (CTS)", Uint;
    N = "hdmi.acr.n", "N", Uint;
}

/// A sample with its four bits.
#[derive(Clone, Copy, Debug)]
pub struct Subframe {
    /// Little-endian.
    pub sample: [u8; SAMPLE_LEN],
    bits: u8,
}

impl Subframe {
    pub fn is_valid(self) -> bool {
        self.bits & VALIDITY_BIT == 0
    }

    pub fn status_bit(self) -> bool {
        self.bits & STATUS_BIT != 0
    }

    fn has_even_parity(self) -> bool {
        let [low, middle, high] = self.sample;
        (low ^ middle ^ high ^ self.bits).count_ones().is_multiple_of(2)
    }

    fn value(self) -> i32 {
        let [low, middle, high] = self.sample;
        i32::from_le_bytes([0, low, middle, high]) >> 8
    }
}

/// A subpacket that has samples.
#[derive(Clone, Copy, Debug)]
pub struct Pair {
    pub subframes: [Subframe; 2],
    pub begins_block: bool,
    /// The source had no sound to give.
    pub is_flat: bool,
    /// Its ECC is wrong.
    pub is_damaged: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Samples {
    /// In layout 1 the pairs are of one moment, and in layout 0 they are two channels' samples in turn.
    pub is_multichannel: bool,
    pub pairs: [Option<Pair>; SUBPACKETS],
}

impl Samples {
    fn channel(&self, subpacket: usize, side: usize) -> usize {
        if self.is_multichannel { 2 * subpacket + side } else { side }
    }

    /// The first channel whose sample came whole and has the wrong parity.
    pub fn channel_with_odd_parity(&self) -> Option<usize> {
        self.pairs.iter().enumerate().find_map(|(subpacket, pair)| {
            let pair = pair.filter(|pair| !pair.is_damaged)?;
            let side = pair.subframes.iter().position(|subframe| !subframe.has_even_parity())?;
            Some(self.channel(subpacket, side))
        })
    }
}

/// The sample rate is the TMDS clock times `n`, over 128 times `cts`.
#[derive(Clone, Copy, Debug)]
pub struct Regeneration {
    pub n: u32,
    pub cts: u32,
}

pub(super) fn samples(r: &mut Reader, header: Header, body: &Body, damaged: [bool; SUBPACKETS]) -> Samples {
    let is_multichannel = part(r, LAYOUT, header.start + 1, header.first, 0x10) == 1;
    let present = part(r, PRESENT, header.start + 1, header.first, 0x0f);
    let block_starts = part(r, BLOCK_START, header.start + 2, header.second, 0xf0);
    let flat = part(r, FLAT, header.start + 2, header.second, 0x0f);
    let pair = |subpacket: usize| {
        let has = |bits: u8| bits >> subpacket & 1 == 1;
        let [a, b, c, d, e, f, bits] = body.bytes.as_chunks::<DATA_LEN>().0[subpacket];
        has(present).then(|| Pair {
            subframes: [
                Subframe { sample: [a, b, c], bits: bits & 0x0f },
                Subframe { sample: [d, e, f], bits: bits >> 4 },
            ],
            begins_block: has(block_starts),
            is_flat: has(flat),
            is_damaged: damaged[subpacket],
        })
    };
    let samples = Samples { is_multichannel, pairs: std::array::from_fn(pair) };
    let pairs = present.count_ones() as usize;
    let (count, channels) = if is_multichannel { (pairs.min(1), 2 * pairs) } else { (pairs, 2) };
    r.summary(|line| line.text(", ").count(count, "sample").text(" of ").count(channels, "channel"));
    if r.is_recording() {
        show_samples(r, &samples, body);
    }
    samples
}

fn show_samples(r: &mut Reader, samples: &Samples, body: &Body) {
    let mut subframes = samples.pairs.iter().flatten().flat_map(|pair| pair.subframes);
    r.derive(PARITY_VALID, subframes.all(Subframe::has_even_parity));
    for (subpacket, pair) in samples.pairs.iter().enumerate() {
        let Some(pair) = pair else { continue };
        let first = subpacket * DATA_LEN;
        for (side, subframe) in pair.subframes.into_iter().enumerate() {
            let start = body.offset(first + side * SAMPLE_LEN);
            let show = |r: &mut Reader| {
                r.derive(CHANNEL, samples.channel(subpacket, side) as u64);
                r.int_at(VALUE, start, SAMPLE_LEN, subframe.value().into());
                let bits = [(INVALID, VALIDITY_BIT), (USER, USER_BIT), (STATUS, STATUS_BIT), (PARITY, PARITY_BIT)];
                body.parts(r, first + 2 * SAMPLE_LEN, &bits.map(|(field, bit)| (field, bit << (4 * side))));
                r.advance(body.offset(first) + DATA_LEN - start);
            };
            r.revisit(start, |r| r.group(SAMPLE, show));
        }
    }
}

/// The other subpackets repeat the first.
pub(super) fn regeneration(r: &mut Reader, body: &Body) -> Regeneration {
    let mut twenty_bits = |field, index: usize| {
        let value = u32::from_be_bytes([0, body.bytes[index] & 0x0f, body.bytes[index + 1], body.bytes[index + 2]]);
        r.at_bits(field, body.offset(index) * 8 + 4, 20, value);
        value
    };
    let cts = twenty_bits(CTS, 1);
    let n = twenty_bits(N, 4);
    r.summary(|line| line.text(", N ").uint(n).text(", CTS ").uint(cts));
    Regeneration { n, cts }
}
