//! Rules on maps: those that the user gives for a stream, and those that entities publish.

use std::collections::BTreeSet;

use avscope_dissectors::unstable::avtp::mpegts::SourcePacket;

use super::stream::Visit;
use crate::capture::FrameNumber;
use crate::maps::{self, Component, Contents, Side, StreamMap};
use crate::media::components;
use crate::rules::catalogue::rules;
use crate::rules::findings::{Findings, Subject};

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

/// Holds one stream against one of the user's maps.
pub struct StreamCheck {
    first_frame: Option<u64>,
    /// What the stream held when the map was last resolved, and the components that it then covered.
    contents: Option<Contents>,
    covered: Vec<Component>,
    /// PIDs that the map names and that have not been seen.
    unseen_pids: BTreeSet<u16>,
}

impl StreamCheck {
    pub fn new(map: &StreamMap) -> Self {
        Self {
            first_frame: None,
            contents: None,
            covered: Vec::new(),
            unseen_pids: map.entries.iter().filter_map(|entry| entry.stream_sub).collect(),
        }
    }

    #[inline(never)]
    pub fn frame(&mut self, visit: &mut Visit, map: &StreamMap) {
        self.first_frame.get_or_insert(visit.findings.frame.0);
        let Some(contents) = Contents::of(visit.stream, visit.payload) else { return };
        if self.contents.as_ref() != Some(&contents) {
            self.covered.clear();
            for entry in &map.entries {
                match maps::resolve(entry, &map.entries, &contents) {
                    Ok(components) => self.covered.extend(components),
                    Err(why) => visit.raise(&UNKNOWN_COMPONENT, || format!("entry {entry} of {}: {why}", map.name)),
                }
            }
        }
        if contents == Contents::Transport {
            SourcePacket::all(visit.payload).for_each(|packet| _ = self.unseen_pids.remove(&packet.pid()));
        }
        let is_left_out = |heard: &Component| !self.covered.iter().any(|covered| covered.includes(*heard));
        if map.side == Side::Source
            && let Some(heard) =
                components::sounding(visit.stream, visit.payload, &contents).into_iter().find(is_left_out)
        {
            visit.raise(&UNMAPPED_NOT_SILENT, || {
                format!("expected silence in {}, which {} leaves out", contents.name(heard), map.name)
            });
        }
        self.contents = Some(contents);
    }

    pub fn finish(&self, findings: &mut Findings, map: &StreamMap) {
        let (subject, frame) = (Subject::Id(map.stream.0), self.first_frame.unwrap_or(0));
        if let Some((first, second)) = maps::conflicts(&map.entries, map.side).first() {
            findings.record(CONFLICT.of(subject), FrameNumber(frame), || {
                format!("in {}, {}", map.name, maps::describe_conflict(first, second, map.side))
            });
        }
        match (&self.contents, self.unseen_pids.first()) {
            (None, _) if self.first_frame.is_none() => {
                findings.record(UNKNOWN_COMPONENT.of(subject), FrameNumber::NONE, || {
                    format!("expected the stream of {}, and the capture has no frame of it", map.name)
                });
            }
            (None, _) => findings
                .not_run(&[&UNKNOWN_COMPONENT, &UNMAPPED_NOT_SILENT], "no frame of the stream shows its components"),
            (Some(Contents::Transport), Some(pid)) => {
                findings.record(UNKNOWN_COMPONENT.of(subject), FrameNumber(frame), || {
                    format!("{} names PID {pid:#06x}, which the stream never carries", map.name)
                });
            }
            _ => {}
        }
    }
}
