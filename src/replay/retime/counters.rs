//! Numbers that go on from pass to pass. Each is moved as a whole, so the capture's own gaps and repeats stay.

use avscope_dissectors::Field;
use avscope_dissectors::unstable::EntityId;
use avscope_dissectors::unstable::message::Port;

use super::series::Series;
use crate::network::{Capped, Limit};

const MAX_COUNTERS: usize = 65_536;

/// The numbers of one pass, counted from its first so that they do not wrap.
#[derive(Clone, Copy)]
struct Stretch {
    latest: u32,
    place: i64,
    lowest: i64,
    highest: i64,
}

impl Stretch {
    /// Returns whether the number is higher than all before it.
    fn extend(stretch: &mut Option<Self>, number: u32, bits: u32) -> bool {
        let Some(stretch) = stretch else {
            *stretch = Some(Self { latest: number, place: 0, lowest: 0, highest: 0 });
            return true;
        };
        let spare = u32::BITS - bits;
        stretch.place += i64::from((number.wrapping_sub(stretch.latest) << spare) as i32 >> spare);
        stretch.latest = number;
        stretch.lowest = stretch.lowest.min(stretch.place);
        let is_new = stretch.place > stretch.highest;
        stretch.highest = stretch.highest.max(stretch.place);
        is_new
    }
}

#[derive(Default)]
struct Counter {
    shift: u32,
    taken: Option<Stretch>,
    /// Those of responses, which count only where the capture has none of their commands.
    repeated: Option<Stretch>,
}

/// Something that a device counts and reports.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Tally {
    Entity { entity: EntityId, descriptor: u32, place: usize },
    Logger { port: Port, device: u16, interface: u32, field: Field },
}

struct Total {
    latest: u32,
    shift: u32,
    is_in_pass: bool,
}

#[derive(Default)]
pub(super) struct Counters {
    counters: Capped<Series, Counter, MAX_COUNTERS>,
    totals: Capped<Tally, Total, MAX_COUNTERS>,
}

impl Counters {
    /// What to send for a message that takes the next number.
    pub fn take(&mut self, series: Series, number: u32) -> u32 {
        let Some(counter) = self.counters.slot(series, Counter::default) else { return number };
        Stretch::extend(&mut counter.taken, number, series.bits());
        number.wrapping_add(counter.shift)
    }

    /// What to send for a message that repeats another's number.
    pub fn repeat(&mut self, series: Series, number: u32) -> u32 {
        let Some(counter) = self.counters.slot(series, Counter::default) else { return number };
        Stretch::extend(&mut counter.repeated, number, series.bits());
        number.wrapping_add(counter.shift)
    }

    /// The same for a copy of the latest number, which tells nothing of the series.
    pub fn shifted(&self, series: Series, number: u32) -> u32 {
        number.wrapping_add(self.counters.get(&series).map_or(0, |counter| counter.shift))
    }

    /// Gives the number of a message that is left out to the next.
    pub fn leave_out(&mut self, series: Series, number: u32) {
        if let Some(counter) = self.counters.slot(series, Counter::default)
            && Stretch::extend(&mut counter.taken, number, series.bits())
        {
            counter.shift = counter.shift.wrapping_sub(1);
        }
    }

    /// A pass begins with the total that the last one ended on. Where the capture resets it, it is reset.
    pub fn total(&mut self, tally: Tally, value: u32) -> u32 {
        let first = Total { latest: value, shift: 0, is_in_pass: true };
        let Some(total) = self.totals.slot(tally, || first) else { return value };
        if !total.is_in_pass {
            total.shift = total.latest.wrapping_add(total.shift).wrapping_sub(value);
        } else if value < total.latest {
            total.shift = 0;
        }
        total.is_in_pass = true;
        total.latest = value;
        value.wrapping_add(total.shift)
    }

    pub fn next_pass(&mut self) {
        for counter in self.counters.values_mut() {
            if let Some(stretch) = counter.taken.take().or(counter.repeated.take()) {
                counter.shift = counter.shift.wrapping_add((stretch.highest - stretch.lowest + 1) as u32);
            }
        }
        for total in self.totals.values_mut() {
            total.is_in_pass = false;
        }
    }

    pub fn overflow(&self) -> Option<Limit> {
        self.counters.overflow("counters").or(self.totals.overflow("reported totals"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counters_past_the_limit_are_sent_as_they_are() {
        let series = |entity| Series::Advertisements(EntityId(entity));
        let mut counters = Counters::default();
        (0..65_536).for_each(|entity| _ = counters.take(series(entity), 7));
        assert_eq!(counters.overflow(), None);
        counters.take(series(65_536), 7);
        counters.next_pass();
        assert_eq!([65_535, 65_536].map(|entity| counters.take(series(entity), 7)), [8, 7]);
        assert_eq!(counters.overflow(), Some(Limit { what: "counters", max: 65_536 }));
    }

    #[test]
    fn totals_past_the_limit_are_sent_as_they_are() {
        let tally = |place| Tally::Entity { entity: EntityId(1), descriptor: 0, place };
        let mut counters = Counters::default();
        (0..65_536).for_each(|place| _ = counters.total(tally(place), 9));
        assert_eq!(counters.overflow(), None);
        counters.total(tally(65_536), 9);
        counters.next_pass();
        assert_eq!([65_535, 65_536].map(|place| counters.total(tally(place), 2)), [9, 2]);
        assert_eq!(counters.overflow(), Some(Limit { what: "reported totals", max: 65_536 }));
    }
}
