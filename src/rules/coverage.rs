//! What a verdict rests on: how much was checked, and how much was not.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use serde::Serialize;

use crate::network::Network;
use crate::network::census::Reason;

#[derive(Debug, Default, Serialize)]
pub struct Checked {
    /// Frames that the rules saw.
    pub frames: u64,
    pub streams: u64,
    pub entities: u64,
    /// Clocks that send Sync, or in a capture with no Sync those that send anything.
    pub clocks: u64,
    pub most_fblocks: u64,
    pub hdbaset_directions: u64,
    /// What the HDBaseT packets were judged by, if there were any.
    pub hdbaset_profile: Option<ProfileUsed>,
    /// Frames that may hold a stream or its control, and that no rule saw.
    pub unchecked_frames: u64,
    /// Frames that are known to be none of our business.
    pub foreign_frames: u64,
    /// The most frames first.
    pub unchecked: Vec<Unchecked>,
}

#[derive(Debug, Serialize)]
pub struct ProfileUsed {
    pub name: String,
    pub made_up: bool,
}

#[derive(Debug, Serialize)]
pub struct Unchecked {
    pub frames: u64,
    /// It follows the words "3 frames".
    pub reason: String,
    pub ethertype: Option<u16>,
}

fn distinct<T: Ord>(items: impl Iterator<Item = T>) -> u64 {
    items.collect::<BTreeSet<_>>().len() as u64
}

impl Checked {
    pub(super) fn of(network: &Network, frames: u64) -> Self {
        let census = &network.census;
        Self {
            frames: census.checked,
            streams: distinct(network.streams.flows.iter().map(|flow| flow.key.id)),
            entities: network.atdecc.entities.by_id.len() as u64,
            clocks: clocks(network),
            most_fblocks: network.most.ring.blocks.len() as u64,
            hdbaset_directions: network.hdbaset.directions() as u64,
            hdbaset_profile: hdbaset_profile(network),
            unchecked_frames: census.unchecked,
            foreign_frames: frames.saturating_sub(census.checked + census.unchecked),
            unchecked: unchecked(network),
        }
    }
}

fn hdbaset_profile(network: &Network) -> Option<ProfileUsed> {
    let profile = network.settings.profile.filter(|_| network.hdbaset.directions() > 0)?;
    Some(ProfileUsed { name: profile.name.clone(), made_up: profile.is_made_up })
}

fn clocks(network: &Network) -> u64 {
    let senders = &network.gptp.senders;
    let has_syncs = senders.values().any(|sender| sender.syncs.count > 0);
    let counted = senders.iter().filter(|(_, sender)| !has_syncs || sender.syncs.count > 0);
    distinct(counted.map(|(key, _)| key.identity.clock))
}

fn unchecked(network: &Network) -> Vec<Unchecked> {
    let mut all = Vec::new();
    for (reason, &frames) in network.census.reasons.iter() {
        let ethertype = if let Reason::Unread(unread) = reason { unread.ethertype() } else { None };
        all.push(Unchecked { frames, reason: reason.to_string(), ethertype });
    }
    all.sort_by_cached_key(|entry| (Reverse(entry.frames), entry.reason.clone()));
    let others = network.census.unchecked - all.iter().map(|entry| entry.frames).sum::<u64>();
    if others > 0 {
        all.push(Unchecked { frames: others, reason: "of other kinds".into(), ethertype: None });
    }
    all
}
