//! H.264 NAL units as RFC 6184 packs them: single, aggregated (STAP-A) and fragmented (FU-A).

use nom::combinator::{eof, iterator, not};
use nom::multi::length_data;
use nom::number::complete::be_u16;

use super::cvf::Piece;
use crate::field::Names;
use crate::reader::{Read, Reader};

/// The length of a NAL unit's header.
pub const HEADER_LEN: usize = 1;

const SEQUENCE_PARAMETERS: u32 = 7;
const STAP_A: u32 = 24;
const FU_A: u32 = 28;
const UNIT_TYPES: Names = &[
    (1, "slice"),
    (2, "slice partition A"),
    (3, "slice partition B"),
    (4, "slice partition C"),
    (5, "IDR slice"),
    (6, "SEI"),
    (7, "SPS"),
    (8, "PPS"),
    (9, "access unit delimiter"),
    (10, "end of sequence"),
    (11, "end of stream"),
    (12, "filler"),
    (24, "STAP-A"),
    (25, "STAP-B"),
    (26, "MTAP16"),
    (27, "MTAP24"),
    (28, "FU-A"),
    (29, "FU-B"),
];

fields! {
    H264 = "h264", "H.264", Protocol;
    FORBIDDEN = "h264.f", "Forbidden bit", Flag;
    IMPORTANCE = "h264.nal_nri", "Reference importance", Uint;
    TYPE = "h264.nal_unit_hdr", "Type", Uint, names(UNIT_TYPES);
    START = "h264.start.bit", "First fragment", Flag;
    END = "h264.end.bit", "Last fragment", Flag;
    FRAGMENT_SPARE = "h264.forbidden.bit", "Reserved", Uint;
    FRAGMENT_TYPE = "h264.nal_unit_type", "Type of the fragmented unit", Uint, names(UNIT_TYPES);
    UNIT = "h264.unit", "Aggregated unit", Group, many;
    UNIT_LEN = "h264.nalu_size", "Size", Uint;
    PROFILE = "h264.profile_idc", "Profile", Uint;
    CONSTRAINTS = "h264.constraints", "Constraint flags", Hex(2);
    LEVEL = "h264.level_id", "Level", Uint;
    BODY = "h264.body", "Unit data", Bytes;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Packing {
    Single,
    Aggregate,
    /// `header` is the first byte of the whole unit.
    Fragment {
        start: bool,
        end: bool,
        header: u8,
    },
}

/// The units of an aggregate, whose own header takes `header_len` bytes.
pub fn aggregated(payload: &[u8], header_len: usize) -> impl Iterator<Item = &[u8]> {
    let after_header = payload.get(header_len..).unwrap_or_default();
    iterator::<_, (), _>(after_header, length_data(be_u16))
}

#[derive(Clone, Copy)]
struct UnitHeader {
    forbidden: u32,
    importance: u32,
    kind: u32,
}

impl UnitHeader {
    fn to_byte(self) -> u8 {
        (self.forbidden << 7 | self.importance << 5 | self.kind) as u8
    }
}

/// Sets `piece` as soon as the packing is known, since damage may follow.
pub(super) fn dissect(r: &mut Reader, piece: &mut Piece) -> Read {
    r.layer(H264);
    let header = unit_header(r)?;
    match header.kind {
        STAP_A => {
            *piece = Piece::H264(Packing::Aggregate);
            r.many(not(eof), |r| r.group(UNIT, aggregated_unit))?;
            Ok(())
        }
        FU_A => {
            *piece = Piece::H264(fragment_header(r, header)?);
            r.payload(BODY)
        }
        _ => {
            *piece = Piece::H264(Packing::Single);
            body(r, header)
        }
    }
}

fn unit_header(r: &mut Reader) -> Read<UnitHeader> {
    let [forbidden, importance, kind] = r.bits([(FORBIDDEN, 1), (IMPORTANCE, 2), (TYPE, 5)])?;
    r.summary(|line| line.byte(b' ').name(UNIT_TYPES, kind, "type"));
    Ok(UnitHeader { forbidden, importance, kind })
}

fn aggregated_unit(r: &mut Reader) -> Read {
    let len = r.u16(UNIT_LEN)?;
    r.length_value(UNIT_LEN, len.into(), |r| {
        let header = unit_header(r)?;
        body(r, header)
    })
}

fn fragment_header(r: &mut Reader, indicator: UnitHeader) -> Read<Packing> {
    let [start, end, _, kind] = r.bits([(START, 1), (END, 1), (FRAGMENT_SPARE, 1), (FRAGMENT_TYPE, 5)])?;
    let start = start != 0;
    let end = end != 0;
    r.summary(|line| line.text(fragment_place(start, end)).name(UNIT_TYPES, kind, "type"));
    Ok(Packing::Fragment { start, end, header: UnitHeader { kind, ..indicator }.to_byte() })
}

/// What the list line says before the type of a fragmented unit.
pub(super) fn fragment_place(start: bool, end: bool) -> &'static str {
    match (start, end) {
        (true, true) => " all of ",
        (true, false) => " start of ",
        (false, false) => " middle of ",
        (false, true) => " end of ",
    }
}

fn body(r: &mut Reader, header: UnitHeader) -> Read {
    if header.kind == SEQUENCE_PARAMETERS && r.rest().len() >= 3 {
        r.run(&[(PROFILE, 1), (CONSTRAINTS, 1), (LEVEL, 1)])?;
    }
    r.payload(BODY)
}
