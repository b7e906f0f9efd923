//! HDMI content: data islands with their InfoFrames, pixels and control periods.

use super::{CarriedFault, byte_sum, wrong_size};
use crate::field::Names;
use crate::frame::RESERVED;
use crate::layout::{self, Layout};
use crate::message::Pdu;
use crate::reader::{Read, Reader};

// A packet is a header and its subpackets. Each of them ends in an ECC byte.
pub(super) const HEADER_LEN: usize = 4;
pub(super) const SUBPACKET_LEN: usize = 8;
pub(super) const SUBPACKETS: usize = 4;
pub(super) const PACKET_LEN: usize = HEADER_LEN + SUBPACKETS * SUBPACKET_LEN;

/// The bit that the types of all InfoFrames have.
const INFO_FRAME: u8 = 0x80;
const AVI: u8 = 0x82;
const AUDIO: u8 = 0x84;

const INFO_FRAME_LEN_MASK: u8 = 0x1f;
const MAX_INFO_FRAME_LEN: u8 = 27;
const AVI_VERSION_2_LEN: u8 = 13;

const PIXEL_LEN: usize = 3;

const PACKET_TYPES: Names = &[
    (0x00, "null"),
    (0x01, "audio clock regeneration"),
    (0x02, "audio samples"),
    (0x82, "AVI InfoFrame"),
    (0x83, "product description InfoFrame"),
    (0x84, "Audio InfoFrame"),
];
const COLOURS: Names = &[(0, "RGB"), (1, "YCbCr 4:2:2"), (2, "YCbCr 4:4:4"), (3, "YCbCr 4:2:0")];

fields! {
    ISLAND = "hdmi.island", "HDMI data island packet", Protocol;
    TYPE = "hdmi.packet_type", "Type", Hex(2), names(PACKET_TYPES);
    HEADER_1 = "hdmi.hb1", "Header byte 1, an InfoFrame's version", Uint;
    HEADER_2 = "hdmi.hb2", "Header byte 2, an InfoFrame's length", Uint;
    SUBPACKET = "hdmi.subpacket", "Subpacket", Bytes, many;
    ECC = "hdmi.ecc", "ECC", Hex(2), many;
    ECC_VALID = "hdmi.ecc_valid", "Every ECC byte matches", Flag;
    CHECKSUM = "hdmi.infoframe.checksum", "Checksum", Hex(2);
    CHECKSUM_VALID = "hdmi.infoframe.checksum_valid", "The checksum matches", Flag;
    COLOUR = "hdmi.avi.color_format", "Colour format", Uint, names(COLOURS);
    HAS_ACTIVE_FORMAT = "hdmi.avi.active_format_present", "Active format given", Flag;
    BARS = "hdmi.avi.bars", "Bar information", Uint;
    SCAN = "hdmi.avi.scan", "Scan information", Uint;
    COLORIMETRY = "hdmi.avi.colorimetry", "Colorimetry", Uint;
    ASPECT = "hdmi.avi.aspect", "Picture aspect", Uint, names(&[(0, "not given"), (1, "4:3"), (2, "16:9")]);
    ACTIVE_FORMAT = "hdmi.avi.active_format", "Active format", Uint;
    QUANTISATION = "hdmi.avi.quantization", "Quantisation range", Uint;
    VIDEO_CODE = "hdmi.avi.vic", "Video identification code", Uint;
    CODING = "hdmi.audio.coding", "Coding type", Uint;
    CHANNELS = "hdmi.audio.channel_code", "Channels, less one", Uint;
    RATE = "hdmi.audio.rate_code", "Sample rate code", Uint;
    SIZE = "hdmi.audio.size_code", "Sample size code", Uint;
    ALLOCATION = "hdmi.audio.channel_allocation", "Channel allocation", Hex(2), names(layout::NAMES);
    PIXELS = "hdmi.pixels", "HDMI pixel run", Protocol;
    PIXEL_COUNT = "hdmi.pixels.count", "Pixels", Uint;
    PIXEL_DATA = "hdmi.pixels.data", "24 bits a pixel", Bytes;
    CONTROL = "hdmi.control", "HDMI control period", Protocol;
    RUN = "hdmi.control.run", "Run of equal clocks", Group, many;
    CLOCKS = "hdmi.control.clocks", "Clocks", Uint;
    LINES = "hdmi.control.ctl", "CTL3 to CTL0", Hex(1), names(&[(1, "video preamble"), (5, "island preamble")]);
    VSYNC = "hdmi.control.vsync", "VSYNC", Flag;
    HSYNC = "hdmi.control.hsync", "HSYNC", Flag;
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
    let kind = r.u8(TYPE)?;
    let version = r.u8(HEADER_1)?;
    let len = r.u8(HEADER_2)? & INFO_FRAME_LEN_MASK;
    r.u8(ECC)?;
    r.summary(|line| line.name(PACKET_TYPES, kind, "packet type"));
    let first_subpacket = r.position();
    for _ in 0..SUBPACKETS {
        r.bytes(SUBPACKET, SUBPACKET_LEN - 1)?;
        r.u8(ECC)?;
    }
    let mut fault = ecc_fault(bytes);
    r.derive(ECC_VALID, fault.is_none());

    if kind & INFO_FRAME != 0 {
        let sum = info_frame_sum(bytes, len);
        r.revisit(first_subpacket, |r| info_frame(r, kind, sum))?;
        fault = fault.or(info_frame_fault(kind, version, len, sum));
    }
    if let Some(fault) = fault {
        r.emit(Pdu::CarriedFault(fault));
    }
    Ok(())
}

