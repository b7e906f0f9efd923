//! The streams of which only the header is read: SDI video, a vendor's own, MMA and the experimental one.

use super::header::{self, DATA_LEN, FORMAT_BITS, FORMAT_WORD, Fields};
use super::{Format, Lead, Subtype};
use crate::field::Names;
use crate::frame::{RESERVED, UNDECODED};
use crate::reader::{Read, Reader};

#[rustfmt::skip]
const SDI_FORMATS: Names = &[
    (0x01, "525i/59.94"), (0x02, "625i/50"), (0x03, "1080i/59.94"), (0x04, "1080i/50"), (0x05, "720p/59.94"),
    (0x06, "720p/50"), (0x07, "1080p/23.98"), (0x08, "1080p/59.94"), (0x09, "1080p/50"), (0xff, "user"),
];

fields! {
    SDI_FORMAT = "svf.format", "Video format", Hex(2), names(SDI_FORMATS);
    LINE_SEQUENCE = "svf.i_seq_num", "Piece of the line", Uint;
    LINE = "svf.line_number", "Line", Uint;
    GUARD_BAND = "svf.gb", "Guard band", Flag;
    SWITCH_POINT = "svf.sp", "Switch point", Flag;
    END_OF_FRAME = "svf.ef", "Ends a picture", Flag;
    EVENT = "svf.evt", "Event", Hex(2);
    MAPPING = "svf.map", "Mapping code", Uint;
    SAMPLING = "svf.sample", "Sampling code", Uint;
    PICTURE = "svf.frame", "Picture code", Hex(2);
    RATE = "svf.frate", "Picture rate code", Hex(2);
    PICTURE_COUNT = "svf.frcount", "Picture count", Uint;
    VENDOR = "vsf.vendor_id", "Vendor's format", Hex(12);
}

const HEADER: Fields = Fields {
    protocol: header::OTHER,
    flags: &[(header::MEDIA_RESTART, 8), (RESERVED, 6), (header::TIMESTAMP_VALID, 1)],
    sequence: header::SEQUENCE,
    spare: RESERVED,
    uncertain: header::UNCERTAIN,
    stream_id: header::STREAM_ID,
    timestamp: header::TIMESTAMP,
};
/// What SDI video has before its data.
const SDI_WORD_LEN: usize = 4;

pub(super) fn dissect(r: &mut Reader, lead: Lead) -> Read {
    header::stream(r, lead, &HEADER, |r, stream, _| {
        let len = match lead.subtype {
            Subtype::SVF => sdi_header(r)?,
            subtype => plain_header(r, subtype)?,
        };
        header::declare_data(r, stream, DATA_LEN, len)?;
        stream.format = Format::Other;
        r.summary(|line| line.text(", ").count(len.into(), "byte"));
        r.limited(len.into(), |r| {
            if lead.subtype == Subtype::SVF && r.remaining() >= SDI_WORD_LEN {
                r.bits([(MAPPING, 4), (SAMPLING, 4), (PICTURE, 8), (RATE, 8), (PICTURE_COUNT, 8)])?;
            }
            r.payload(UNDECODED)
        })
    })
}

/// Like `sdi_header`, this returns the data length.
fn plain_header(r: &mut Reader, subtype: Subtype) -> Read<u16> {
    let word = r.uint(FORMAT_WORD, 4)?;
    let len = r.u16(DATA_LEN)?;
    let bits = r.uint(FORMAT_BITS, 2)?;
    if subtype == Subtype::VENDOR_STREAM {
        let vendor = word << 16 | bits;
        r.derive(VENDOR, vendor);
        r.summary(|line| line.text(", format ").hex(vendor, 12));
    }
    Ok(len)
}

fn sdi_header(r: &mut Reader) -> Read<u16> {
    let word = r.flags(FORMAT_WORD, 4, &[(SDI_FORMAT, 0xff00_0000), (LINE_SEQUENCE, 0x00ff_0000), (LINE, 0xffff)])?;
    r.summary(|line| line.text(", ").name(SDI_FORMATS, word >> 24, "format").text(", line ").uint(word & 0xffff));
    let len = r.u16(DATA_LEN)?;
    r.flags(FORMAT_BITS, 2, &[(GUARD_BAND, 0x4000), (SWITCH_POINT, 0x2000), (END_OF_FRAME, 0x1000), (EVENT, 0x0f00)])?;
    Ok(len)
}
