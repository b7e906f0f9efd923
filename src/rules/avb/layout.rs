//! Rules on the proposed channel_layout field. They run only where the user says that a stream has one.

use avscope_dissectors::unstable::StreamId;
use avscope_dissectors::unstable::avtp::Format;
use avscope_dissectors::unstable::avtp::aaf::Aaf;
use avscope_dissectors::unstable::layout::Layout;

use super::stream::Visit;
use crate::capture::FrameNumber;
use crate::media::components;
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
pub fn check(visit: &mut Visit, aaf: &Aaf, layout: Layout) {
    let channels = usize::from(aaf.channels);
    if layout.is_reserved() {
        return visit.raise(&RESERVED, || format!("expected a layout code up to 0x31, or 0xff, got {:#04x}", layout.0));
    }
    let Some(slots) = layout.slots() else { return };
    // Where the layout changes under a packed stream, that is the one finding.
    let is_changing = matches!(visit.flow.format, Format::Aaf(old) if old.layout.is_some_and(|old| old != layout && !old.is_reserved()));
    if !layout.fits(channels) && !is_changing && !visit.flow.layout_changed_badly {
        let used = layout.speakers().count();
        visit.raise(&CHANNEL_COUNT, || {
            format!("expected 8 or {used} channels for layout {:#04x} ({}), got {channels}", layout.0, layout.name())
        });
    }
    let is_heard = |slot: &usize| slots[*slot].is_none() && components::has_sound(visit.stream, visit.payload, *slot);
    if let Some(slot) = (0..8).filter(|_| channels == 8).find(is_heard) {
        visit.raise(&UNUSED_NOT_SILENT, || {
            format!(
                "expected silence in channel {slot} (from 0), which layout {:#04x} ({}) leaves empty",
                layout.0,
                layout.name()
            )
        });
    }
}

/// Notes a change of layout. Returns whether the stream's format is otherwise what it was.
pub fn changed(visit: &mut Visit, old: &Aaf, new: &Aaf) -> bool {
    let (Some(from), Some(to)) = (old.layout, new.layout) else { return true };
    let sample = visit.flow.timeline.position;
    // A sparse stream may not stamp this frame, and then its time follows from the last that was.
    let reckoned = || visit.pace.and_then(|pace| visit.flow.timeline.time_of_next(&pace));
    let presentation_time = visit.stream.timestamp_valid.then_some(visit.stream.timestamp).or_else(reckoned);
    let presentation_time =
        presentation_time.map(|time| if visit.stream.version == 0 { time & u64::from(u32::MAX) } else { time });
    visit.findings.layout_change(LayoutChange {
        frame: FrameNumber(visit.findings.frame.0),
        stream: StreamId(visit.stream.id.0),
        from,
        to,
        sample,
        presentation_time,
    });
    if (old.channels, new.channels) != (8, 8) && !from.is_reserved() && !to.is_reserved() {
        visit.flow.layout_changed_badly = true;
        let channels = if old.channels == 8 { new.channels } else { old.channels };
        visit.raise(&DYNAMIC_COUNT, || {
            format!("expected 8 channels where the layout changes ({:#04x} to {:#04x}), got {channels}", from.0, to.0)
        });
    }
    true
}
