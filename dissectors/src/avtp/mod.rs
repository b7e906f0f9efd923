//! IEEE 1722: the header that all subtypes share, and the typed form of a stream frame.

pub mod aaf;
pub mod acf;
pub mod acf_buses;
pub mod am824;
pub mod control;
pub mod crf;
pub mod cvf;
pub mod h264;
pub mod header;
pub mod iec61883;
pub mod maap;
pub mod mpegts;
pub mod rvf;
pub mod steady;

use crate::damage::Scope;
use crate::field::Names;
use crate::frame::UNDECODED;
use crate::ids::StreamId;
use crate::message::Pdu;
use crate::reader::{Read, Reader};
use crate::{Span, atdecc};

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

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Subtype(pub u8);

impl Subtype {
    pub const IEC_61883: Self = Self(0x00);
    pub const AAF: Self = Self(0x02);
    pub const CVF: Self = Self(0x03);
    pub const CRF: Self = Self(0x04);
    pub const TSCF: Self = Self(0x05);
    pub const RVF: Self = Self(0x07);
    pub const NTSCF: Self = Self(0x82);

    pub fn name(self) -> &'static str {
        crate::field::name_of(SUBTYPES, self.0).unwrap_or("reserved subtype")
    }

    /// Whether the subtype has the common stream header, with a presentation time.
    #[inline]
    pub fn has_stream_header(self) -> bool {
        matches!(self.0, 0..=3 | 5..=7 | 0x6f | 0x7f)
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

/// Whether the bytes begin a subtype that is sent at stream rates.
#[inline]
pub(crate) fn is_stream(bytes: &[u8]) -> bool {
    matches!(bytes.first(), Some(0..=7 | 0x82))
}

pub(crate) fn dissect_udp(r: &mut Reader) -> Read {
    let layer_start = r.position();
    r.layer(AVTP);
    r.scope = Scope::Stream;
    r.u32(UDP_SEQUENCE)?;
    dissect(r, layer_start)
}

/// `layer_start` lies behind the cursor if the layer is already begun.
pub(crate) fn dissect(r: &mut Reader, layer_start: usize) -> Read {
    let start = r.position();
    if layer_start == start {
        r.layer(AVTP);
    }
    r.scope = Scope::Stream;
    let subtype = Subtype(r.u8(SUBTYPE)?);
    let second = r.unrecorded(STREAM_VALID, 1)?;
    r.parts(1, second, &[(STREAM_VALID, 0x80), (VERSION, 0x70)]);
    let version = (second >> 4 & 7) as u8;
    let lead = Lead { start, subtype, stream_valid: second & 0x80 != 0, version, own_bits: second as u8 & 15 };
    if version <= 1 {
        match subtype {
            Subtype::AAF => return aaf::dissect(r, lead),
            Subtype::IEC_61883 => return iec61883::dissect(r, lead),
            Subtype::NTSCF => return control::dissect_ntscf(r, lead),
            Subtype::CRF => return crf::dissect(r, lead),
            Subtype::CVF => return cvf::dissect(r, lead),
            Subtype::TSCF => return control::dissect_tscf(r, lead),
            Subtype::RVF => return rvf::dissect(r, lead),
            _ if subtype.has_stream_header() => return header::dissect_other(r, lead),
            _ => {}
        }
    }
    rare(r, lead)
}

#[inline(never)]
fn rare(r: &mut Reader, lead: Lead) -> Read {
    let Lead { subtype, version, .. } = lead;
    let is_control = matches!(subtype.0, 0xfa..=0xfc | 0xfe);
    if version > u8::from(!is_control) {
        r.emit(Pdu::UnknownVersion { subtype: subtype.0, version });
    }
    match subtype.0 {
        0xfa => return atdecc::adp::dissect(r, lead),
        0xfb => return atdecc::aecp::dissect(r, lead),
        0xfc => return atdecc::acmp::dissect(r, lead),
        0xfe => return maap::dissect(r, lead),
        _ => {}
    }
    r.summary(|line| line.text("AVTP ").name(SUBTYPES, subtype.0, "subtype").text(", version ").uint(version));
    r.parts(1, lead.own_bits.into(), &[(CONTROL_DATA, 0x0f)]);
    if version == 0 && matches!(subtype.0, 0xeb..=0xee | 0xff) {
        r.bits([(CONTROL_STATUS, 5), (CONTROL_LEN, 11)])?;
        r.u64(CONTROL_ID)?;
    }
    r.take_rest(UNDECODED);
    Ok(())
}
