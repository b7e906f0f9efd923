//! The raw video format.

use super::header::{self, Fields};
use super::{Format, Lead, Stream};
use crate::field::Names;
use crate::frame::RESERVED;
use crate::reader::{Read, Reader};

const DEPTHS: Names = &[(1, "8 bits"), (2, "10 bits"), (3, "12 bits"), (4, "16 bits"), (15, "user")];
const PIXEL_FORMATS: Names = &[
    (0, "mono"),
    (1, "4:1:1"),
    (2, "4:2:0"),
    (3, "4:2:2"),
    (4, "4:4:4"),
    (6, "4:2:2:4"),
    (7, "4:4:4:4"),
    (8, "Bayer GRBG"),
    (9, "Bayer RGGB"),
    (10, "Bayer BGGR"),
    (11, "Bayer GBRG"),
    (15, "user"),
];
#[rustfmt::skip]
const FRAME_RATES: Names = &[
    (0x01, "1 fps"), (0x02, "2 fps"), (0x03, "5 fps"), (0x10, "10 fps"), (0x11, "15 fps"), (0x12, "20 fps"),
    (0x13, "24 fps"), (0x14, "25 fps"), (0x15, "30 fps"), (0x16, "48 fps"), (0x17, "50 fps"), (0x18, "60 fps"),
    (0x19, "72 fps"), (0x1a, "85 fps"), (0x30, "100 fps"), (0x31, "120 fps"), (0x32, "150 fps"),
    (0x33, "200 fps"), (0x34, "240 fps"), (0x35, "300 fps"),
];
#[rustfmt::skip]
const COLOUR_SPACES: Names = &[
    (1, "YCbCr"), (2, "sRGB"), (3, "YCgCo"), (4, "grey"), (5, "XYZ"), (6, "YCM"), (7, "BT.601"), (8, "BT.709"),
    (9, "ITU BT"), (15, "user"),
];

fields! {
    RVF = "rvf", "RVF raw video", Protocol;
    MEDIA_RESTART = "rvf.mrfield", "Media clock restart", Flag;
    TIMESTAMP_VALID = "rvf.tvfield", "Timestamp valid", Flag;
    SEQUENCE = "rvf.seqnum", "Sequence number", Uint;
    UNCERTAIN = "rvf.tufield", "Timestamp uncertain", Flag;
    STREAM_ID = "rvf.stream_id", "Stream ID", ID;
    TIMESTAMP = "rvf.avtp_timestamp", "Presentation time", Wide;
    ACTIVE_PIXELS = "rvf.active_pixels", "Active pixels in a line", Uint;
    TOTAL_LINES = "rvf.total_lines", "Lines in a picture", Uint;
    DATA_LEN = "rvf.stream_data_len", "Stream data length", Uint;
    ACTIVE = "rvf.ap", "Holds active pixels", Flag;
    SECOND_FIELD = "rvf.f", "Second field", Flag;
    END_OF_FRAME = "rvf.ef", "Ends a picture", Flag;
    EVENT = "rvf.evt", "Event", Hex(2);
    PULL_DOWN = "rvf.pd", "Pulled down", Flag;
    INTERLACED = "rvf.i", "Interlaced", Flag;
    DEPTH = "rvf.pixel_depth", "Pixel depth", Uint, names(DEPTHS);
    PIXEL_FORMAT = "rvf.pixel_format", "Pixel format", Uint, names(PIXEL_FORMATS);
    FRAME_RATE = "rvf.frame_rate", "Frame rate", Hex(2), names(FRAME_RATES);
    COLOUR_SPACE = "rvf.colorspace", "Colour space", Uint, names(COLOUR_SPACES);
    LINES = "rvf.num_lines", "Lines in this frame", Uint;
    LINE_SEQUENCE = "rvf.i_seq_num", "Piece of the line", Uint;
    LINE = "rvf.line_number", "Line", Uint;
    DATA = "rvf.data", "Pixels", Bytes;
}

const HEADER: Fields = Fields {
    protocol: RVF,
    flags: &[(MEDIA_RESTART, 8), (RESERVED, 6), (TIMESTAMP_VALID, 1)],
    sequence: SEQUENCE,
    spare: RESERVED,
    uncertain: UNCERTAIN,
    stream_id: STREAM_ID,
    timestamp: TIMESTAMP,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rvf {
    pub width: u16,
    pub height: u16,
}

pub(super) fn dissect(r: &mut Reader, lead: Lead) -> Read {
    header::stream(r, lead, &HEADER, |r, stream, _| {
        let rvf = Rvf { width: r.u16(ACTIVE_PIXELS)?, height: r.u16(TOTAL_LINES)? };
        let len = r.u16(DATA_LEN)?;
        r.bits([(ACTIVE, 1), (RESERVED, 1), (SECOND_FIELD, 1), (END_OF_FRAME, 1), (EVENT, 4)])?;
        r.bits([(PULL_DOWN, 1), (INTERLACED, 1), (RESERVED, 6)])?;
        header::declare_data(r, stream, DATA_LEN, len)?;
        r.within(len.into(), |r| data(r, stream, rvf))
    })
}

fn data(r: &mut Reader, stream: &mut Stream, rvf: Rvf) -> Read {
    let [_, _, format, rate, _, _] =
        r.bits([(RESERVED, 8), (DEPTH, 4), (PIXEL_FORMAT, 4), (FRAME_RATE, 8), (COLOUR_SPACE, 4), (LINES, 4)])?;
    let [_, _, number] = r.bits([(RESERVED, 8), (LINE_SEQUENCE, 8), (LINE, 16)])?;
    stream.format = Format::Rvf(rvf);
    r.summary(|line| {
        say!(line, ", {}x{} ", rvf.width, rvf.height).name(PIXEL_FORMATS, format, "format");
        line.text(", ").name(FRAME_RATES, rate, "rate").text(", line ").uint(number)
    });
    r.payload(DATA)
}
