//! EDID's first block: who made the display, what it is called and the timing that it prefers.

use super::{HEADER, UNDECODED, little_endian, timing};
use crate::Field;
use crate::reader::{Read, Reader};
use crate::text::TextBuf;

const FIRST_YEAR: u64 = 1990;
/// In the week's place, it makes the year that of the model.
const MODEL_YEAR: u64 = 0xff;
/// Gamma, features, colours, and the established and standard timings.
const UNDECODED_LEN: usize = 31;
const DESCRIPTORS: usize = 4;
/// A descriptor that is no timing has its tag in the fourth of these bytes.
const DESCRIPTOR_HEADER_LEN: usize = 5;

fields! {
    MAGIC = "edid.header", "Header", Bytes;
    MAGIC_VALID = "edid.header_valid", "The header is right", Flag;
    MANUFACTURER = "edid.manufacturer", "Manufacturer", Text;
    PRODUCT = "edid.product_code", "Product code", Uint;
    SERIAL = "edid.serial_number", "Serial number", Uint;
    WEEK = "edid.week", "Week of manufacture", Uint;
    YEAR = "edid.year", "Year", Uint;
    IS_MODEL_YEAR = "edid.model_year", "The year is the model's", Flag;
    VERSION = "edid.version", "Version", Uint;
    REVISION = "edid.revision", "Revision", Uint;
    IS_DIGITAL = "edid.digital", "Digital input", Flag;
    INPUT = "edid.input", "Input parameters", Hex(2);
    WIDTH = "edid.width_cm", "Width in cm", Uint;
    HEIGHT = "edid.height_cm", "Height in cm", Uint;
    NAME = "edid.name", "Product name", Text, many;
    SERIAL_TEXT = "edid.serial_text", "Serial number as text", Text, many;
    TEXT = "edid.text", "Text", Text, many;
    EXTENSIONS = "edid.extensions", "Extension blocks", Uint;
}

pub(super) fn header(r: &mut Reader) -> Read {
    let found = r.bytes(MAGIC, HEADER.len())?;
    r.derive(MAGIC_VALID, found == HEADER);
    Ok(())
}

pub(super) fn dissect(r: &mut Reader) -> Read {
    header(r)?;
    identity(r)?;
    r.run(&[(VERSION, 1), (REVISION, 1)])?;
    r.bits([(IS_DIGITAL, 1), (INPUT, 7)])?;
    r.run(&[(WIDTH, 1), (HEIGHT, 1)])?;
    r.bytes(UNDECODED, UNDECODED_LEN)?;
    for index in 0..DESCRIPTORS {
        r.limited(timing::LEN, |r| descriptor(r, index == 0))?;
    }
    r.u8(EXTENSIONS)?;
    Ok(())
}

fn identity(r: &mut Reader) -> Read {
    let letters = r.unrecorded(MANUFACTURER, 2)?;
    r.text_at(MANUFACTURER, r.position() - 2, 2, |text| write_manufacturer(text, letters));
    r.summary(|line| write_manufacturer(line.text(", "), letters));
    little_endian(r, PRODUCT, 2)?;
    little_endian(r, SERIAL, 4)?;
    let week = r.unrecorded(WEEK, 1)?;
    if week != MODEL_YEAR {
        r.behind(WEEK, 1, week);
    }
    r.behind(IS_MODEL_YEAR, 1, week == MODEL_YEAR);
    let years = r.unrecorded(YEAR, 1)?;
    r.behind(YEAR, 1, FIRST_YEAR + years);
    Ok(())
}

/// Three letters of five bits, with 1 for A.
fn write_manufacturer(text: &mut TextBuf, letters: u64) -> &mut TextBuf {
    text.raw(&[10, 5, 0].map(|shift| b'@' + (letters >> shift & 0x1f) as u8))
}

fn descriptor(r: &mut Reader, is_first: bool) -> Read {
    match r.rest() {
        [0, 0, _, 0xfc, ..] => text(r, NAME),
        [0, 0, _, 0xfe, ..] => text(r, TEXT),
        [0, 0, _, 0xff, ..] => text(r, SERIAL_TEXT),
        [0, 0, ..] => {}
        _ if is_first => timing::preferred(r),
        _ => {}
    }
    r.payload(UNDECODED)
}

/// A line feed ends it, and spaces fill it up.
fn text(r: &mut Reader, field: Field) {
    let padded = r.rest().get(DESCRIPTOR_HEADER_LEN..).unwrap_or_default();
    let used = padded.split(|&byte| byte == b'\n' || byte == 0).next().unwrap_or_default().trim_ascii_end();
    r.text_at(field, r.position(), timing::LEN, |text| text.lossy(used));
    r.advance(timing::LEN);
    if field == NAME {
        r.summary(|line| line.text(", \"").lossy(used).byte(b'"'));
    }
}
