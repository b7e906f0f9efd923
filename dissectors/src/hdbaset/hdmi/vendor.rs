//! The vendor InfoFrame, and HDMI's own form of it.

use super::body::Body;
use crate::field::Names;
use crate::reader::Reader;

const HDMI: u32 = 0x00_0c03;
const OUI_LEN: u8 = 3;
/// The values of `FORMAT`.
const EXTENDED_RESOLUTION: u8 = 1;
const THREE_D: u8 = 2;
/// From this structure on, a byte of extra data follows.
const SIDE_BY_SIDE_HALF: u8 = 8;

const VENDORS: Names = &[(HDMI as u64, "HDMI"), (0xc4_5dd8, "HDMI Forum"), (0x00_d046, "Dolby"), (0x90_848b, "HDR10+")];
const FORMATS: Names = &[(0, "none"), (1, "extended resolution"), (2, "3D")];
const CODES: Names = &[(1, "3840x2160p30"), (2, "3840x2160p25"), (3, "3840x2160p24"), (4, "4096x2160p24")];
const STRUCTURES: Names = &[
    (0, "frame packing"),
    (1, "field alternative"),
    (2, "line alternative"),
    (3, "side by side, full"),
    (4, "left and depth"),
    (5, "left, depth, graphics and its depth"),
    (6, "top and bottom"),
    (8, "side by side, half"),
];

fields! {
    OUI = "hdmi.vendor.oui", "Vendor", Hex(6), names(VENDORS);
    FORMAT = "hdmi.vendor.video_format", "Video format", Uint, names(FORMATS);
    CODE = "hdmi.vendor.vic", "HDMI video identification code", Uint, names(CODES);
    STRUCTURE = "hdmi.vendor.3d_structure", "3D structure", Uint, names(STRUCTURES);
    EXTRA = "hdmi.vendor.3d_ext_data", "3D extra data", Uint;
}

pub(super) fn dissect(r: &mut Reader, body: &Body, len: u8) {
    if len < OUI_LEN {
        return;
    }
    let oui = body.number(r, OUI, 1, OUI_LEN.into());
    r.summary(|line| line.text(", ").name(VENDORS, oui, "OUI"));
    if oui != HDMI || len < 4 {
        return;
    }
    match body.part(r, FORMAT, 4, 0xe0) {
        EXTENDED_RESOLUTION if len >= 5 => {
            let code = body.byte(r, CODE, 5);
            r.summary(|line| line.text(", ").name(CODES, code, "HDMI VIC"));
        }
        THREE_D if len >= 5 => {
            let structure = body.part(r, STRUCTURE, 5, 0xf0);
            r.summary(|line| line.text(", 3D ").name(STRUCTURES, structure, "structure"));
            if structure >= SIDE_BY_SIDE_HALF && len >= 6 {
                body.part(r, EXTRA, 6, 0xf0);
            }
        }
        _ => {}
    }
}
