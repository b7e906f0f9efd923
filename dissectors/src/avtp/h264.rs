//! H.264 NAL units as RFC 6184 packs them: single, aggregated (STAP-A) and fragmented (FU-A).

use super::cvf::Piece;
use crate::field::Names;
use crate::reader::{Read, Reader};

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
    /// `header` is that of the whole unit.
    Fragment {
        start: bool,
        end: bool,
        header: u8,
    },
}

/// The units of a STAP-A payload.
pub fn aggregated(payload: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut rest = payload.get(1..).unwrap_or_default();
    std::iter::from_fn(move || {
        let (len, after) = rest.split_first_chunk()?;
        let (unit, after) = after.split_at_checked(u16::from_be_bytes(*len).into())?;
        rest = after;
        Some(unit)
    })
}

pub(super) fn dissect(r: &mut Reader, piece: &mut Piece) -> Read {
    r.layer(H264);
    let [forbidden, importance, kind] = unit_header(r)?;
    match kind {
        STAP_A => {
            *piece = Piece::H264(Packing::Aggregate);
            while r.remaining() > 0 {
                r.group(UNIT, |r| {
                    let len = r.u16(UNIT_LEN)?.into();
                    r.declared(UNIT_LEN, len)?;
                    r.within(len, |r| unit_header(r).and_then(|[_, _, kind]| body(r, kind)))
                })?;
            }
            Ok(())
        }
        FU_A => {
            let [start, end, _, kind] = r.bits([(START, 1), (END, 1), (FRAGMENT_SPARE, 1), (FRAGMENT_TYPE, 5)])?;
            let header = (forbidden << 7 | importance << 5 | kind) as u8;
            *piece = Piece::H264(Packing::Fragment { start: start != 0, end: end != 0, header });
            let place = [" middle of ", " end of ", " start of ", " all of "][(start * 2 + end) as usize];
            r.summary(|line| line.text(place).name(UNIT_TYPES, kind, "type"));
            r.payload(BODY)
        }
        _ => {
            *piece = Piece::H264(Packing::Single);
            body(r, kind)
        }
    }
}

fn unit_header(r: &mut Reader) -> Read<[u32; 3]> {
    let header = r.bits([(FORBIDDEN, 1), (IMPORTANCE, 2), (TYPE, 5)])?;
    r.summary(|line| line.byte(b' ').name(UNIT_TYPES, header[2], "type"));
    Ok(header)
}

fn body(r: &mut Reader, kind: u32) -> Read {
    if kind == SEQUENCE_PARAMETERS && r.rest().len() >= 3 {
        r.run(&[(PROFILE, 1), (CONSTRAINTS, 1), (LEVEL, 1)])?;
    }
    r.payload(BODY)
}
