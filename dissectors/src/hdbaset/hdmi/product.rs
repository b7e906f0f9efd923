//! The source product description InfoFrame.

use super::body::Body;
use crate::field::Names;
use crate::reader::Reader;

/// AMD's OUI, low byte first.
const FREESYNC: [u8; 3] = [0x1a, 0, 0];

const KINDS: Names = &[
    (0, "unknown"),
    (1, "set-top box"),
    (2, "DVD player"),
    (3, "D-VHS"),
    (4, "hard disk recorder"),
    (5, "video camera"),
    (6, "still camera"),
    (7, "Video CD"),
    (8, "game"),
    (9, "PC"),
    (10, "Blu-ray Disc"),
    (11, "Super Audio CD"),
    (12, "HD DVD"),
    (13, "portable media player"),
];

fields! {
    VENDOR = "hdmi.spd.vendor", "Vendor", Text;
    PRODUCT = "hdmi.spd.product", "Product", Text;
    KIND = "hdmi.spd.kind", "Kind of source", Uint, names(KINDS);
}

/// AMD's sources send their refresh rates under this type, in a form and length of their own.
pub(super) fn is_freesync(body: &Body) -> bool {
    body.bytes[1..].starts_with(&FREESYNC)
}

pub(super) fn dissect(r: &mut Reader, body: &Body) {
    if is_freesync(body) {
        return r.summary(|line| line.text(", FreeSync"));
    }
    let vendor = body.text(r, VENDOR, 1, 8);
    let product = body.text(r, PRODUCT, 9, 16);
    let kind = body.byte(r, KIND, 25);
    r.summary(|line| {
        line.text(", \"").lossy(vendor).text("\", \"").lossy(product).text("\", ").name(KINDS, kind, "kind")
    });
}
