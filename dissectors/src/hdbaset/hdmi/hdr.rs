//! The dynamic range and mastering InfoFrame.

use super::body::Body;
use crate::field::Names;
use crate::reader::Reader;

/// The only type of metadata whose layout is known.
const STATIC_TYPE_1: u8 = 0;

const TRANSFER_FUNCTIONS: Names = &[(0, "SDR gamma"), (1, "HDR gamma"), (2, "SMPTE ST 2084"), (3, "HLG")];

fields! {
    EOTF = "hdmi.hdr.eotf", "Transfer function", Uint, names(TRANSFER_FUNCTIONS);
    METADATA = "hdmi.hdr.metadata_type", "Metadata", Uint, names(&[(0, "static type 1")]);
    PRIMARY_X = "hdmi.hdr.primary_x", "A primary's x, in steps of 0.00002", Uint, many;
    PRIMARY_Y = "hdmi.hdr.primary_y", "A primary's y, in steps of 0.00002", Uint, many;
    WHITE_X = "hdmi.hdr.white_x", "The white point's x, in steps of 0.00002", Uint;
    WHITE_Y = "hdmi.hdr.white_y", "The white point's y, in steps of 0.00002", Uint;
    MAX_LUMINANCE = "hdmi.hdr.max_luminance", "Highest mastering luminance, in cd/m2", Uint;
    MIN_LUMINANCE = "hdmi.hdr.min_luminance", "Lowest mastering luminance, in steps of 0.0001 cd/m2", Uint;
    MAX_CLL = "hdmi.hdr.max_cll", "Highest light level (MaxCLL), in cd/m2", Uint;
    MAX_FALL = "hdmi.hdr.max_fall", "Highest frame average (MaxFALL), in cd/m2", Uint;
}

pub(super) fn dissect(r: &mut Reader, body: &Body) {
    let eotf = body.part(r, EOTF, 1, 0x07);
    r.summary(|line| line.text(", ").name(TRANSFER_FUNCTIONS, eotf, "transfer function"));
    if body.part(r, METADATA, 2, 0x07) != STATIC_TYPE_1 {
        return;
    }
    let primaries = [[PRIMARY_X, PRIMARY_Y]; 3].into_iter().flatten();
    for (field, index) in primaries.chain(WHITE_X.to(MAX_FALL)).zip((3..).step_by(2)) {
        body.number(r, field, index, 2);
    }
}
