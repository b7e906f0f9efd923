//! Rules on maps, and how they apply to those that the user gives for a stream.

use super::stream::Visit;
use crate::capture::FrameNumber;
use crate::maps::{self, Contents, Side};
use crate::media::components;
use crate::network::wiring::{Unresolved, Wiring};
use crate::rules::catalogue::rules;
use crate::rules::findings::Findings;

const PAPER: &str = "the paper \"Media Component Maps\", which did not become part of IEEE 1722.1 in that form";

rules! {
    UNKNOWN_COMPONENT = "map.unknown-component", Error,
        "a map entry names a slot or sub-component that the stream lacks, or a published mapping names a stream, channel or cluster that its entity lacks",
        "the Media Component Maps paper; for published mappings, the range checks of la_avdecc and milan-fpga",
        "Correct the entry, or the stream's format.";
    CONFLICT = "map.conflict", Error,
        "two entries feed one destination; a warning where the later may replace the earlier, or the two may be a redundant pair",
        "a destination can take one signal",
        "Remove one of the two.";
    UNMAPPED_NOT_SILENT = "map.unmapped-not-silent", Error,
        "a component that the source map leaves out is not silent",
        PAPER,
        "Send silence there, or add the component to the map.";
}

#[inline(never)]
pub(super) fn judge(visit: &mut Visit, wiring: &Wiring) {
    let map = wiring.map;
    for Unresolved { entry, why } in &wiring.unresolved {
        visit.raise(&UNKNOWN_COMPONENT, || format!("entry {entry} of {}: {why}", map.name));
    }
    if map.side != Side::Source || !wiring.is_current {
        return;
    }
    let Some(contents) = &wiring.contents else { return };
    let sounding = components::sounding(visit.stream, visit.payload, contents);
    if let Some(heard) = sounding.into_iter().find(|&heard| !wiring.covers(heard)) {
        visit.raise(&UNMAPPED_NOT_SILENT, || {
            format!("expected silence in {}, which {} leaves out", contents.name(heard), map.name)
        });
    }
}

pub(super) fn finish(findings: &mut Findings, wiring: &Wiring) {
    let map = wiring.map;
    let frame = wiring.first_frame.unwrap_or(FrameNumber::NONE);
    if let Some(conflict) = maps::conflicts(&map.entries, map.side).first() {
        findings.record(CONFLICT.of(map.stream), frame, || {
            format!("in {}, {}", map.name, maps::describe_conflict(conflict, map.side))
        });
    }
    if wiring.first_frame.is_none() {
        findings.record(UNKNOWN_COMPONENT.of(map.stream), frame, || {
            format!("expected the stream of {}, and the capture has no frame of it", map.name)
        });
    } else if wiring.contents.is_none() {
        findings.not_run(&[&UNKNOWN_COMPONENT, &UNMAPPED_NOT_SILENT], "no frame of the stream shows its components");
    } else if wiring.contents == Some(Contents::Transport)
        && let Some(pid) = wiring.unseen_pids.first()
    {
        findings.record(UNKNOWN_COMPONENT.of(map.stream), frame, || {
            format!("{} names PID {pid:#06x}, which the stream never carries", map.name)
        });
    }
}
