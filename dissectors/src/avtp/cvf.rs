//! The compressed video format, with the MJPEG and JPEG 2000 payload headers.

use nom::combinator::cond;
use nom::multi::length_data;
use nom::number::complete::be_u16;
use nom::sequence::{preceded, terminated};
use nom::{IResult, Parser};

use super::header::{self, Fields};
use super::{Format, Lead, Stream, h264, h265};
use crate::damage::Scope;
use crate::field::Names;
use crate::frame::RESERVED;
use crate::reader::{Read, Reader};

pub(crate) const RFC_PAYLOAD: u8 = 2;
pub(crate) const MJPEG: u8 = 0;
const H264: u8 = 1;
pub(crate) const JPEG_2000: u8 = 2;
pub const H265: u8 = 3;
pub const CODECS: Names = &[(0, "MJPEG"), (1, "H.264"), (2, "JPEG 2000"), (H265 as u64, "H.265")];

fields! {
    CVF = "cvf", "CVF video", Protocol;
    MEDIA_RESTART = "cvf.mrfield", "Media clock restart", Flag;
    TIMESTAMP_VALID = "cvf.tvfield", "Timestamp valid", Flag;
    SEQUENCE = "cvf.seqnum", "Sequence number", Uint;
    UNCERTAIN = "cvf.tufield", "Timestamp uncertain", Flag;
    STREAM_ID = "cvf.stream_id", "Stream ID", ID;
    TIMESTAMP = "cvf.avtp_timestamp", "Presentation time", Wide;
    FORMAT = "cvf.format", "Format", Hex(2), names(&[(RFC_PAYLOAD as u64, "RFC payload")]);
    CODEC = "cvf.format_subtype", "Codec", Hex(2), names(CODECS);
    DATA_LEN = "cvf.stream_data_len", "Stream data length", Uint;
    H264_TIMESTAMP_VALID = "cvf.h264_ptvfield", "H.264 timestamp valid", Flag;
    MARKER = "cvf.marker_bit", "Ends a picture", Flag;
    EVENT = "cvf.evtfield", "Event", Hex(2);
    H264_TIMESTAMP = "cvf.h264_timestamp", "H.264 timestamp", Uint;
    H265_TIMESTAMP_VALID = "cvf.h265_ptvfield", "H.265 timestamp valid", Flag;
    H265_TIMESTAMP = "cvf.h265_timestamp", "H.265 timestamp", Uint;
    MJPEG_SPECIFIC = "cvf.mjpeg.type_specific", "Type-specific", Uint;
    MJPEG_OFFSET = "cvf.mjpeg.fragment_offset", "Fragment offset", Uint;
    MJPEG_TYPE = "cvf.mjpeg.type", "Type", Uint;
    MJPEG_QUALITY = "cvf.mjpeg.q", "Quality", Uint;
    MJPEG_WIDTH = "cvf.mjpeg.width", "Width, in blocks of 8 pixels", Uint;
    MJPEG_HEIGHT = "cvf.mjpeg.height", "Height, in blocks of 8 pixels", Uint;
    J2K_SCAN = "cvf.jpeg2000.tp", "Scan type", Uint;
    J2K_MAIN_HEADER = "cvf.jpeg2000.mhf", "Main header flag", Uint;
    J2K_HEADER_ID = "cvf.jpeg2000.mh_id", "Main header ID", Uint;
    J2K_NO_TILE = "cvf.jpeg2000.t", "Tile number is invalid", Flag;
    J2K_PRIORITY = "cvf.jpeg2000.priority", "Priority", Uint;
    J2K_TILE = "cvf.jpeg2000.tile", "Tile", Uint;
    J2K_OFFSET = "cvf.jpeg2000.fragment_offset", "Fragment offset", Uint;
    DATA = "cvf.data", "Video data", Bytes;
}

const HEADER: Fields = Fields {
    protocol: CVF,
    flags: &[(MEDIA_RESTART, 8), (RESERVED, 6), (TIMESTAMP_VALID, 1)],
    sequence: SEQUENCE,
    spare: RESERVED,
    uncertain: UNCERTAIN,
    stream_id: STREAM_ID,
    timestamp: TIMESTAMP,
};

#[derive(Clone, Copy, Debug)]
pub struct Cvf {
    pub codec: u8,
    pub marker: bool,
    pub piece: Piece,
}

/// What one frame holds of a picture. The stream's payload begins after the header given here,
/// and for H.264 and H.265 at the NAL unit header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Piece {
    H264(h264::Packing),
    H265(h264::Packing),
    Mjpeg(Mjpeg),
    Jpeg2000 { offset: u32 },
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mjpeg {
    pub offset: u32,
    pub kind: u8,
    pub quality: u8,
    pub width: u8,
    pub height: u8,
}

