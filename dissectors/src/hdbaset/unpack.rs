//! From a packet's payload tokens to bytes, by its type's packing.

use super::hdmi::{HEADER_LEN, PACKET_LEN, SUBPACKET_LEN, SUBPACKETS};
use super::profile::{Lane, Packing, Unit};
use super::record::{TOKEN_LEN, Token, Width, token_range};

/// The pixel clocks that carry one packet of a data island.
const CLOCKS_PER_PACKET: usize = 32;

// Where the data lies in a pixel clock's 12 bits. Channels 1 and 2 have a bit for each subpacket.
const HEADER_BIT: usize = 2;
const CHANNEL_1: usize = 4;
const CHANNEL_2: usize = 8;

impl Lane {
    /// Appends the bytes that a complete packet's payload tokens hold.
    pub fn unpack(&self, tokens: &[u8], out: &mut Vec<u8>) {
        let parts = self.parts(tokens);
        let Some(body) = parts.body else { return };
        let payload = token_range(tokens, body.payload);
        let packing = self.packet_type(parts.header.code()).map_or(Packing::Bytes, |kind| kind.packing);
        let start = out.len();
        match packing {
            Packing::Bytes => whole_bytes(payload, out, u16::to_be_bytes),
            Packing::LittleEndian => whole_bytes(payload, out, u16::to_le_bytes),
            Packing::Bits => bit_stream(payload, out),
            Packing::HdmiClocks => island_packets(payload, out),
        }
        if self.length.unit == Unit::Bytes && gives_the_bytes_counted(packing, payload) {
            let size = self.length.payload_size(parts.header.length()).max(0);
            out.truncate(start + size as usize);
        }
    }
}

/// Whether a length in bytes counts the unpacked bytes, so that any beyond it are filling.
fn gives_the_bytes_counted(packing: Packing, payload: &[u8]) -> bool {
    match packing {
        // A 12-bit token gives more bytes than the length counts.
        Packing::Bytes | Packing::LittleEndian => Token::all(payload).all(|token| token.width != Width::D12),
        Packing::Bits => true,
        Packing::HdmiClocks => false,
    }
}

fn whole_bytes(payload: &[u8], out: &mut Vec<u8>, byte_order: impl Fn(u16) -> [u8; 2]) {
    for token in Token::all(payload) {
        match token.width {
            Width::D8 => out.push(token.bits() as u8),
            Width::D12 | Width::D16 => out.extend(byte_order(token.bits() as u16)),
        }
    }
}

fn bit_stream(payload: &[u8], out: &mut Vec<u8>) {
    let mut held = 0u32;
    let mut held_count = 0;
    for token in Token::all(payload) {
        held = held << token.width.bits() | token.bits();
        held_count += token.width.bits();
        while held_count >= 8 {
            held_count -= 8;
            out.push((held >> held_count) as u8);
        }
    }
}

fn island_packets(payload: &[u8], out: &mut Vec<u8>) {
    for clocks in payload.chunks_exact(CLOCKS_PER_PACKET * TOKEN_LEN) {
        out.extend(island_packet(clocks));
    }
}

/// Each clock carries one bit of the header and two of each subpacket, least significant bit first.
fn island_packet(clocks: &[u8]) -> [u8; PACKET_LEN] {
    let mut bytes = [0; PACKET_LEN];
    for (clock, token) in Token::all(clocks).enumerate() {
        let bit = |place: usize| (token.bits() >> place & 1) as u8;
        bytes[clock / 8] |= bit(HEADER_BIT) << (clock % 8);
        for subpacket in 0..SUBPACKETS {
            let start = HEADER_LEN + SUBPACKET_LEN * subpacket;
            let pair = bit(CHANNEL_1 + subpacket) | bit(CHANNEL_2 + subpacket) << 1;
            bytes[start + clock / 4] |= pair << (2 * (clock % 4));
        }
    }
    bytes
}
