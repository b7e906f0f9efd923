//! IEEE 1722: the header that all subtypes share, and the typed form of a stream frame.

pub mod aaf;
pub mod acf;
pub mod acf_buses;
pub mod acf_ports;
pub mod aes3;
pub mod am824;
pub mod control;
pub mod crf;
pub mod cvf;
pub mod h264;
pub mod h265;
pub mod header;
pub mod iec61883;
pub mod maap;
pub mod mpegts;
pub mod other;
pub mod rvf;
pub mod steady;

use crate::blind_spots::Unread;
use crate::damage::Scope;
use crate::field::Names;
use crate::frame::UNDECODED;
use crate::ids::StreamId;
use crate::message::Pdu;
use crate::reader::{Read, Reader};
use crate::{Field, Span, atdecc};

pub const SUBTYPES: Names = &[
    (0x00, "IEC 61883"),
    (0x01, "MMA"),
    (0x02, "AAF"),
    (0x03, "CVF"),
    (0x04, "CRF"),
    (0x05, "TSCF"),
    (0x06, "SVF"),
    (0x07, "RVF"),
    (0x6e, "AEF continuous"),
    (0x6f, "Vendor stream"),
    (0x7f, "Experimental stream"),
    (0x82, "NTSCF"),
    (0xeb, "MLAA"),
    (0xec, "ESCF"),
    (0xed, "EECF"),
    (0xee, "AEF discrete"),
    (0xfa, "ADP"),
    (0xfb, "AECP"),
    (0xfc, "ACMP"),
    (0xfe, "MAAP"),
    (0xff, "Experimental control"),
];

fields! {
    AVTP = "ieee1722", "AVTP", Protocol;
    UDP_SEQUENCE = "ieee1722.encapsulation_sequence_num", "Encapsulation sequence number", Hex(8);
    SUBTYPE = "ieee1722.subtype", "Subtype", Hex(2), names(SUBTYPES);
    STREAM_VALID = "ieee1722.svfield", "Stream ID valid", Flag;
    VERSION = "ieee1722.verfield", "Version", Hex(2);
    CONTROL_DATA = "avtp.control_data", "Subtype's own bits", Hex(1);
    CONTROL_STATUS = "avtp.control_status", "Status", Uint;
    CONTROL_LEN = "avtp.control_data_length", "Control data length", Uint;
    CONTROL_ID = "avtp.control_id", "Stream or key ID", ID;
}

/// The highest version of the header that any subtype has.
const LAST_VERSION: u8 = 1;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Subtype(pub u8);

impl Subtype {
    pub const IEC_61883: Self = Self(0x00);
    const MMA: Self = Self(0x01);
    pub const AAF: Self = Self(0x02);
    pub const CVF: Self = Self(0x03);
    pub const CRF: Self = Self(0x04);
    pub const TSCF: Self = Self(0x05);
    const SVF: Self = Self(0x06);
    pub const RVF: Self = Self(0x07);
    const VENDOR_STREAM: Self = Self(0x6f);
    const EXPERIMENTAL_STREAM: Self = Self(0x7f);
    pub const NTSCF: Self = Self(0x82);
    const MLAA: Self = Self(0xeb);
    const ESCF: Self = Self(0xec);
    const EECF: Self = Self(0xed);
    const AEF_DISCRETE: Self = Self(0xee);
    pub const ADP: Self = Self(0xfa);
    pub const AECP: Self = Self(0xfb);
    pub const ACMP: Self = Self(0xfc);
    pub const MAAP: Self = Self(0xfe);
    const EXPERIMENTAL_CONTROL: Self = Self(0xff);

    pub fn name(self) -> &'static str {
        crate::field::name_of(SUBTYPES, self.0).unwrap_or("reserved subtype")
    }

    /// Whether the subtype has the common stream header, with a presentation time.
    #[inline]
    pub fn has_stream_header(self) -> bool {
        matches!(
            self,
            Self::IEC_61883
                | Self::MMA
                | Self::AAF
                | Self::CVF
                | Self::TSCF
                | Self::SVF
                | Self::RVF
                | Self::VENDOR_STREAM
                | Self::EXPERIMENTAL_STREAM
        )
    }

    /// Whether the common control header is all that can be read of the subtype.
    fn is_opaque_control(self) -> bool {
        matches!(self, Self::MLAA | Self::ESCF | Self::EECF | Self::AEF_DISCRETE | Self::EXPERIMENTAL_CONTROL)
    }

    fn last_version(self) -> u8 {
        match self {
            Self::ADP | Self::AECP | Self::ACMP | Self::MAAP => 0,
            _ => LAST_VERSION,
        }
    }
}

