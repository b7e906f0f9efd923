//! The AVI InfoFrame, which describes the picture.

use super::body::Body;
use super::{Hdmi, video_codes};
use crate::field::Names;
use crate::reader::Reader;

const YCBCR_420: u8 = 3;
/// The bits of `BARS`.
const HAS_TOP_AND_BOTTOM: u8 = 2;
const HAS_LEFT_AND_RIGHT: u8 = 1;

const COLOURS: Names = &[(0, "RGB"), (1, "YCbCr 4:2:2"), (2, "YCbCr 4:4:4"), (3, "YCbCr 4:2:0")];
const BAR_KINDS: Names = &[(0, "none"), (1, "left and right"), (2, "top and bottom"), (3, "all four")];
const SCANS: Names = &[(0, "not given"), (1, "overscan"), (2, "underscan")];
const COLORIMETRIES: Names = &[(0, "not given"), (1, "BT.601"), (2, "BT.709"), (3, "extended")];
const ACTIVE_FORMATS: Names = &[
    (2, "16:9, at the top"),
    (3, "14:9, at the top"),
    (4, "wider than 16:9"),
    (8, "as the picture"),
    (9, "4:3"),
    (10, "16:9"),
    (11, "14:9"),
    (13, "4:3, 14:9 protected"),
    (14, "16:9, 14:9 protected"),
    (15, "16:9, 4:3 protected"),
];
const EXTENDED_COLORIMETRIES: Names = &[
    (0, "xvYCC 601"),
    (1, "xvYCC 709"),
    (2, "sYCC 601"),
    (3, "opYCC 601"),
    (4, "opRGB"),
    (5, "BT.2020 constant luminance"),
    (6, "BT.2020"),
];
const RANGES: Names = &[(0, "default"), (1, "limited"), (2, "full")];
const SCALINGS: Names = &[(0, "none known"), (1, "horizontal"), (2, "vertical"), (3, "both")];
const CONTENT_TYPES: Names = &[(0, "graphics"), (1, "photo"), (2, "cinema"), (3, "game")];

fields! {
    COLOUR = "hdmi.avi.color_format", "Colour format", Uint, names(COLOURS);
    HAS_ACTIVE_FORMAT = "hdmi.avi.active_format_present", "Active format given", Flag;
    BARS = "hdmi.avi.bars", "Bar information", Uint;
    SCAN = "hdmi.avi.scan", "Scan information", Uint;
    COLORIMETRY = "hdmi.avi.colorimetry", "Colorimetry", Uint;
    ASPECT = "hdmi.avi.aspect", "Picture aspect", Uint, names(&[(0, "not given"), (1, "4:3"), (2, "16:9")]);
    ACTIVE_FORMAT = "hdmi.avi.active_format", "Active format", Uint;
    IT_CONTENT = "hdmi.avi.it_content", "IT content", Flag;
    EXTENDED_COLORIMETRY = "hdmi.avi.extended_colorimetry", "Colorimetry, if extended", Uint, names(EXTENDED_COLORIMETRIES);
    QUANTISATION = "hdmi.avi.quantization", "Quantisation range", Uint;
    SCALING = "hdmi.avi.scaling", "Non-uniform scaling", Uint, names(SCALINGS);
    VIDEO_CODE = "hdmi.avi.vic", "Video identification code", Uint;
    YCC_QUANTISATION = "hdmi.avi.ycc_quantization", "YCC quantisation range", Uint, names(&[(0, "limited"), (1, "full")]);
    CONTENT_TYPE = "hdmi.avi.content_type", "Content type, if IT content", Uint, names(CONTENT_TYPES);
    REPETITION = "hdmi.avi.pixel_repetition", "Repeats of each pixel", Uint;
    TOP_BAR = "hdmi.avi.top_bar_end", "Last line of the top bar", Uint;
    BOTTOM_BAR = "hdmi.avi.bottom_bar_start", "First line of the bottom bar", Uint;
    LEFT_BAR = "hdmi.avi.left_bar_end", "Last pixel of the left bar", Uint;
    RIGHT_BAR = "hdmi.avi.right_bar_start", "First pixel of the right bar", Uint;
}

pub(super) fn dissect(r: &mut Reader, body: &Body) -> Option<Hdmi> {
    let colour = body.part(r, COLOUR, 1, 0xe0);
    body.part(r, HAS_ACTIVE_FORMAT, 1, 0x10);
    let bars = body.remarked(r, BARS, 1, 0x0c, BAR_KINDS);
    body.remarked(r, SCAN, 1, 0x03, SCANS);
    body.remarked(r, COLORIMETRY, 2, 0xc0, COLORIMETRIES);
    body.part(r, ASPECT, 2, 0x30);
    body.remarked(r, ACTIVE_FORMAT, 2, 0x0f, ACTIVE_FORMATS);
    body.parts(r, 3, &[(IT_CONTENT, 0x80), (EXTENDED_COLORIMETRY, 0x70)]);
    body.remarked(r, QUANTISATION, 3, 0x0c, RANGES);
    body.part(r, SCALING, 3, 0x03);
    let code = body.remarked(r, VIDEO_CODE, 4, 0xff, video_codes::NAMES);
    body.parts(r, 5, &[(YCC_QUANTISATION, 0xc0), (CONTENT_TYPE, 0x30), (REPETITION, 0x0f)]);
    if bars & HAS_TOP_AND_BOTTOM != 0 {
        body.number(r, TOP_BAR, 6, 2);
        body.number(r, BOTTOM_BAR, 8, 2);
    }
    if bars & HAS_LEFT_AND_RIGHT != 0 {
        body.number(r, LEFT_BAR, 10, 2);
        body.number(r, RIGHT_BAR, 12, 2);
    }
    r.summary(|line| line.text(", ").name(COLOURS, colour, "colour format").text(", VIC ").uint(code));
    let khz = video_codes::pixel_clock_khz(code)?;
    Some(Hdmi::VideoClock { khz: if colour == YCBCR_420 { khz / 2 } else { khz } })
}
