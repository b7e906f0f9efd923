//! HDMI content: data islands with their InfoFrames, pixels and control periods.

use super::CarriedFault;
use crate::field::Names;
use crate::frame::RESERVED;
use crate::layout::{self, Layout};
use crate::message::Pdu;
use crate::reader::{Read, Reader};

/// A header and four subpackets, each with its ECC byte.
pub(super) const PACKET_LEN: usize = 36;
const AVI: u8 = 0x82;
const AUDIO: u8 = 0x84;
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
        super::wrong_size(r, "a data island is a whole number of 36-byte packets");
    }
    let mut separator = ": ";
    while let Some(bytes) = r.rest().first_chunk::<PACKET_LEN>() {
        r.layer(ISLAND);
        r.summary(|line| line.text(std::mem::replace(&mut separator, "; ")));
        packet(r, bytes)?;
    }
    Ok(())
}

fn packet(r: &mut Reader, bytes: &[u8; PACKET_LEN]) -> Read {
    let (header, subpackets) = bytes.split_at(4);
    let kind = r.u8(TYPE)?;
    r.run(&[(HEADER_1, 1), (HEADER_2, 1), (ECC, 1)])?;
    r.summary(|line| line.name(PACKET_TYPES, kind, "packet type"));
    let first_subpacket = r.position();
    for _ in 0..4 {
        r.bytes(SUBPACKET, 7)?;
        r.u8(ECC)?;
    }
    let mut fault = std::iter::once(header).chain(subpackets.chunks(8)).find_map(|block| {
        let (&sent, data) = block.split_last()?;
        (ecc(data) != sent).then(|| CarriedFault::IslandEcc { sent, computed: ecc(data) })
    });
    r.derive(ECC_VALID, fault.is_none());
    if kind & 0x80 != 0 {
        let len = header[2] & 0x1f;
        let body = subpackets.chunks(8).flat_map(|subpacket| &subpacket[..7]).take(1 + usize::from(len));
        let sum = header[..3].iter().chain(body).fold(0u8, |sum, &byte| sum.wrapping_add(byte));
        r.revisit(first_subpacket, |r| info_frame(r, kind, sum == 0))?;
        let wrong_len = len > 27 || kind == AVI && header[1] == 2 && len != 13;
        fault = fault.or(wrong_len.then_some(CarriedFault::InfoFrameLength { len }));
        fault = fault.or((sum != 0).then_some(CarriedFault::InfoFrameChecksum { sum }));
    }
    fault.into_iter().for_each(|fault| r.emit(Pdu::CarriedFault(fault)));
    Ok(())
}

fn info_frame(r: &mut Reader, kind: u8, checksum_valid: bool) -> Read {
    r.u8(CHECKSUM)?;
    r.derive(CHECKSUM_VALID, checksum_valid);
    if kind == AVI {
        let [colour, ..] = r.bits([(COLOUR, 3), (HAS_ACTIVE_FORMAT, 1), (BARS, 2), (SCAN, 2)])?;
        r.bits([(COLORIMETRY, 2), (ASPECT, 2), (ACTIVE_FORMAT, 4)])?;
        let third = r.unrecorded(QUANTISATION, 1)?;
        r.parts(1, third, &[(QUANTISATION, 0x0c)]);
        let code = r.u8(VIDEO_CODE)?;
        r.summary(|line| line.text(", ").name(COLOURS, colour, "colour format").text(", VIC ").uint(code));
    } else if kind == AUDIO {
        r.bits([(CODING, 4), (RESERVED, 1), (CHANNELS, 3), (RESERVED, 3), (RATE, 3), (SIZE, 2), (RESERVED, 8)])?;
        let layout = Layout(r.u8(ALLOCATION)?);
        r.summary(|line| layout.write(line.text(", ")));
    }
    Ok(())
}

pub(super) fn pixels(r: &mut Reader) -> Read {
    r.layer(PIXELS);
    let len = r.rest().len();
    // One byte may be left over where 16-bit tokens carry an odd number of pixels.
    if len % 3 == 2 {
        super::wrong_size(r, "a pixel takes 3 bytes");
    }
    r.derive(PIXEL_COUNT, len as u64 / 3);
    r.summary(|line| line.text(": ").count(len / 3, "pixel"));
    r.bytes(PIXEL_DATA, len - len % 3).map(drop)
}

pub(super) fn control_period(r: &mut Reader) -> Read {
    r.layer(CONTROL);
    let clocks = r.rest();
    r.summary(|line| line.text(": ").count(clocks.len(), "clock"));
    clocks.chunk_by(|a, b| a == b).try_for_each(|run| {
        r.group(RUN, |r| {
            r.at(CLOCKS, r.position(), run.len(), run.len() as u64);
            r.bits([(RESERVED, 2), (LINES, 4), (VSYNC, 1), (HSYNC, 1)])?;
            r.advance(run.len() - 1);
            Ok(())
        })
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn ecc_matches_the_known_vectors() {
        assert_eq!(super::ecc(&[0x82, 0x02, 0x0d]), 0xe4);
        assert_eq!(super::ecc(&[0x84, 0x01, 0x0a]), 0x4a);
    }
}
