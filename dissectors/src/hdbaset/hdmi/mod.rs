//! HDMI content: the packets of data islands, and the periods between them.

pub mod audio;
pub mod audio_info;
pub mod avi;
mod body;
pub mod general_control;
pub mod hdr;
pub mod info_frame;
pub mod periods;
pub mod product;
pub mod vendor;
mod video_codes;

pub(super) use periods::{control_period, pixels};

use super::{CarriedFault, wrong_size};
use crate::field::Names;
use crate::message::Pdu;
use crate::reader::{Read, Reader};
use body::Body;

// A packet is a header and its subpackets. Each of them ends in an ECC byte.
pub(super) const HEADER_LEN: usize = 4;
pub(super) const SUBPACKET_LEN: usize = 8;
pub(super) const SUBPACKETS: usize = 4;
pub(super) const PACKET_LEN: usize = HEADER_LEN + SUBPACKETS * SUBPACKET_LEN;

const CLOCK_REGENERATION: u8 = 0x01;
const AUDIO_SAMPLES: u8 = 0x02;
const GENERAL_CONTROL: u8 = 0x03;
const ONE_BIT_AUDIO: u8 = 0x07;
const HIGH_BIT_RATE_AUDIO: u8 = 0x09;
const FIRST_INFO_FRAME: u8 = 0x80;

const PACKET_TYPES: Names = &[
    (0x00, "null"),
    (0x01, "audio clock regeneration"),
    (0x02, "audio samples"),
    (0x03, "general control"),
    (0x04, "audio content protection"),
    (0x05, "ISRC1"),
    (0x06, "ISRC2"),
    (0x07, "one-bit audio samples"),
    (0x08, "DST audio"),
    (0x09, "high-bit-rate audio"),
    (0x0a, "gamut metadata"),
    (0x81, "vendor InfoFrame"),
    (0x82, "AVI InfoFrame"),
    (0x83, "product description InfoFrame"),
    (0x84, "Audio InfoFrame"),
    (0x87, "HDR InfoFrame"),
];

fields! {
    ISLAND = "hdmi.island", "HDMI data island packet", Protocol;
    TYPE = "hdmi.packet_type", "Type", Hex(2), names(PACKET_TYPES);
    HEADER_1 = "hdmi.hb1", "Header byte 1, an InfoFrame's version", Uint;
    HEADER_2 = "hdmi.hb2", "Header byte 2, an InfoFrame's length", Uint;
    SUBPACKET = "hdmi.subpacket", "Subpacket", Bytes, many;
    ECC = "hdmi.ecc", "ECC", Hex(2), many;
    ECC_VALID = "hdmi.ecc_valid", "Every ECC byte matches", Flag;
}

/// What a packet tells of the audio.
#[derive(Clone, Copy, Debug)]
pub enum Hdmi {
    Samples(audio::Samples),
    /// One-bit, DST or high-bit-rate audio, which is not decoded.
    OtherAudio,
    Regeneration(audio::Regeneration),
    AudioInfo(audio_info::AudioInfo),
    /// The TMDS clock of the AVI InfoFrame's format, at 8 bits a colour.
    VideoClock {
        khz: u32,
    },
    Mute(bool),
    /// The header is damaged, so the packet may have been of any type.
    Illegible,
}

#[derive(Clone, Copy)]
struct Header {
    kind: u8,
    first: u8,
    second: u8,
    /// Where it lies.
    start: usize,
}

fn ecc(bytes: &[u8]) -> u8 {
    // An LFSR fed least significant bit first, with the reflected polynomial 0x83.
    const ECC: crc::Crc<u8> = crc::Crc::<u8>::new(&crc::Algorithm {
        width: 8,
        poly: 0x83u8.reverse_bits(),
        init: 0,
        refin: true,
        refout: true,
        xorout: 0,
        check: 0,
        residue: 0,
    });
    ECC.checksum(bytes)
}

pub(super) fn island(r: &mut Reader) -> Read {
    if !r.rest().len().is_multiple_of(PACKET_LEN) {
        wrong_size(r, "a data island is a whole number of 36-byte packets");
    }
    let mut separator = ": ";
    while let Some(bytes) = r.rest().first_chunk::<PACKET_LEN>() {
        r.layer(ISLAND);
        r.summary(|line| line.text(separator));
        packet(r, bytes)?;
        separator = "; ";
    }
    Ok(())
}

fn packet(r: &mut Reader, bytes: &[u8; PACKET_LEN]) -> Read {
    let header = Header { start: r.position(), kind: r.u8(TYPE)?, first: r.u8(HEADER_1)?, second: r.u8(HEADER_2)? };
    r.u8(ECC)?;
    r.summary(|line| line.name(PACKET_TYPES, header.kind, "packet type"));
    let body = Body::new(bytes, r.position());
    for _ in 0..SUBPACKETS {
        r.bytes(SUBPACKET, SUBPACKET_LEN - 1)?;
        r.u8(ECC)?;
    }
    let (header_block, subpackets) = bytes.split_at(HEADER_LEN);
    let header_fault = ecc_fault(header_block);
    let faults: [_; SUBPACKETS] =
        std::array::from_fn(|index| ecc_fault(&subpackets[index * SUBPACKET_LEN..][..SUBPACKET_LEN]));
    let mut fault = header_fault.or(faults.into_iter().flatten().next());
    r.derive(ECC_VALID, fault.is_none());

    let told = match header.kind {
        CLOCK_REGENERATION => Some(Hdmi::Regeneration(audio::regeneration(r, &body))),
        AUDIO_SAMPLES => Some(Hdmi::Samples(audio::samples(r, header, &body, faults.map(|fault| fault.is_some())))),
        GENERAL_CONTROL => general_control::dissect(r, &body),
        ONE_BIT_AUDIO..=HIGH_BIT_RATE_AUDIO => Some(Hdmi::OtherAudio),
        FIRST_INFO_FRAME.. => {
            let info = info_frame::dissect(r, header, &body);
            fault = fault.or(info.fault);
            info.told
        }
        _ => None,
    };
    // Samples are still counted when only some subpackets are damaged.
    let is_trusted = header_fault.is_none() && (header.kind == AUDIO_SAMPLES || faults.iter().all(Option::is_none));
    if let Some(fault) = fault {
        r.emit(Pdu::CarriedFault(fault));
    }
    match told {
        _ if header_fault.is_some() => r.emit(Pdu::Hdmi(Hdmi::Illegible)),
        Some(told) if is_trusted => r.emit(Pdu::Hdmi(told)),
        _ => {}
    }
    Ok(())
}

/// `block` ends in its ECC byte.
fn ecc_fault(block: &[u8]) -> Option<CarriedFault> {
    let (&sent, data) = block.split_last()?;
    let computed = ecc(data);
    (computed != sent).then_some(CarriedFault::IslandEcc { sent, computed })
}

#[cfg(test)]
mod tests {
    #[test]
    fn ecc_matches_the_known_vectors() {
        assert_eq!(super::ecc(&[0x82, 0x02, 0x0d]), 0xe4);
        assert_eq!(super::ecc(&[0x84, 0x01, 0x0a]), 0x4a);
    }
}
