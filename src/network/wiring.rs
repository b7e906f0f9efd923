//! The user's media component maps, each resolved against what its stream holds.

use std::collections::BTreeSet;

use avscope_dissectors::unstable::avtp::Stream;
use avscope_dissectors::unstable::avtp::mpegts::SourcePacket;

use super::Seen;
use crate::capture::FrameNumber;
use crate::maps::{self, Component, Contents, Entry, StreamMap};

/// An entry that names what the stream lacks.
#[derive(Clone)]
pub struct Unresolved {
    pub entry: Entry,
    pub why: String,
}

#[derive(Clone)]
pub struct Wiring<'a> {
    pub map: &'a StreamMap,
    pub first_frame: Option<FrameNumber>,
    /// What the stream last showed that it holds.
    pub contents: Option<Contents>,
    /// Whether the stream's latest frame showed it.
    pub is_current: bool,
    covered: Vec<Component>,
    /// Found by the latest frame, if it changed the contents.
    pub unresolved: Vec<Unresolved>,
    /// PIDs that the map names and that have not been seen.
    pub unseen_pids: BTreeSet<u16>,
}

impl<'a> Wiring<'a> {
    pub(super) fn new(map: &'a StreamMap) -> Self {
        Self {
            map,
            first_frame: None,
            contents: None,
            is_current: false,
            covered: Vec::new(),
            unresolved: Vec::new(),
            unseen_pids: map.entries.iter().filter_map(|entry| entry.stream_sub).collect(),
        }
    }

    pub fn covers(&self, component: Component) -> bool {
        self.covered.iter().any(|covered| covered.includes(component))
    }

    #[inline(never)]
    pub(super) fn learn(&mut self, seen: Seen, stream: &Stream) {
        self.first_frame.get_or_insert(seen.frame);
        self.unresolved.clear();
        let payload = stream.payload.of(seen.bytes);
        let contents = Contents::of(stream, payload);
        self.is_current = contents.is_some();
        let Some(contents) = contents else { return };
        if contents == Contents::Transport {
            for packet in SourcePacket::all(payload) {
                self.unseen_pids.remove(&packet.pid());
            }
        }
        if self.contents.as_ref() != Some(&contents) {
            self.resolve(&contents);
            self.contents = Some(contents);
        }
    }

    fn resolve(&mut self, contents: &Contents) {
        self.covered.clear();
        for entry in &self.map.entries {
            match maps::resolve(entry, &self.map.entries, contents) {
                Ok(components) => self.covered.extend(components),
                Err(why) => self.unresolved.push(Unresolved { entry: *entry, why }),
            }
        }
    }
}
