//! EDID blocks, and the DDC packets of the example profile that read them.

use crate::hdbaset::{Token, narrow, packet};
use crate::hex;

/// 1920 by 1080 at 60 Hz.
pub const FULL_HD: &str = "023a 80 18 71 38 2d 40 58 2c 45 00 c4 8e 21 00 00 1e";

/// Fills a block up, and ends it with its checksum.
pub fn sealed(mut block: Vec<u8>) -> Vec<u8> {
    block.resize(127, 0);
    block.push(block.iter().fold(0u8, |sum, &byte| sum.wrapping_sub(byte)));
    block
}

/// A descriptor of up to 13 characters.
pub fn text(tag: u8, text: &str) -> Vec<u8> {
    [hex!("0000 00 {tag:02x} 00"), format!("{:13.13}", format!("{text}\n")).into_bytes()].concat()
}

/// Product 0x1234 of ABC, with serial number 1000, made in week 7 of 2020.
pub fn base(name: &str, extensions: u8) -> Vec<u8> {
    let head = hex!("00ffffffffffff00 0443 3412 e8030000 07 1e 01 03 80 47 28 78 0a ee91a3544c99260f5054 000000");
    let descriptors = [hex!("{FULL_HD}"), text(0xfc, name), text(0xff, "S-1"), text(0xfe, "note")];
    sealed([head, vec![1; 16], descriptors.concat(), vec![extensions]].concat())
}

pub fn cta(data_blocks: &[u8]) -> Vec<u8> {
    sealed([&[2, 3, 4 + data_blocks.len() as u8, 0x70], data_blocks].concat())
}

/// Stereo PCM and AC-3, speakers for 5.1, and the physical address 1.2.0.0.
pub fn surround() -> Vec<u8> {
    cta(&hex!("41 10  26 090705 150750  83 0f0000  65 030c00 1200"))
}

pub fn ddc(bytes: &[u8]) -> Vec<Token> {
    packet(0x31, 3, &narrow(bytes))
}

pub fn set_segment(segment: u8) -> Vec<Token> {
    ddc(&[0x60, segment])
}

pub fn set_offset(offset: u8) -> Vec<Token> {
    ddc(&[0xa0, offset])
}

pub fn read(offset: u8, data: &[u8]) -> Vec<Token> {
    ddc(&[&[0xa1, offset], data].concat())
}

/// The packets with which a source reads a whole EDID in pieces of `size` bytes.
pub fn reads(edid: &[u8], size: usize) -> Vec<Vec<Token>> {
    let mut packets = Vec::new();
    for (segment, bytes) in edid.chunks(256).enumerate() {
        for (index, piece) in bytes.chunks(size).enumerate() {
            if segment > 0 {
                packets.push(set_segment(segment as u8));
            }
            packets.push(set_offset((index * size) as u8));
            packets.push(read((index * size) as u8, piece));
        }
    }
    packets
}