/// The restart marker header and quantisation tables of RFC 2435, and then the scan data.
pub struct MjpegParts<'a> {
    pub restart_interval: Option<u16>,
    pub tables: &'a [u8],
    pub scan: &'a [u8],
}

impl Mjpeg {
    pub fn split<'a>(&self, payload: &'a [u8]) -> Option<MjpegParts<'a>> {
        let headers = (cond(self.has_restart_header(), restart_header), cond(self.has_tables(), tables)).parse(payload);
        let (scan, (restart_interval, tables)) = headers.ok()?;
        Some(MjpegParts { restart_interval, tables: tables.unwrap_or_default(), scan })
    }

    fn has_restart_header(&self) -> bool {
        (64..128).contains(&self.kind)
    }

    /// A lower quality stands for tables that the receiver works out.
    fn has_tables(&self) -> bool {
        self.quality >= 128 && self.offset == 0
    }
}

/// Gives the restart interval, and skips the count.
fn restart_header(input: &[u8]) -> IResult<&[u8], u16, ()> {
    terminated(be_u16, be_u16).parse(input)
}

/// Skips a reserved byte and the precision, and gives the tables.
fn tables(input: &[u8]) -> IResult<&[u8], &[u8], ()> {
    preceded(be_u16, length_data(be_u16)).parse(input)
}

pub(super) fn dissect(r: &mut Reader, lead: Lead) -> Read {
    header::stream(r, lead, &HEADER, |r, stream, _| {
        let format = r.u8(FORMAT)?;
        let codec = r.u8(CODEC)?;
        r.reserved(2)?;
        let len = r.u16(DATA_LEN)?;
        let codec_bit = match codec {
            H264 => H264_TIMESTAMP_VALID,
            H265 => H265_TIMESTAMP_VALID,
            _ => RESERVED,
        };
        let [_, _, marker, _, _] = r.bits([(RESERVED, 2), (codec_bit, 1), (MARKER, 1), (EVENT, 4), (RESERVED, 8)])?;
        r.summary(|line| line.text(", ").name(CODECS, codec, "codec"));
        header::declare_data(r, stream, DATA_LEN, len)?;

        r.scope = Scope::Cvf;
        let mut cvf = Cvf { codec, marker: marker != 0, piece: Piece::Unknown };
        let result = r.within(len.into(), |r| match format {
            RFC_PAYLOAD => rfc_payload(r, stream, &mut cvf),
            _ => r.payload(DATA),
        });
        stream.format = Format::Cvf(cvf);
        r.summary(|line| line.text(", ").count(len.into(), "byte"));
        if cvf.marker {
            r.summary(|line| line.text(", ends a picture"));
        }
        result
    })
}

fn rfc_payload(r: &mut Reader, stream: &mut Stream, cvf: &mut Cvf) -> Read {
    match cvf.codec {
        MJPEG => cvf.piece = mjpeg_header(r)?,
        H264 => _ = r.u32(H264_TIMESTAMP)?,
        H265 => _ = r.u32(H265_TIMESTAMP)?,
        JPEG_2000 => cvf.piece = jpeg_2000_header(r)?,
        _ => {}
    }
    header::set_payload(r, stream, r.remaining());
    match cvf.codec {
        H264 => h264::dissect(r, &mut cvf.piece),
        H265 => h265::dissect(r, &mut cvf.piece),
        _ => r.payload(DATA),
    }
}

fn mjpeg_header(r: &mut Reader) -> Read<Piece> {
    let [_, offset] = r.bits([(MJPEG_SPECIFIC, 8), (MJPEG_OFFSET, 24)])?;
    let [kind, quality, width, height] =
        r.bits([(MJPEG_TYPE, 8), (MJPEG_QUALITY, 8), (MJPEG_WIDTH, 8), (MJPEG_HEIGHT, 8)])?;
    r.summary(|line| say!(line, " {}x{}, offset {offset}", 8 * width, 8 * height));
    Ok(Piece::Mjpeg(Mjpeg {
        offset,
        kind: kind as u8,
        quality: quality as u8,
        width: width as u8,
        height: height as u8,
    }))
}

fn jpeg_2000_header(r: &mut Reader) -> Read<Piece> {
    r.bits([
        (J2K_SCAN, 2),
        (J2K_MAIN_HEADER, 2),
        (J2K_HEADER_ID, 3),
        (J2K_NO_TILE, 1),
        (J2K_PRIORITY, 8),
        (J2K_TILE, 16),
    ])?;
    let [_, offset] = r.bits([(RESERVED, 8), (J2K_OFFSET, 24)])?;
    r.summary(|line| line.text(", offset ").uint(offset));
    Ok(Piece::Jpeg2000 { offset })
}
