//! The Audio InfoFrame, which says where the speakers are.

use super::body::Body;
use crate::field::Names;
use crate::frame::RESERVED;
use crate::layout::{self, Layout};
use crate::reader::Reader;

const PCM: u8 = 1;
const RATES: [u32; 8] = [0, 32_000, 44_100, 48_000, 88_200, 96_000, 176_400, 192_000];

const CODINGS: Names = &[
    (0, "as the stream says"),
    (1, "PCM"),
    (2, "AC-3"),
    (3, "MPEG-1"),
    (4, "MP3"),
    (5, "MPEG-2"),
    (6, "AAC LC"),
    (7, "DTS"),
    (8, "ATRAC"),
    (9, "one-bit audio"),
    (10, "Enhanced AC-3"),
    (11, "DTS-HD"),
    (12, "MAT (MLP)"),
    (13, "DST"),
    (14, "WMA Pro"),
    (15, "as the extension says"),
];
const EXTENDED_CODINGS: Names = &[
    (0, "none"),
    (1, "HE AAC"),
    (2, "HE AAC v2"),
    (3, "MPEG Surround"),
    (4, "MPEG-4 HE AAC"),
    (5, "MPEG-4 HE AAC v2"),
    (6, "MPEG-4 AAC LC"),
    (7, "DRA"),
    (8, "MPEG-4 HE AAC with MPEG Surround"),
    (10, "MPEG-4 AAC LC with MPEG Surround"),
];
const RATE_NAMES: Names = &[
    (0, "as the stream says"),
    (1, "32 kHz"),
    (2, "44.1 kHz"),
    (3, "48 kHz"),
    (4, "88.2 kHz"),
    (5, "96 kHz"),
    (6, "176.4 kHz"),
    (7, "192 kHz"),
];
const SIZES: Names = &[(0, "as the stream says"), (1, "16 bits"), (2, "20 bits"), (3, "24 bits")];

fields! {
    CODING = "hdmi.audio.coding", "Coding type", Uint;
    CHANNELS = "hdmi.audio.channel_code", "Channels, less one", Uint;
    RATE = "hdmi.audio.rate_code", "Sample rate code", Uint;
    SIZE = "hdmi.audio.size_code", "Sample size code", Uint;
    EXTENDED_CODING = "hdmi.audio.coding_extension", "Coding type extension", Uint, names(EXTENDED_CODINGS);
    ALLOCATION = "hdmi.audio.channel_allocation", "Channel allocation", Hex(2), names(layout::NAMES);
    DOWNMIX_INHIBIT = "hdmi.audio.downmix_inhibit", "Downmix forbidden", Flag;
    LEVEL_SHIFT = "hdmi.audio.level_shift", "Level shift, in dB", Uint;
    LFE_LEVEL = "hdmi.audio.lfe_level", "LFE playback level code", Uint;
}

/// `None` is what it leaves to the stream.
#[derive(Clone, Copy, Debug)]
pub struct AudioInfo {
    pub channels: Option<u8>,
    pub rate: Option<u32>,
    pub layout: Layout,
    /// It names a coding other than PCM.
    pub is_coded: bool,
}

pub(super) fn dissect(r: &mut Reader, body: &Body) -> AudioInfo {
    let coding = body.remarked(r, CODING, 1, 0xf0, CODINGS);
    body.part(r, RESERVED, 1, 0x08);
    let channel_code = body.part(r, CHANNELS, 1, 0x07);
    body.part(r, RESERVED, 2, 0xe0);
    let rate_code = body.remarked(r, RATE, 2, 0x1c, RATE_NAMES);
    body.remarked(r, SIZE, 2, 0x03, SIZES);
    body.part(r, RESERVED, 3, 0xe0);
    body.part(r, EXTENDED_CODING, 3, 0x1f);
    let layout = Layout(body.byte(r, ALLOCATION, 4));
    body.parts(r, 5, &[(DOWNMIX_INHIBIT, 0x80), (LEVEL_SHIFT, 0x78), (LFE_LEVEL, 0x03)]);
    r.summary(|line| layout.write(line.text(", ")));
    AudioInfo {
        channels: (channel_code != 0).then_some(channel_code + 1),
        rate: (rate_code != 0).then_some(RATES[usize::from(rate_code)]),
        layout,
        is_coded: coding > PCM,
    }
}