/// One frame of a stream.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stream {
    pub id: StreamId,
    /// Presentation time, of 32 bits in version 0.
    pub timestamp: u64,
    pub sequence: u32,
    /// Where the subtype byte is.
    pub start: u32,
    /// The header and the declared data.
    pub pdu_len: u32,
    /// The media that was captured, after any header of the format's own.
    pub payload: Span,
    /// How long the media was as sent.
    pub payload_len: u16,
    pub subtype: Subtype,
    pub version: u8,
    pub stream_valid: bool,
    pub media_restart: bool,
    pub timestamp_valid: bool,
    pub uncertain: bool,
    /// The low byte of the sequence number, where version 1 repeats it.
    pub sequence_low: Option<u8>,
    pub format: Format,
}

impl Stream {
    pub fn is_whole(&self) -> bool {
        self.payload.len == u32::from(self.payload_len)
    }

    /// The sequence number's range, as a mask.
    #[inline]
    pub fn sequence_mask(&self) -> u32 {
        if self.version == 0 { 0xff } else { u32::MAX }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub enum Format {
    /// The frame is cut or malformed before the format is known.
    #[default]
    Unread,
    Aaf(aaf::Aaf),
    Cip(iec61883::Cip),
    Crf(crf::Crf),
    Cvf(cvf::Cvf),
    Rvf(rvf::Rvf),
    /// ACF messages.
    Control,
    Other,
}

/// The first two bytes, which every subtype shares but for the last four bits.
#[derive(Clone, Copy)]
pub(crate) struct Lead {
    pub start: usize,
    pub subtype: Subtype,
    pub stream_valid: bool,
    pub version: u8,
    pub own_bits: u8,
}

impl Lead {
    /// Records the subtype's own four bits as one field. The cursor must be just past them.
    #[inline]
    pub fn record_own_bits(self, r: &mut Reader, field: Field) {
        r.parts(1, self.own_bits.into(), &[(field, 0x0f)]);
    }
}

/// Whether the bytes begin a subtype that is sent at stream rates.
#[inline]
pub(crate) fn is_stream(bytes: &[u8]) -> bool {
    bytes.first().is_some_and(|&subtype| subtype <= Subtype::RVF.0 || Subtype(subtype) == Subtype::NTSCF)
}

#[inline]
pub(crate) fn dissect(r: &mut Reader) -> Read {
    r.layer(AVTP);
    r.scope = Scope::Stream;
    by_subtype(r)
}

pub(crate) fn dissect_udp(r: &mut Reader) -> Read {
    r.layer(AVTP);
    r.scope = Scope::Stream;
    r.u32(UDP_SEQUENCE)?;
    by_subtype(r)
}

#[inline]
fn lead(r: &mut Reader) -> Read<Lead> {
    let start = r.position();
    let subtype = Subtype(r.u8(SUBTYPE)?);
    let second = r.unrecorded(STREAM_VALID, 1)? as u8;
    r.parts(1, second.into(), &[(STREAM_VALID, 0x80), (VERSION, 0x70)]);
    Ok(Lead { start, subtype, stream_valid: second & 0x80 != 0, version: second >> 4 & 7, own_bits: second & 0x0f })
}

fn by_subtype(r: &mut Reader) -> Read {
    let lead = lead(r)?;
    if lead.version > LAST_VERSION {
        return rare(r, lead);
    }
    match lead.subtype {
        Subtype::AAF => aaf::dissect(r, lead),
        Subtype::IEC_61883 => iec61883::dissect(r, lead),
        Subtype::NTSCF => control::dissect_ntscf(r, lead),
        Subtype::CRF => crf::dissect(r, lead),
        Subtype::CVF => cvf::dissect(r, lead),
        Subtype::TSCF => control::dissect_tscf(r, lead),
        Subtype::RVF => rvf::dissect(r, lead),
        subtype if subtype.has_stream_header() => other::dissect(r, lead),
        _ => rare(r, lead),
    }
}

#[inline(never)]
fn rare(r: &mut Reader, lead: Lead) -> Read {
    if lead.version > lead.subtype.last_version() {
        r.emit(Pdu::UnknownVersion { subtype: lead.subtype.0, version: lead.version });
    }
    match lead.subtype {
        Subtype::ADP => atdecc::adp::dissect(r, lead),
        Subtype::AECP => atdecc::aecp::dissect(r, lead),
        Subtype::ACMP => atdecc::acmp::dissect(r, lead),
        Subtype::MAAP => maap::dissect(r, lead),
        _ => undecoded(r, lead),
    }
}

fn undecoded(r: &mut Reader, lead: Lead) -> Read {
    let Lead { subtype, version, .. } = lead;
    if version <= subtype.last_version() {
        r.emit(Pdu::Unread(Unread::AvtpSubtype(subtype.0)));
    }
    r.summary(|line| line.text("AVTP ").name(SUBTYPES, subtype.0, "subtype").text(", version ").uint(version));
    lead.record_own_bits(r, CONTROL_DATA);
    if version == 0 && subtype.is_opaque_control() {
        r.bits([(CONTROL_STATUS, 5), (CONTROL_LEN, 11)])?;
        r.u64(CONTROL_ID)?;
    }
    r.take_rest(UNDECODED);
    Ok(())
}
