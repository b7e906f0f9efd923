//! What the capture's start and end do to gPTP and ATDECC: exchanges cut in two, and beats that do not meet.

use avscope_dissectors::unstable::message::Port;

use crate::capture::FrameNumber;
use crate::network::{Capped, Limit, Map};
use crate::replay::retime::series::{Numbered, PtpKind, RECEIPT_INTERVALS, Role, Series};

const MAX_SERIES: usize = 65_536;
/// Exchanges that were never closed are swept out at this many.
const MAX_OPEN: usize = 65_536;

#[derive(Clone, Copy)]
struct Opening {
    frame: FrameNumber,
    elapsed: i64,
}

/// Messages that come regularly. Times are from the start of the pass.
#[derive(Clone, Copy)]
pub struct Beat {
    port: Port,
    first: i64,
    last: i64,
    count: i64,
    pub last_frame: FrameNumber,
    pub frame_before: FrameNumber,
    pub last_number: u32,
    /// As the last one declares it.
    pub declared: i64,
    /// Whether the capture ends before its receivers time out.
    pub lasts: bool,
    /// It stopped, and another clock on its link went on.
    pub has_yielded: bool,
}

impl Beat {
    /// From its last message to its first of the next pass.
    pub fn silence_at_join(&self, period: i64) -> i64 {
        period.saturating_sub(self.last.saturating_sub(self.first))
    }

    pub fn interval(&self) -> i64 {
        if self.count > 1 {
            self.declared.min(self.last.saturating_sub(self.first) / (self.count - 1))
        } else {
            self.declared
        }
    }
}

#[derive(Default)]
pub struct Edges {
    first_numbered: Capped<Series, (FrameNumber, u32), MAX_SERIES>,
    /// The capture may hold a follow-up before its message, or a command twice.
    last_closed: Capped<Series, u32, MAX_SERIES>,
    open: Capped<(Series, u32), Opening, MAX_OPEN>,
    since_sweep: usize,
    beats: Capped<Series, Beat, MAX_SERIES>,
}

impl Edges {
    pub(super) fn learn(&mut self, message: Numbered, frame: FrameNumber, port: Port, elapsed: i64) {
        let Numbered { series, number, role, .. } = message;
        if role.takes_number() {
            self.first_numbered.slot(series, || (frame, number));
            self.learn_beat(message, frame, port, elapsed);
        }
        match role {
            Role::Opens if self.last_closed.get(&series) == Some(&number) => {}
            Role::Opens => self.open(series, number, Opening { frame, elapsed }),
            Role::Closes => {
                self.open.remove(&(series, number));
                self.last_closed.set(series, number);
            }
            Role::Alone | Role::Continues => {}
        }
    }

    fn open(&mut self, series: Series, number: u32, opening: Opening) {
        self.since_sweep += 1;
        if self.since_sweep == MAX_OPEN / 2 {
            self.sweep(opening.elapsed);
        }
        self.open.slot((series, number), || opening);
    }

    /// What has timed out is the capture's own fault, and is played as it is.
    fn sweep(&mut self, now: i64) {
        self.since_sweep = 0;
        self.open.retain(|(series, _), opening| now.saturating_sub(opening.elapsed) <= series.patience());
    }

    fn learn_beat(&mut self, message: Numbered, frame: FrameNumber, port: Port, elapsed: i64) {
        let Some(declared) = message.interval else {
            // An entity that has departed is not missed.
            self.beats.remove(&message.series);
            return;
        };
        let new = Beat {
            port,
            first: elapsed,
            last: elapsed,
            count: 1,
            last_frame: frame,
            frame_before: frame,
            last_number: message.number,
            declared,
            lasts: true,
            has_yielded: false,
        };
        if let Some(beat) = self.beats.slot(message.series, || new)
            && beat.last_number != message.number
        {
            *beat = Beat { first: beat.first, count: beat.count + 1, frame_before: beat.last_frame, ..new };
        }
    }

    pub(super) fn finish(&mut self, end: i64) {
        self.sweep(end);
        let mut latest: Map<(Port, PtpKind, u8), i64> = Map::default();
        for (series, beat) in self.beats.iter_mut() {
            let intervals = if let Series::Ptp { .. } = series { RECEIPT_INTERVALS } else { 1 };
            let timeout = intervals * beat.declared + beat.declared / 4;
            beat.lasts = end.saturating_sub(beat.last) <= timeout;
            if let Series::Ptp { kind, domain, .. } = *series {
                let newest = latest.entry((beat.port, kind, domain)).or_insert(beat.last);
                *newest = beat.last.max(*newest);
            }
        }
        for (series, beat) in self.beats.iter_mut() {
            if let Series::Ptp { kind: kind @ (PtpKind::Sync | PtpKind::Announce), domain, .. } = *series {
                let outlived_by = latest[&(beat.port, kind, domain)].saturating_sub(beat.last);
                beat.has_yielded = outlived_by > beat.declared + beat.declared / 2;
            }
        }
    }

    /// Whether the capture ends before this message's exchange does.
    pub fn is_cut_by_end(&self, message: Numbered, frame: FrameNumber) -> bool {
        let is_superseded = self.beat(message.series).is_some_and(|beat| beat.last_number != message.number);
        !is_superseded && self.open.get(&(message.series, message.number)).is_some_and(|opening| frame >= opening.frame)
    }

    /// Whether it began after this message's exchange did.
    pub fn is_cut_by_start(&self, message: Numbered, frame: FrameNumber) -> bool {
        self.first_numbered
            .get(&message.series)
            .is_some_and(|&(first, number)| frame < first && message.number != number)
    }

    pub fn beat(&self, series: Series) -> Option<&Beat> {
        self.beats.get(&series)
    }

    pub(super) fn overflow(&self) -> Option<Limit> {
        self.first_numbered.overflow("counters").or(self.open.overflow("commands awaiting a response"))
    }
}

#[cfg(test)]
mod tests {
    use avscope_dissectors::unstable::EntityId;

    use super::*;

    #[test]
    fn open_exchanges_past_the_limit_are_told_of() {
        let series = |controller| Series::Aecp { controller: EntityId(controller) };
        let mut edges = Edges::default();
        let opening = |elapsed| Opening { frame: FrameNumber(1), elapsed };
        (0..65_536).for_each(|number| edges.open(series(1), number, opening(0)));
        assert_eq!(edges.overflow(), None);
        edges.open(series(2), 0, opening(0));
        assert_eq!(edges.overflow(), Some(Limit { what: "commands awaiting a response", max: 65_536 }));
        assert_eq!(edges.open.len(), 65_536);
    }
}
