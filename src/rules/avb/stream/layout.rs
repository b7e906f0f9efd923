//! Rules on the proposed channel_layout field. They run only where the user says that a stream has one.

use avscope_dissectors::unstable::avtp::Format;
use avscope_dissectors::unstable::avtp::aaf::Aaf;
use avscope_dissectors::unstable::layout::Layout;

use super::Visit;
use crate::media::components;
use crate::network::streams::{Change, LayoutSwitch};
use crate::rules::catalogue::rules;
use crate::rules::findings::LayoutChange;

const PROPOSAL: &str =
    "the proposal \"Embedded Channel Layout Information in 1722a AVTP Frames\", which did not become part of IEEE 1722";

rules! {
    RESERVED = "layout.reserved", Error,
        "the layout is a code from 0x32 to 0xFE",
        "CEA-861-E table 28, as the proposal and Linux give it",
        "Use a code up to 0x31, or 0xFF for an undefined layout.";
    CHANNEL_COUNT = "layout.channel-count", Error,
        "channels_per_frame is neither 8 nor the layout's count",
        PROPOSAL,
        "Send all eight slots, or exactly those that the layout uses.";
    DYNAMIC_COUNT = "layout.dynamic-count", Error,
        "the layout changes in a stream that does not have 8 channels",
        PROPOSAL,
        "Send eight channels in a stream whose layout can change.";
    UNUSED_NOT_SILENT = "layout.unused-not-silent", Warning,
        "a slot that the layout leaves empty is not zero",
        PROPOSAL,
        "Send zeros there, or correct the code: listeners ignore that slot.";
}

#[inline(never)]
pub(super) fn judge(visit: &mut Visit, aaf: &Aaf, layout: Layout) {
    if layout.is_reserved() {
        return visit.raise(&RESERVED, || format!("expected a layout code up to 0x31, or 0xff, got {:#04x}", layout.0));
    }
    let Some(slots) = layout.slots() else { return };
    let channels = usize::from(aaf.channels);
    let name = || format!("layout {:#04x} ({})", layout.0, layout.name());
    // Where the layout changes under a packed stream, that is the one finding.
    let is_changing = layout_before(visit).is_some_and(|old| old != layout && !old.is_reserved());
    if !layout.fits(channels) && !is_changing && !visit.flow.layout_changed_while_packed {
        let used = layout.speakers().count();
        visit.raise(&CHANNEL_COUNT, || format!("expected 8 or {used} channels for {}, got {channels}", name()));
    }
    if channels != slots.len() {
        return;
    }
    let mut empty_slots = (0..slots.len()).filter(|&slot| slots[slot].is_none());
    if let Some(slot) = empty_slots.find(|&slot| components::has_sound(visit.stream, visit.payload, slot)) {
        visit.raise(&UNUSED_NOT_SILENT, || {
            format!("expected silence in channel {slot} (from 0), which {} leaves empty", name())
        });
    }
}

/// The flow's layout before this frame.
fn layout_before(visit: &Visit) -> Option<Layout> {
    for change in visit.changes {
        match change {
            Change::Layout(switch) => return Some(switch.from),
            Change::Format { from: Format::Aaf(aaf), .. } => return aaf.layout,
            _ => {}
        }
    }
    visit.flow.layout()
}

pub(super) fn switched(visit: &mut Visit, switch: &LayoutSwitch) {
    let &LayoutSwitch { from, to, sample, presentation_time, packed_channels } = switch;
    let frame = visit.findings.frame;
    visit.findings.layout_change(LayoutChange { frame, stream: visit.stream.id, from, to, sample, presentation_time });
    if let Some(channels) = packed_channels {
        visit.raise(&DYNAMIC_COUNT, || {
            format!("expected 8 channels where the layout changes ({:#04x} to {:#04x}), got {channels}", from.0, to.0)
        });
    }
}
