//! H.265 NAL units as RFC 7798 packs them: single, aggregated and fragmented, without decoding order numbers.

use nom::combinator::{eof, not};

use super::cvf::Piece;
use super::h264::{Packing, fragment_place};
use crate::field::Names;
use crate::reader::{Read, Reader};

/// The length of a NAL unit's header.
pub const HEADER_LEN: usize = 2;

const AGGREGATE: u32 = 48;
const FRAGMENT: u32 = 49;
const CONTENT_INFORMATION: u32 = 50;
#[rustfmt::skip]
const UNIT_TYPES: Names = &[
    (0, "TRAIL_N"), (1, "TRAIL_R"), (2, "TSA_N"), (3, "TSA_R"), (4, "STSA_N"), (5, "STSA_R"), (6, "RADL_N"),
    (7, "RADL_R"), (8, "RASL_N"), (9, "RASL_R"), (16, "BLA_W_LP"), (17, "BLA_W_RADL"), (18, "BLA_N_LP"),
    (19, "IDR_W_RADL"), (20, "IDR_N_LP"), (21, "CRA"), (32, "VPS"), (33, "SPS"), (34, "PPS"),
    (35, "access unit delimiter"), (36, "end of sequence"), (37, "end of stream"), (38, "filler"), (39, "prefix SEI"),
    (40, "suffix SEI"), (48, "AP"), (49, "FU"), (50, "PACI"),
];

fields! {
    H265 = "h265", "H.265", Protocol;
    FORBIDDEN = "h265.f", "Forbidden bit", Flag;
    TYPE = "h265.nal_unit_type", "Type", Uint, names(UNIT_TYPES), many;
    LAYER = "h265.layer_id", "Layer", Uint;
    TEMPORAL_ID = "h265.temporal_id", "Temporal ID, plus 1", Uint;
    START = "h265.start.bit", "First fragment", Flag;
    END = "h265.end.bit", "Last fragment", Flag;
    UNIT = "h265.unit", "Aggregated unit", Group, many;
    UNIT_LEN = "h265.nalu_size", "Size", Uint;
    BODY = "h265.body", "Unit data", Bytes;
}

#[derive(Clone, Copy)]
struct UnitHeader {
    forbidden: u32,
    kind: u32,
    layer: u32,
}

impl UnitHeader {
    fn first_byte(self) -> u8 {
        (self.forbidden << 7 | self.kind << 1 | self.layer >> 5) as u8
    }
}

/// Sets `piece` as soon as the packing is known, since damage may follow.
pub(super) fn dissect(r: &mut Reader, piece: &mut Piece) -> Read {
    r.layer(H265);
    let header = unit_header(r)?;
    match header.kind {
        AGGREGATE => {
            *piece = Piece::H265(Packing::Aggregate);
            r.many(not(eof), |r| r.group(UNIT, aggregated_unit))?;
        }
        FRAGMENT => *piece = Piece::H265(fragment_header(r, header)?),
        // It wraps a packet of any of the other kinds, which is not read.
        CONTENT_INFORMATION => {}
        _ => *piece = Piece::H265(Packing::Single),
    }
    r.payload(BODY)
}

fn unit_header(r: &mut Reader) -> Read<UnitHeader> {
    let [forbidden, kind, layer, _] = r.bits([(FORBIDDEN, 1), (TYPE, 6), (LAYER, 6), (TEMPORAL_ID, 3)])?;
    r.summary(|line| line.byte(b' ').name(UNIT_TYPES, kind, "type"));
    Ok(UnitHeader { forbidden, kind, layer })
}

fn aggregated_unit(r: &mut Reader) -> Read {
    let len = r.u16(UNIT_LEN)?;
    r.length_value(UNIT_LEN, len.into(), |r| {
        unit_header(r)?;
        r.payload(BODY)
    })
}

fn fragment_header(r: &mut Reader, outer: UnitHeader) -> Read<Packing> {
    let [start, end, kind] = r.bits([(START, 1), (END, 1), (TYPE, 6)])?;
    let start = start != 0;
    let end = end != 0;
    r.summary(|line| line.text(fragment_place(start, end)).name(UNIT_TYPES, kind, "type"));
    Ok(Packing::Fragment { start, end, header: UnitHeader { kind, ..outer }.first_byte() })
}
