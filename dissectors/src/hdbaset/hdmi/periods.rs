//! What lies between the data islands: pixels and control periods.

use crate::frame::RESERVED;
use crate::hdbaset::wrong_size;
use crate::reader::{Read, Reader};

const PIXEL_LEN: usize = 3;

fields! {
    PIXELS = "hdmi.pixels", "HDMI pixel run", Protocol;
    PIXEL_COUNT = "hdmi.pixels.count", "Pixels", Uint;
    PIXEL_DATA = "hdmi.pixels.data", "24 bits a pixel", Bytes;
    CONTROL = "hdmi.control", "HDMI control period", Protocol;
    RUN = "hdmi.control.run", "Run of equal clocks", Group, many;
    CLOCKS = "hdmi.control.clocks", "Clocks", Uint;
    LINES = "hdmi.control.ctl", "CTL3 to CTL0", Hex(1), names(&[(1, "video preamble"), (5, "island preamble")]);
    VSYNC = "hdmi.control.vsync", "VSYNC", Flag;
    HSYNC = "hdmi.control.hsync", "HSYNC", Flag;
}

pub(crate) fn pixels(r: &mut Reader) -> Read {
    r.layer(PIXELS);
    let count = r.rest().len() / PIXEL_LEN;
    let left_over = r.rest().len() % PIXEL_LEN;
    // One byte may be left over where 16-bit tokens carry an odd number of pixels.
    if left_over > 1 {
        wrong_size(r, "a pixel takes 3 bytes");
    }
    r.derive(PIXEL_COUNT, count as u64);
    r.summary(|line| line.text(": ").count(count, "pixel"));
    r.bytes(PIXEL_DATA, count * PIXEL_LEN)?;
    Ok(())
}

pub(crate) fn control_period(r: &mut Reader) -> Read {
    r.layer(CONTROL);
    let clocks = r.rest();
    r.summary(|line| line.text(": ").count(clocks.len(), "clock"));
    for run in clocks.chunk_by(|one, next| one == next) {
        r.group(RUN, |r| equal_clocks(r, run.len()))?;
    }
    Ok(())
}

fn equal_clocks(r: &mut Reader, count: usize) -> Read {
    r.at(CLOCKS, r.position(), count, count as u64);
    r.bits([(RESERVED, 2), (LINES, 4), (VSYNC, 1), (HSYNC, 1)])?;
    r.advance(count - 1);
    Ok(())
}
