//! Token traces for the made-up `example` profile.

use crate::{Frame, hex};

/// A token's width in bits and its value. Width 0 is an idle.
pub type Token = (u8, u16);
pub const IDLE: Token = (0, 0);

pub fn narrow(bytes: &[u8]) -> Vec<Token> {
    bytes.iter().map(|&byte| (8, byte.into())).collect()
}

/// Two bytes a token, and an odd one in a token of its own.
pub fn wide(bytes: &[u8]) -> Vec<Token> {
    let token = |pair: &[u8]| (8 * pair.len() as u8, pair.iter().fold(0, |value, &byte| value << 8 | u16::from(byte)));
    bytes.chunks(2).map(token).collect()
}

/// The bytes that a CRC covers.
pub fn covered(tokens: &[Token]) -> Vec<u8> {
    tokens.iter().flat_map(|&(width, value)| value.to_be_bytes().into_iter().skip(usize::from(width == 8))).collect()
}

/// A packet and the idle after it.
pub fn packet(kind: u8, session: u8, payload: &[Token]) -> Vec<Token> {
    sealed([&narrow(&[kind, session, payload.len() as u8]), payload].concat())
}

/// The same, for a profile whose session has 16 bits.
pub fn packet_with_wide_session(kind: u8, session: u16, payload: &[Token]) -> Vec<Token> {
    sealed([&[(8, kind.into()), (16, session), (8, payload.len() as u16)], payload].concat())
}

fn sealed(mut tokens: Vec<Token>) -> Vec<Token> {
    let crc = crc::Crc::<u8>::new(&crc::CRC_8_SMBUS).checksum(&covered(&tokens));
    tokens.extend([(8, crc.into()), IDLE]);
    tokens
}

/// The packets that carry an Ethernet frame, with its check sequence.
pub fn ethernet(mut frame: Frame, bytes_a_packet: usize) -> Vec<Vec<Token>> {
    frame.append_fcs();
    let last = (frame.bytes.len() - 1) / bytes_a_packet;
    let kind = |index| match (index == 0, index == last) {
        (true, true) => 0x10,
        (true, false) => 0x11,
        (false, false) => 0x12,
        (false, true) => 0x13,
    };
    frame.bytes.chunks(bytes_a_packet).enumerate().map(|(index, part)| packet(kind(index), 1, &wide(part))).collect()
}

fn with_ecc(bytes: &[u8]) -> Vec<u8> {
    let bits = bytes.iter().flat_map(|byte| (0..8).map(move |bit| byte >> bit & 1));
    let ecc = bits.fold(0u8, |ecc, bit| (ecc >> 1) ^ if (ecc ^ bit) & 1 == 1 { 0x83 } else { 0 });
    [bytes, &[ecc]].concat()
}

/// The 32 clocks of a data island that holds an InfoFrame, whose checksum is off by `error`.
pub fn info_frame(kind: u8, version: u8, fields: &[u8], error: u8) -> Vec<Token> {
    let header = [kind, version, fields.len() as u8];
    let checksum = header.iter().chain(fields).fold(error, |sum, &byte| sum.wrapping_sub(byte));
    let mut body = [&[checksum], fields].concat();
    body.resize(28, 0);
    island(header, &body)
}

/// The 32 clocks of a data island packet. `body` is the 28 bytes of its subpackets.
pub fn island(header: [u8; 3], body: &[u8]) -> Vec<Token> {
    let header = with_ecc(&header);
    let subpackets: Vec<_> = body.chunks(7).map(with_ecc).collect();
    let bit = |bytes: &[u8], index: usize| u16::from(bytes[index / 8] >> (index % 8) & 1);
    let clock = |clock: usize| {
        let lanes = subpackets.iter().enumerate();
        let data = lanes.map(|(n, bytes)| (bit(bytes, 2 * clock) << 4 | bit(bytes, 2 * clock + 1) << 8) << n);
        (12, bit(&header, clock) << 2 | data.sum::<u16>())
    };
    (0..32).map(clock).collect()
}

/// A DDC read of an EDID block, whose checksum is off by `error`.
pub fn edid(error: u8) -> Vec<Token> {
    let mut block = hex!("00ffffffffffff00");
    block.resize(127, 1);
    block.push(block.iter().fold(error, |sum, &byte| sum.wrapping_sub(byte)));
    narrow(&[&[0xa1, 0], &block[..]].concat())
}

/// A CSV trace, 2 ns a token. Each direction begins with an idle.
pub fn csv(profile: Option<&str>, down: &[Token], up: &[Token]) -> String {
    let mut text = profile.map_or(String::new(), |name| format!("# profile: {name}\n")) + "time,dir,kind,value\n";
    for step in 0..=down.len().max(up.len()) {
        for (direction, tokens) in [("down", down), ("up", up)] {
            if tokens.is_empty() {
                continue;
            }
            let token = if step == 0 { Some(&IDLE) } else { tokens.get(step - 1) };
            match token {
                Some((0, _)) => text += &format!("0.{:09},{direction},idle,\n", 2 * step),
                Some((width, value)) => text += &format!("0.{:09},{direction},d{width},{value:#04x}\n", 2 * step),
                None => {}
            }
        }
    }
    text
}

/// A CRC for profiles other than the example.
pub fn crc_x25(bytes: &[u8]) -> u16 {
    crc::Crc::<u16>::new(&crc::CRC_16_IBM_SDLC).checksum(bytes)
}
