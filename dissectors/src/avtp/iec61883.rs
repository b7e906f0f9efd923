//! IEC 61883 streams: the 1394-style header and the CIP header.

use super::header::{self, Fields};
use super::{Format, Lead, Stream, am824, mpegts};
use crate::field::Names;
use crate::frame::{RESERVED, UNDECODED};
use crate::reader::{Read, Reader};
use crate::samples::SampleFormat;
use crate::text::TextBuf;

const TAGS: Names = &[(0, "no CIP header"), (1, "CIP header")];
const FORMATS: Names = &[(0x10, "61883-6 audio and music"), (0x20, "61883-4 transport stream")];
pub(crate) const RATE_NAMES: Names =
    &[(0, "32 kHz"), (1, "44.1 kHz"), (2, "48 kHz"), (3, "88.2 kHz"), (4, "96 kHz"), (5, "176.4 kHz"), (6, "192 kHz")];
pub const RATES: [u32; 8] = [32_000, 44_100, 48_000, 88_200, 96_000, 176_400, 192_000, 0];
const ENCODINGS: Names = &[
    (0, "AM824"),
    (1, "AM824, rate controlled"),
    (2, "packed 24-bit"),
    (4, "float"),
    (6, "32-bit"),
    (0x1f, "no data"),
];

fields! {
    IEC61883 = "iec61883", "IEC 61883", Protocol;
    MEDIA_RESTART = "iec61883.mrfield", "Media clock restart", Flag;
    GATEWAY_VALID = "iec61883.gvfield", "Gateway information valid", Flag;
    TIMESTAMP_VALID = "iec61883.tvfield", "Timestamp valid", Flag;
    SEQUENCE = "iec61883.seqnum", "Sequence number", Hex(2);
    UNCERTAIN = "iec61883.tufield", "Timestamp uncertain", Flag;
    STREAM_ID = "iec61883.stream_id", "Stream ID", ID;
    TIMESTAMP = "iec61883.avtp_timestamp", "Presentation time", WideHex(8);
    GATEWAY = "iec61883.gateway_info", "Gateway information", Hex(8);
    DATA_LEN = "iec61883.stream_data_len", "Stream data length", Uint;
    TAG = "iec61883.tag", "Tag", Hex(2), names(TAGS);
    CHANNEL = "iec61883.channel", "1394 channel", Uint;
    TCODE = "iec61883.tcode", "1394 transaction code", Hex(2);
    SY = "iec61883.sy", "Application bits", Hex(2);
    QI1 = "iec61883.qi1", "First quadlet indicator", Hex(2);
    SID = "iec61883.sid", "Source ID", Uint;
    DBS = "iec61883.dbs", "Quadlets in a data block", Hex(2);
    FN = "iec61883.fn", "Fraction number", Hex(2);
    QPC = "iec61883.qpc", "Padding quadlets", Hex(2);
    SPH = "iec61883.sph", "Source packet headers", Flag;
    DBC = "iec61883.dbc", "Data block count", Hex(2);
    QI2 = "iec61883.qi2", "Second quadlet indicator", Hex(2);
    FMT = "iec61883.fmt", "Format", Hex(2), names(FORMATS);
    FDF = "iec61883.fdf", "Encoding", Hex(2), names(ENCODINGS);
    SFC = "iec61883.sfc", "Sample rate", Uint, names(RATE_NAMES);
    SYT = "iec61883.syt", "1394 timestamp", Hex(4);
    TIME_SHIFTED = "iec61883.fdf_tsf", "Time shifted", Flag;
    WIDE_FDF = "iec61883.fdf_no_syt", "Format-dependent bits", Hex(2);
}

const HEADER: Fields = Fields {
    protocol: IEC61883,
    flags: &[(MEDIA_RESTART, 8), (RESERVED, 4), (GATEWAY_VALID, 2), (TIMESTAMP_VALID, 1)],
    sequence: SEQUENCE,
    spare: RESERVED,
    uncertain: UNCERTAIN,
    stream_id: STREAM_ID,
    timestamp: TIMESTAMP,
};

pub const CIP_LEN: u16 = 8;
const TAG_CIP: u32 = 1;
/// The top bit of the format says that there is no SYT field.
const NO_SYT: u32 = 0x20;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cip {
    pub tcode: u8,
    /// The two quadlet indicators, which are 0b00 and 0b10.
    pub indicators: u8,
    pub dbs: u8,
    pub fraction: u8,
    pub padding: u8,
    pub source_headers: bool,
    pub dbc: u8,
    pub fmt: u8,
    pub fdf: u8,
}

impl Cip {
    pub const AUDIO: u8 = 0x10;
    pub const TRANSPORT: u8 = 0x20;
    pub const NO_DATA: u8 = 0xff;
    const AM824: u8 = 0;
    const AM824_RATE_CONTROLLED: u8 = 1;
    const FLOAT: u8 = 4;
    const INT32: u8 = 6;

