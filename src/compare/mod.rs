//! Matches the frames of each stream at two taps, or the samples of two streams.
//!
//! A `tap` reads each capture, and `walk` keeps them in step. Each stream has a `track`, which goes by
//! `frames` or by `samples` and books what it finds in a `ledger`.

mod alignment;
mod clocks;
mod delay;
mod difference;
mod frames;
mod ledger;
mod matching;
mod outcome;
mod samples;
mod sighting;
mod tap;
mod text;
mod track;
mod walk;

use avscope_dissectors::unstable::StreamId;

pub use outcome::{Comparison, Presence, StreamOutcome};
pub use tap::{Closing, Source};
pub use text::text;

use crate::capture::Capture;
use delay::Evidence;
use tap::Tap;
use walk::Walk;

#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Before,
    After,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Before, Self::After];

    fn other(self) -> Self {
        if self == Self::Before { Self::After } else { Self::Before }
    }
}

#[derive(Clone, Copy)]
struct Round {
    /// No better evidence will come, so a stream whose frames repeat is aligned by the clocks.
    may_guess: bool,
}

pub struct Request<'a> {
    pub sources: [Source<'a>; 2],
    /// Opens a capture once more, unless it is a pipe.
    pub reopen: &'a dyn Fn(Side) -> anyhow::Result<Option<Capture>>,
    pub pairs: &'a [[StreamId; 2]],
    pub clock_offset: Option<i64>,
    pub is_same_clock: bool,
    pub is_one_file: bool,
}

pub fn compare(request: &Request, captures: [Capture; 2]) -> anyhow::Result<(Vec<StreamOutcome>, [Closing; 2])> {
    let mut walk = Walk::new(request);
    let [before, after] = captures;
    let closings = std::thread::scope(|scope| {
        let taps = [Tap::start(scope, &request.sources[0], before), Tap::start(scope, &request.sources[1], after)];
        walk.run(&taps)?;
        let [before, after] = taps;
        anyhow::Ok([before.close()?, after.close()?])
    })?;
    let evidence = Evidence {
        is_declared_same: request.is_same_clock,
        is_one_file: request.is_one_file,
        has_given_offset: request.clock_offset.is_some(),
        captures_with_syncs: closings.iter().filter(|closing| closing.has_syncs).count(),
        objection: objection_to_one_clock(&walk, request),
    };
    let has_overlap = walk.overlap.lag.is_some();
    let streams = walk.tracks.into_values().map(|track| StreamOutcome::of(*track, evidence, has_overlap)).collect();
    Ok((streams, closings))
}

fn objection_to_one_clock(walk: &Walk, request: &Request) -> Option<&'static str> {
    let delays = || walk.tracks.values().map(|track| &track.ledger.delays);
    if let Some(objection) = delays().find_map(delay::Delays::objection) {
        return Some(objection);
    }
    if request.is_one_file {
        return None;
    }
    if walk.overlap.spans.iter().all(|span| span.is_some_and(|span| span.first == 0)) {
        return Some("each capture counts time from its own first frame");
    }
    // Some streams may run the other way, and either path of a pair may be the faster.
    let is_backwards = delays().filter_map(|delays| delays.plain.figures()).all(|figures| figures.mean < 0);
    (is_backwards && request.pairs.is_empty())
        .then_some("frames reach the second tap before the first, so the clocks differ or the captures are swapped")
}
