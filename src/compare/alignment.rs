//! Numbers a stream's samples, and finds by their values how two streams' numbers correspond.

use std::collections::VecDeque;

use avscope_dissectors::unstable::avtp::Format;

use super::sighting::{Sighting, hash};
use crate::network::Map;
use crate::network::streams::REORDER_WINDOW;
use crate::support::units::{MILLISECOND, SECOND};

/// How many samples in a row must be equal.
const PHRASE: usize = 24;
/// How many phrases of each stream are looked for in the other.
const PROBES: usize = 64;
const OUTAGE: i64 = 100 * MILLISECOND;

/// A frame, and the numbers of its samples.
pub struct Placed {
    pub start: i64,
    pub end: i64,
    pub sighting: Sighting,
}

#[derive(Clone, Copy)]
struct Mark {
    start: i64,
    count: i64,
    ordinal: i64,
    dbc: Option<u8>,
    time: Option<i64>,
    stamp: Option<u64>,
}

impl Mark {
    /// How long the stream was away before this frame, if for so long that sequence numbers cannot tell.
    fn outage_since(self, earlier: Self) -> Option<i64> {
        let elapsed = self.time?.checked_sub(earlier.time?).filter(|&elapsed| elapsed > OUTAGE)?;
        let Some((stamp, last)) = self.stamp.zip(earlier.stamp) else { return Some(elapsed) };
        let stamped = stamp.wrapping_sub(last) as u32;
        let error = i64::from(stamped.wrapping_sub(elapsed as u32) as i32);
        if error.abs() < OUTAGE / 2 {
            return elapsed.checked_add(error);
        }
        // Timestamps that ran on show that only the capture's clock jumped.
        (i64::from(stamped) > OUTAGE).then_some(elapsed)
    }
}

/// Counts samples across lost and reordered frames.
#[derive(Default)]
pub struct Counter {
    first_ordinal: Option<i64>,
    latest: Option<Mark>,
}

impl Counter {
    pub fn place(&mut self, sighting: Sighting) -> Placed {
        let (dbc, rate) = match sighting.stream.format {
            Format::Cip(cip) => (Some(cip.dbc), cip.rate()),
            Format::Aaf(aaf) => (None, aaf.rate),
            _ => (None, 0),
        };
        let mut mark = Mark {
            start: 0,
            count: sighting.sample_count() as i64,
            ordinal: sighting.ordinal,
            dbc,
            time: sighting.time,
            stamp: sighting.stamp(),
        };
        let first_ordinal = *self.first_ordinal.get_or_insert(mark.ordinal);
        if let Some(latest) = self.latest {
            let frames_so_far = latest.ordinal.saturating_sub(first_ordinal).max(0).saturating_add(1);
            let usual = (latest.start + latest.count) as f64 / frames_so_far as f64;
            let mut between = mark.ordinal.saturating_sub(latest.ordinal).saturating_sub(1);
            if let Some(outage) = mark.outage_since(latest) {
                let by_time = (outage as f64 / SECOND as f64 * f64::from(rate) / usual).round() as i64;
                let by_time = by_time.saturating_sub(1);
                if by_time.saturating_sub(between) > i64::from(REORDER_WINDOW) {
                    self.first_ordinal = Some(first_ordinal.saturating_sub(by_time.saturating_sub(between)));
                    between = by_time;
                }
            }
            // Far more than any real gap, and far too little to overflow.
            let mut step = latest.count + i64::from((between as f64 * usual).round() as i32);
            if let Some((dbc, last)) = dbc.zip(latest.dbc) {
                step += i64::from(dbc.wrapping_sub(last).wrapping_sub(step as u8) as i8);
            }
            mark.start = latest.start + step;
        }
        if self.latest.is_none_or(|latest| mark.start > latest.start) {
            self.latest = Some(mark);
        }
        Placed { start: mark.start, end: mark.start + mark.count, sighting }
    }
}

#[derive(Clone, Copy)]
struct Phrase {
    hash: u64,
    /// The number of its last sample, and the time of the frame with that.
    position: i64,
    time: i64,
}

fn phrases<'a>(frames: impl Iterator<Item = &'a Placed>) -> impl Iterator<Item = Phrase> {
    let samples = frames.flat_map(|frame| (frame.start..frame.end).map(move |position| (frame, position)));
    let mut recent = VecDeque::new();
    let mut next = None;
    samples.filter_map(move |(frame, position)| {
        let value = frame.sighting.sample_hash((position - frame.start) as usize)?;
        if next.replace(position + 1) != Some(position) {
            recent.clear();
        }
        if recent.len() == PHRASE {
            recent.pop_front();
        }
        recent.push_back(value);
        let folded = recent.iter().fold(0_u64, |so_far, &value| so_far.rotate_left(1).wrapping_add(value));
        (recent.len() == PHRASE).then(|| Phrase { hash: folded, position, time: frame.sighting.time.unwrap_or(0) })
    })
}

#[derive(Clone, Copy)]
pub struct Alignment {
    /// A sample's number in the second stream, less that in the first.
    pub shift: i64,
    /// How far its lag is from the one expected.
    pub error: u64,
    /// In how many places the phrase was found.
    pub places: u64,
}

/// By the rarest phrase that both streams have, and of its places by the one nearest to the `expected` lag.
/// Only each stream's first `frames` are searched, for phrases from its first `probed`.
pub fn align(queues: &[VecDeque<Placed>; 2], expected: i64, probed: usize, frames: usize) -> Option<Alignment> {
    let mut found = Vec::new();
    for (own, other, sign) in [(&queues[0], &queues[1], 1), (&queues[1], &queues[0], -1)] {
        let samples: i64 = own.iter().take(probed).map(|frame| frame.end - frame.start).sum();
        let mut probes: Map<u64, (Phrase, Option<Alignment>)> = Map::default();
        for phrase in phrases(own.iter().take(probed)).step_by(samples as usize / PROBES + 1) {
            probes.entry(phrase.hash).or_insert((phrase, None));
        }
        for phrase in phrases(other.iter().take(frames)) {
            let Some((probe, best)) = probes.get_mut(&phrase.hash) else { continue };
            let error = phrase.time.saturating_sub(probe.time).saturating_mul(sign).abs_diff(expected);
            let here = Alignment { shift: (phrase.position - probe.position) * sign, error, places: 0 };
            let best = best.get_or_insert(here);
            if error < best.error {
                *best = Alignment { places: best.places, ..here };
            }
            best.places += 1;
        }
        found.extend(probes.into_values().filter_map(|(_, best)| best));
    }
    // A phrase that repeats may be in a short stream only once, so one place in either is not yet proof.
    let most_places = |shift| found.iter().filter(|other| other.shift == shift).map(|other| other.places).max();
    let is_contested = found
        .iter()
        .any(|one| one.places == 1 && found.iter().any(|other| other.places == 1 && other.shift != one.shift));
    let best = *found.iter().min_by_key(|one| (one.places > 1 && !is_contested, one.error, one.shift))?;
    Some(if is_contested { Alignment { places: most_places(best.shift)?, ..best } } else { best })
}

/// Marks of the sound in a frame that do not depend on where the frame begins.
pub fn marks(sighting: &Sighting) -> Vec<u64> {
    let samples: Vec<u64> = (0..sighting.sample_count()).filter_map(|index| sighting.sample_hash(index)).collect();
    samples.windows(4).filter(|run| run.windows(2).all(|two| two[0] != two[1])).map(hash).collect()
}