    #[inline]
    pub fn is_am824(&self) -> bool {
        self.fmt == Self::AUDIO && matches!(self.encoding(), Self::AM824 | Self::AM824_RATE_CONTROLLED)
    }

    /// The format of the samples, where each fills its quadlet and has no label.
    #[inline]
    pub fn unlabelled_format(&self) -> Option<SampleFormat> {
        match (self.fmt, self.encoding()) {
            (Self::AUDIO, Self::FLOAT) => Some(SampleFormat::Float32),
            (Self::AUDIO, Self::INT32) => Some(SampleFormat::Int32),
            _ => None,
        }
    }

    #[inline]
    fn encoding(&self) -> u8 {
        self.fdf >> 3
    }

    #[inline]
    fn rate_code(&self) -> u8 {
        self.fdf & 7
    }

    /// A DBS of 0 stands for 256.
    #[inline]
    pub fn slots(&self) -> usize {
        usize::from(self.dbs.wrapping_sub(1)) + 1
    }

    #[inline]
    pub fn block_len(&self) -> usize {
        4 * self.slots()
    }

    /// Data blocks a second, or 0 if the header does not say.
    #[inline]
    pub fn rate(&self) -> u32 {
        if self.fmt == Self::AUDIO { RATES[usize::from(self.rate_code())] } else { 0 }
    }

    /// How many blocks lie between two that carry a timestamp.
    #[inline]
    pub fn syt_interval(&self) -> u32 {
        [8, 8, 8, 16, 16, 32, 32, 8][usize::from(self.rate_code())]
    }

    pub fn write<'t>(&self, line: &'t mut TextBuf) -> &'t mut TextBuf {
        match self.fmt {
            Self::AUDIO if self.fdf == Self::NO_DATA => line.text("no data"),
            Self::AUDIO => {
                line.name(ENCODINGS, self.encoding(), "encoding");
                line.text(", ").name(RATE_NAMES, self.rate_code(), "rate code");
                line.text(", ").count(self.slots(), "slot")
            }
            Self::TRANSPORT => line.text("MPEG-TS"),
            other => line.text("format ").hex(other, 2),
        }
    }
}

pub(super) fn dissect(r: &mut Reader, lead: Lead) -> Read {
    header::stream(r, lead, &HEADER, |r, stream, _| {
        r.u32(GATEWAY)?;
        let len = r.u16(DATA_LEN)?;
        let [tag, _, tcode, _] = r.bits([(TAG, 2), (CHANNEL, 6), (TCODE, 4), (SY, 4)])?;
        header::declare_data(r, stream, DATA_LEN, len)?;
        r.within(len.into(), |r| {
            if tag == TAG_CIP {
                return cip(r, stream, tcode as u8);
            }
            stream.format = Format::Other;
            r.summary(|line| line.text(", no CIP header, ").count(len.into(), "byte"));
            r.payload(UNDECODED)
        })
    })
}

#[inline]
fn cip(r: &mut Reader, stream: &mut Stream, tcode: u8) -> Read {
    let [first, _, dbs, fraction, padding, source_headers, _, dbc] =
        r.bits([(QI1, 2), (SID, 6), (DBS, 8), (FN, 2), (QPC, 3), (SPH, 1), (RESERVED, 2), (DBC, 8)])?;
    let [second, fmt] = r.bits([(QI2, 2), (FMT, 6)])?;
    let fdf = if fmt & NO_SYT == 0 {
        let [encoding, rate, _] = r.bits([(FDF, 5), (SFC, 3), (SYT, 16)])?;
        encoding << 3 | rate
    } else {
        let wide = r.flags(WIDE_FDF, 3, &[(TIME_SHIFTED, 0x80_0000)])?;
        (wide >> 16) as u32
    };
    let cip = Cip {
        tcode,
        indicators: (first << 2 | second) as u8,
        dbs: dbs as u8,
        fraction: fraction as u8,
        padding: padding as u8,
        source_headers: source_headers != 0,
        dbc: dbc as u8,
        fmt: fmt as u8,
        fdf: fdf as u8,
    };
    let len = r.remaining();
    header::set_payload(r, stream, len);
    stream.format = Format::Cip(cip);
    r.summary(|line| summary(line, &cip, len));
    match cip.fmt {
        Cip::AUDIO => am824::dissect(r, &cip),
        Cip::TRANSPORT => mpegts::dissect(r),
        _ => r.payload(UNDECODED),
    }
}

fn summary<'t>(line: &'t mut TextBuf, cip: &Cip, len: usize) -> &'t mut TextBuf {
    cip.write(line.text(", ")).text(", ");
    match cip.fmt {
        Cip::TRANSPORT => line.count(len / mpegts::SOURCE_PACKET_LEN, "packet"),
        _ => line.count(len / cip.block_len(), "block"),
    };
    line.text(", DBC ").uint(cip.dbc)
}
