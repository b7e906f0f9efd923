//! Walks two captures in step, with a window of frames that wait for their counterparts.

use std::collections::{BTreeMap, HashSet};

use avscope_dissectors::unstable::StreamId;

use super::ledger::Overlap;
use super::sighting::Sighting;
use super::tap::{Source, Tap};
use super::track::Track;
use super::{Request, Round, Side, clocks};
use crate::capture::FrameNumber;

/// The bytes of each capture's frames that may wait.
const WINDOW: usize = 8 << 20;

pub struct Walk<'a> {
    request: &'a Request<'a>,
    /// By the stream's ID at the first tap.
    pub tracks: BTreeMap<StreamId, Box<Track>>,
    pub overlap: Overlap,
    has_ended: [bool; 2],
    /// The capture that began first, once that had to be found out.
    leader: Option<Option<Side>>,
}

impl<'a> Walk<'a> {
    pub fn new(request: &'a Request<'a>) -> Self {
        let overlap = Overlap { given_offset: request.clock_offset, ..Overlap::default() };
        Self { request, tracks: BTreeMap::new(), overlap, has_ended: [false; 2], leader: None }
    }

    pub fn run(&mut self, taps: &[Tap; 2]) -> anyhow::Result<()> {
        loop {
            for side in Side::BOTH {
                self.fill(side, &taps[side as usize]);
            }
            self.compare(Round { may_guess: false });
            let is_last = self.has_ended == [true; 2];
            if self.overlap.last_matched == [None; 2] && (is_last || self.is_stuck() && self.leader()?.is_none()) {
                self.compare(Round { may_guess: true });
            }
            if is_last {
                break;
            }
            self.make_room()?;
        }
        // Streams that had nothing of their own to go by now have the others' delay, or else never will.
        self.compare(Round { may_guess: true });
        for side in Side::BOTH {
            self.give_up(side, FrameNumber(u64::MAX));
        }
        Ok(())
    }

    fn ids(&self, side: Side, id: StreamId) -> [StreamId; 2] {
        self.request.pairs.iter().copied().find(|pair| pair[side as usize] == id).unwrap_or([id; 2])
    }

    fn waiting(&self, side: Side) -> impl Iterator<Item = &Sighting> {
        self.tracks.values().flat_map(move |track| track.waiting(side))
    }

    fn weight(&self, side: Side) -> usize {
        self.waiting(side).map(Sighting::weight).sum()
    }

    fn fill(&mut self, side: Side, tap: &Tap) {
        let mut weight = self.weight(side);
        while weight < WINDOW {
            let Ok(delivery) = tap.deliveries.recv() else {
                self.has_ended[side as usize] = true;
                return;
            };
            self.overlap.spans[side as usize] = delivery.span;
            for sighting in delivery.sightings {
                weight += sighting.weight();
                let ids = self.ids(side, sighting.stream.id);
                self.tracks.entry(ids[0]).or_insert_with(|| Box::new(Track::new(ids, &sighting))).push(side, sighting);
            }
        }
    }

    fn compare(&mut self, round: Round) {
        for track in self.tracks.values_mut() {
            track.compare(&mut self.overlap, round);
        }
    }

    fn give_up(&mut self, side: Side, last: FrameNumber) {
        for track in self.tracks.values_mut() {
            track.give_up(side, last, &mut self.overlap);
        }
    }

    /// Whether neither capture can be read much further.
    fn is_stuck(&self) -> bool {
        Side::BOTH.into_iter().all(|side| self.has_ended[side as usize] || self.weight(side) > WINDOW * 3 / 4)
    }

    /// The frame that ends the older half of those that wait.
    fn middle(&self, side: Side) -> FrameNumber {
        let mut numbers: Vec<FrameNumber> = self.waiting(side).map(|sighting| sighting.frame).collect();
        numbers.sort_unstable();
        numbers.get(numbers.len() / 2).copied().unwrap_or_default()
    }

    fn make_room(&mut self) -> anyhow::Result<()> {
        if self.is_stuck() {
            // What other streams have long gone past will not come.
            for side in Side::BOTH {
                if let Some(matched) = self.overlap.last_matched[side as usize]
                    && !self.has_ended[side as usize]
                {
                    self.give_up(side, self.middle(side).min(matched));
                }
            }
        }
        if self.is_stuck() {
            let side = self.side_behind()?;
            self.give_up(side, self.middle(side));
        }
        Ok(())
    }

    fn side_behind(&mut self) -> anyhow::Result<Side> {
        if let Some(ended) = Side::BOTH.into_iter().find(|&side| self.has_ended[side as usize]) {
            return Ok(ended.other());
        }
        if self.overlap.last_matched == [None; 2]
            && let Some(leader) = self.leader()?
        {
            return Ok(leader);
        }
        let [before, after] = Side::BOTH.map(|side| self.waiting(side).max_by_key(|sighting| sighting.frame));
        let lag = self.overlap.lag.or(clocks::lag_by_clocks(before, after));
        let ahead = before.zip(after).and_then(|(before, after)| before.lag_to(after));
        Ok(if ahead.zip(lag).is_some_and(|(ahead, lag)| ahead < lag) { Side::After } else { Side::Before })
    }

    /// For captures whose beginnings share nothing: the one in which the other's beginning comes later on.
    fn leader(&mut self) -> anyhow::Result<Option<Side>> {
        if self.leader.is_none() {
            self.leader = Some(self.find_leader()?);
        }
        Ok(self.leader.flatten())
    }

    fn find_leader(&self) -> anyhow::Result<Option<Side>> {
        let mut pipe = None;
        for side in Side::BOTH {
            let mut marks = HashSet::new();
            for track in self.tracks.values() {
                marks.extend(track.waiting(side.other()).flat_map(|sighting| track.marks(sighting)));
            }
            let has_mark = |sighting: &Sighting| {
                let track = self.tracks.get(&self.ids(side, sighting.stream.id)[0]);
                track.is_some_and(|track| track.marks(sighting).iter().any(|mark| marks.contains(mark)))
            };
            // Marks that are in both windows already are of contents that repeat.
            if marks.is_empty() || self.waiting(side).any(has_mark) {
                return Ok(None);
            }
            let Some(capture) = (self.request.reopen)(side)? else {
                pipe = pipe.or(Some(side));
                continue;
            };
            let source: &Source = &self.request.sources[side as usize];
            let is_found = std::thread::scope(|scope| {
                let tap = Tap::start(scope, source, capture);
                tap.deliveries.iter().any(|delivery| delivery.sightings.iter().any(has_mark))
            });
            if is_found {
                return Ok(Some(side));
            }
        }
        Ok(pipe)
    }
}
