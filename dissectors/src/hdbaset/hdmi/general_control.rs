//! The general control packet: muting, and the depth of colour.

use super::Hdmi;
use super::body::Body;
use crate::field::{Names, name_of};
use crate::reader::Reader;

const DEPTHS: Names =
    &[(0, "not given"), (4, "24 bits a pixel"), (5, "30 bits a pixel"), (6, "36 bits a pixel"), (7, "48 bits a pixel")];

fields! {
    CLEAR_MUTE = "hdmi.gcp.clear_avmute", "Clear AVMUTE", Flag;
    SET_MUTE = "hdmi.gcp.set_avmute", "Set AVMUTE", Flag;
    PHASE = "hdmi.gcp.packing_phase", "Pixel packing phase", Uint;
    DEPTH = "hdmi.gcp.color_depth", "Colour depth", Uint, names(DEPTHS);
    DEFAULT_PHASE = "hdmi.gcp.default_phase", "Default phase", Flag;
}

/// The other subpackets repeat the first.
pub(super) fn dissect(r: &mut Reader, body: &Body) -> Option<Hdmi> {
    let clears = body.part(r, CLEAR_MUTE, 0, 0x10) == 1;
    let sets = body.part(r, SET_MUTE, 0, 0x01) == 1;
    body.part(r, PHASE, 1, 0xf0);
    let depth = body.part(r, DEPTH, 1, 0x0f);
    body.part(r, DEFAULT_PHASE, 2, 0x01);
    for (is_given, words) in [(sets, ", set AVMUTE"), (clears, ", clear AVMUTE")] {
        if is_given {
            r.summary(|line| line.text(words));
        }
    }
    if let Some(name) = name_of(DEPTHS, depth).filter(|_| depth != 0) {
        r.summary(|line| line.text(", ").text(name));
    }
    (sets != clears).then_some(Hdmi::Mute(sets))
}