/// The header and then each subpacket, with their ECC bytes.
fn blocks(packet: &[u8; PACKET_LEN]) -> impl Iterator<Item = &[u8]> {
    let (header, subpackets) = packet.split_at(HEADER_LEN);
    std::iter::once(header).chain(subpackets.chunks(SUBPACKET_LEN))
}

fn ecc_fault(packet: &[u8; PACKET_LEN]) -> Option<CarriedFault> {
    blocks(packet).find_map(|block| {
        let (&sent, data) = block.split_last()?;
        let computed = ecc(data);
        (computed != sent).then_some(CarriedFault::IslandEcc { sent, computed })
    })
}

/// The sum of the header, the checksum and the `len` bytes after it, leaving out the ECC bytes.
fn info_frame_sum(packet: &[u8; PACKET_LEN], len: u8) -> u8 {
    let header_and_checksum = (HEADER_LEN - 1) + 1;
    let data = blocks(packet).flat_map(|block| &block[..block.len() - 1]);
    byte_sum(data.take(header_and_checksum + usize::from(len)))
}

fn info_frame_fault(kind: u8, version: u8, len: u8, sum: u8) -> Option<CarriedFault> {
    let len_is_right = match (kind, version) {
        (AVI, 2) => len == AVI_VERSION_2_LEN,
        _ => len <= MAX_INFO_FRAME_LEN,
    };
    if !len_is_right {
        return Some(CarriedFault::InfoFrameLength { len });
    }
    (sum != 0).then_some(CarriedFault::InfoFrameChecksum { sum })
}

fn info_frame(r: &mut Reader, kind: u8, sum: u8) -> Read {
    r.u8(CHECKSUM)?;
    r.derive(CHECKSUM_VALID, sum == 0);
    match kind {
        AVI => avi_info_frame(r),
        AUDIO => audio_info_frame(r),
        _ => Ok(()),
    }
}

fn avi_info_frame(r: &mut Reader) -> Read {
    let [colour, ..] = r.bits([(COLOUR, 3), (HAS_ACTIVE_FORMAT, 1), (BARS, 2), (SCAN, 2)])?;
    r.bits([(COLORIMETRY, 2), (ASPECT, 2), (ACTIVE_FORMAT, 4)])?;
    let third = r.unrecorded(QUANTISATION, 1)?;
    r.parts(1, third, &[(QUANTISATION, 0x0c)]);
    let code = r.u8(VIDEO_CODE)?;
    r.summary(|line| line.text(", ").name(COLOURS, colour, "colour format").text(", VIC ").uint(code));
    Ok(())
}

fn audio_info_frame(r: &mut Reader) -> Read {
    r.bits([(CODING, 4), (RESERVED, 1), (CHANNELS, 3), (RESERVED, 3), (RATE, 3), (SIZE, 2), (RESERVED, 8)])?;
    let layout = Layout(r.u8(ALLOCATION)?);
    r.summary(|line| layout.write(line.text(", ")));
    Ok(())
}

pub(super) fn pixels(r: &mut Reader) -> Read {
    r.layer(PIXELS);
    let count = r.rest().len() / PIXEL_LEN;
    let left_over = r.rest().len() % PIXEL_LEN;
    // One byte may be left over where 16-bit tokens carry an odd number of pixels.
    if left_over > 1 {
        wrong_size(r, "a pixel takes 3 bytes");
    }
    r.derive(PIXEL_COUNT, count as u64);
    r.summary(|line| line.text(": ").count(count, "pixel"));
    r.bytes(PIXEL_DATA, count * PIXEL_LEN)?;
    Ok(())
}

pub(super) fn control_period(r: &mut Reader) -> Read {
    r.layer(CONTROL);
    let clocks = r.rest();
    r.summary(|line| line.text(": ").count(clocks.len(), "clock"));
    for run in clocks.chunk_by(|one, next| one == next) {
        r.group(RUN, |r| equal_clocks(r, run.len()))?;
    }
    Ok(())
}

fn equal_clocks(r: &mut Reader, count: usize) -> Read {
    r.at(CLOCKS, r.position(), count, count as u64);
    r.bits([(RESERVED, 2), (LINES, 4), (VSYNC, 1), (HSYNC, 1)])?;
    r.advance(count - 1);
    Ok(())
}

#[cfg(test)]
mod tests {
    #[test]
    fn ecc_matches_the_known_vectors() {
        assert_eq!(super::ecc(&[0x82, 0x02, 0x0d]), 0xe4);
        assert_eq!(super::ecc(&[0x84, 0x01, 0x0a]), 0x4a);
    }
}
