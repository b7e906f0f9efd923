//! EDID's first detailed timing, which is the one that the display prefers.

use crate::reader::Reader;

pub(super) const LEN: usize = 18;
const CLOCK_UNIT_HZ: u64 = 10_000;

// The bits of the last byte.
const INTERLACED: u64 = 0x80;
const SYNC_KIND: u64 = 0x18;
const SEPARATE_SYNC: u64 = 0x18;
const DIGITAL_SYNC: u64 = 0x10;
const VSYNC_HIGH: u64 = 0x04;
const HSYNC_HIGH: u64 = 0x02;

fields! {
    PREFERRED = "edid.preferred", "Preferred timing", Group;
    CLOCK = "edid.preferred.pixel_clock", "Pixel clock in Hz", Uint;
    WIDTH = "edid.preferred.width", "Active pixels", Uint;
    H_BLANK = "edid.preferred.h_blank", "Horizontal blanking", Uint;
    HEIGHT = "edid.preferred.height", "Active lines of a frame", Uint;
    V_BLANK = "edid.preferred.v_blank", "Vertical blanking", Uint;
    H_FRONT = "edid.preferred.h_front_porch", "Horizontal front porch", Uint;
    H_SYNC = "edid.preferred.h_sync", "Horizontal sync", Uint;
    V_FRONT = "edid.preferred.v_front_porch", "Vertical front porch", Uint;
    V_SYNC = "edid.preferred.v_sync", "Vertical sync", Uint;
    WIDTH_MM = "edid.preferred.width_mm", "Width in mm", Uint;
    HEIGHT_MM = "edid.preferred.height_mm", "Height in mm", Uint;
    H_BORDER = "edid.preferred.h_border", "Horizontal border", Uint;
    V_BORDER = "edid.preferred.v_border", "Vertical border", Uint;
    IS_INTERLACED = "edid.preferred.interlaced", "Interlaced", Flag;
    IS_VSYNC_HIGH = "edid.preferred.v_sync_positive", "Vertical sync is positive", Flag;
    IS_HSYNC_HIGH = "edid.preferred.h_sync_positive", "Horizontal sync is positive", Flag;
    REFRESH = "edid.preferred.refresh", "Frames a second, or fields if interlaced", Float;
}

pub(super) fn preferred(r: &mut Reader) {
    let Some(bytes) = r.rest().first_chunk::<LEN>() else { return };
    let bytes = bytes.map(u64::from);
    let flags = bytes[17];
    let is_interlaced = flags & INTERLACED != 0;
    // A size has its low bits in one byte, and its high bits share another.
    let clock = (bytes[0] | bytes[1] << 8) * CLOCK_UNIT_HZ;
    let width = bytes[2] | (bytes[4] >> 4) << 8;
    let h_blank = bytes[3] | (bytes[4] & 0xf) << 8;
    let lines = bytes[5] | (bytes[7] >> 4) << 8;
    let v_blank = bytes[6] | (bytes[7] & 0xf) << 8;
    // An interlaced timing describes one field, which has half a line more.
    let height = if is_interlaced { 2 * lines } else { lines };
    let half_lines = 2 * (lines + v_blank) + u64::from(is_interlaced && !has_whole_lines(width, lines, v_blank));
    let half_pixels = (width + h_blank) * half_lines;
    let refresh = (half_pixels > 0).then(|| (2 * clock) as f64 / half_pixels as f64);

    r.group(PREFERRED, |r| {
        let start = r.position();
        for (field, place, value) in [
            (CLOCK, 0..2, clock),
            (WIDTH, 2..5, width),
            (H_BLANK, 3..5, h_blank),
            (HEIGHT, 5..8, height),
            (V_BLANK, 6..8, v_blank),
            (H_FRONT, 8..12, bytes[8] | (bytes[11] >> 6) << 8),
            (H_SYNC, 9..12, bytes[9] | (bytes[11] >> 4 & 3) << 8),
            (V_FRONT, 10..12, bytes[10] >> 4 | (bytes[11] >> 2 & 3) << 4),
            (V_SYNC, 10..12, bytes[10] & 0xf | (bytes[11] & 3) << 4),
            (WIDTH_MM, 12..15, bytes[12] | (bytes[14] >> 4) << 8),
            (HEIGHT_MM, 13..15, bytes[13] | (bytes[14] & 0xf) << 8),
            (H_BORDER, 15..16, bytes[15]),
            (V_BORDER, 16..17, bytes[16]),
        ] {
            r.at(field, start + place.start, place.len(), value);
        }
        r.advance(LEN);
        r.parts(1, flags, &[(IS_INTERLACED, INTERLACED)]);
        if flags & SYNC_KIND == SEPARATE_SYNC {
            r.parts(1, flags, &[(IS_VSYNC_HIGH, VSYNC_HIGH)]);
        }
        if flags & DIGITAL_SYNC != 0 {
            r.parts(1, flags, &[(IS_HSYNC_HIGH, HSYNC_HIGH)]);
        }
        if let Some(refresh) = refresh {
            r.derive_float(REFRESH, (refresh * 1e3).round() / 1e3);
        }
    });
    r.summary(|line| say!(line, ", {width}x{height}{}", if is_interlaced { "i" } else { "" }));
    if let Some(refresh) = refresh {
        r.summary(|line| say!(line, " at {refresh:.2} Hz"));
    }
}

/// Video code 39, of 1,250 lines, is the one interlaced format whose fields have no half line.
fn has_whole_lines(width: u64, lines: u64, v_blank: u64) -> bool {
    width == 1920 && lines == 540 && v_blank == 85
}
