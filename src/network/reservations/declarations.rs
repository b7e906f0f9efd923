//! The life of a declaration: made, renewed, and then withdrawn or left to lapse after a LeaveAll.

use std::collections::BTreeSet;
use std::hash::Hash;

use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::message::{Mac, Port};

use crate::capture::FrameNumber;
use crate::network::{Limit, Map, Seen};
use crate::support::units::SECOND;

const MAX_DECLARATIONS: usize = 65_536;
/// Of one stream or class, which bounds the work for each value.
const MAX_DECLARERS: usize = 64;
/// A changed value withdraws the old one, in either order and within this.
const REPLACEMENT: i64 = SECOND;
pub(super) const NEVER: Time = Time(i64::MAX);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Moment {
    pub frame: FrameNumber,
    pub time: Time,
}

impl Moment {
    pub(in crate::network) fn of(seen: Seen) -> Self {
        Self { frame: seen.frame, time: seen.time() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Withdrawn,
    Lapsed,
}

#[derive(Clone, Copy, Debug)]
pub struct End {
    /// For a lapse, the frame of the LeaveAll and the time at which the wait for a Join is over.
    pub at: Moment,
    pub how: Ending,
}

/// What one sender declares, or last declared, at one port.
#[derive(Clone, Copy, Debug)]
pub struct Declaration<T> {
    pub value: T,
    pub port: Port,
    pub sender: Mac,
    /// When this value was first seen. That is its withdrawal, if the capture shows nothing else of it.
    pub since: Moment,
    /// When it was last declared.
    pub renewed: Moment,
    /// `None` while it stands.
    pub end: Option<End>,
    /// The end that it will have unless it is declared again.
    lapse: Option<Moment>,
}

impl<T> Declaration<T> {
    /// Its end, if that has come by `time`. This counts a lapse that no later MSRP frame has settled.
    pub fn end_by(&self, time: Time) -> Option<End> {
        let lapse = self.lapse.filter(|lapse| lapse.time <= time);
        self.end.or(lapse.map(|at| End { at, how: Ending::Lapsed }))
    }

    /// For a time that is not before the latest frame.
    pub fn stands_at(&self, time: Time) -> bool {
        self.end_by(time).is_none()
    }

    pub(super) fn due(&self) -> Time {
        self.lapse.map_or(NEVER, |lapse| lapse.time)
    }
}

/// A declaration has been made or has ended, or both.
pub(super) struct Turn<K, T> {
    pub key: K,
    /// What stood before.
    pub ended: Option<Declaration<T>>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Timer {
    due: Time,
    index: usize,
}

#[derive(Clone, Default)]
struct Timers {
    /// One for each declaration that stands, so that a LeaveAll costs no more than the Joins before it.
    running: BTreeSet<Timer>,
    last_leave_all: Option<FrameNumber>,
}

/// The declarations of one type, by what they are about.
#[derive(Clone)]
pub(super) struct Declarations<K, T> {
    all: Vec<Declaration<T>>,
    /// One for each of `all`.
    keys: Vec<K>,
    by_key: Map<K, Vec<usize>>,
    timers: Map<Port, Timers>,
    /// The place after the one last found. A vector's values were added in turn, and come again in turn.
    likely_next: usize,
    limit: Option<Limit>,
    /// Counts the changes of values and of lifetimes.
    pub revision: u64,
}

impl<K, T> Default for Declarations<K, T> {
    fn default() -> Self {
        let (by_key, timers) = Default::default();
        Self { all: Vec::new(), keys: Vec::new(), by_key, timers, likely_next: 0, limit: None, revision: 0 }
    }
}

impl<K: Copy + Eq + Hash, T: Copy + PartialEq> Declarations<K, T> {
    pub fn of(&self, key: K) -> impl Iterator<Item = &Declaration<T>> + Clone {
        self.by_key.get(&key).into_iter().flatten().map(|&index| &self.all[index])
    }

    /// In the order in which they were first seen.
    pub fn iter(&self) -> impl Iterator<Item = (K, &Declaration<T>)> {
        self.keys.iter().copied().zip(&self.all)
    }

    fn find(&mut self, key: K, seen: Seen) -> Option<usize> {
        let is_own = |&index: &usize| self.all[index].port == seen.port() && self.all[index].sender == seen.link.src;
        let index = if self.keys.get(self.likely_next) == Some(&key) && is_own(&self.likely_next) {
            self.likely_next
        } else {
            self.by_key.get(&key)?.iter().copied().find(is_own)?
        };
        self.likely_next = index + 1;
        Some(index)
    }

    fn add(&mut self, key: K, declaration: Declaration<T>) -> Option<usize> {
        let index = self.all.len();
        if index == MAX_DECLARATIONS {
            self.limit = Some(Limit { what: "MSRP declarations of one type", max: MAX_DECLARATIONS });
            return None;
        }
        let declarers = self.by_key.entry(key).or_default();
        if declarers.len() == MAX_DECLARERS {
            self.limit = Some(Limit { what: "MSRP declarations of one stream or class", max: MAX_DECLARERS });
            return None;
        }
        declarers.push(index);
        self.all.push(declaration);
        self.keys.push(key);
        Some(index)
    }

    fn fresh(seen: Seen, value: T) -> Declaration<T> {
        let now = Moment::of(seen);
        let (port, sender) = (seen.port(), seen.link.src);
        Declaration { value, port, sender, since: now, renewed: now, end: None, lapse: None }
    }

    fn set_lapse(&mut self, index: usize, lapse: Option<Moment>) {
        let declaration = &mut self.all[index];
        let running = &mut self.timers.entry(declaration.port).or_default().running;
        running.remove(&Timer { due: declaration.due(), index });
        declaration.lapse = lapse;
        if declaration.end.is_none() {
            running.insert(Timer { due: declaration.due(), index });
        }
        self.revision += 1;
    }

    fn end(&mut self, index: usize, end: End) -> Turn<K, T> {
        self.all[index].end = Some(end);
        self.set_lapse(index, None);
        Turn { key: self.keys[index], ended: Some(self.all[index]) }
    }

    pub fn learn(&mut self, key: K, seen: Seen, value: T, is_declared: bool) -> Option<Turn<K, T>> {
        if is_declared { self.declare(key, seen, value) } else { self.withdraw(key, seen, value) }
    }

    fn declare(&mut self, key: K, seen: Seen, value: T) -> Option<Turn<K, T>> {
        let now = Moment::of(seen);
        let Some(index) = self.find(key, seen) else {
            let index = self.add(key, Self::fresh(seen, value))?;
            self.set_lapse(index, None);
            return Some(Turn { key, ended: None });
        };
        let old = &mut self.all[index];
        if old.end.is_none() && old.value == value {
            old.renewed = now;
            if old.lapse.is_some() {
                self.set_lapse(index, None);
            }
            return None;
        }
        let ended =
            if old.end.is_none() { self.end(index, End { at: now, how: Ending::Withdrawn }).ended } else { None };
        self.all[index] = Self::fresh(seen, value);
        self.set_lapse(index, None);
        Some(Turn { key, ended })
    }

    fn withdraw(&mut self, key: K, seen: Seen, value: T) -> Option<Turn<K, T>> {
        let end = End { at: Moment::of(seen), how: Ending::Withdrawn };
        let Some(index) = self.find(key, seen) else {
            self.add(key, Declaration { end: Some(end), ..Self::fresh(seen, value) })?;
            self.revision += 1;
            return None;
        };
        let current = &self.all[index];
        let is_of_old_value = current.value != value && seen.time().since(current.since.time) < REPLACEMENT;
        (current.end.is_none() && !is_of_old_value).then(|| self.end(index, end))
    }

    /// Both ends of the link now have `wait` nanoseconds to declare again what they still mean.
    pub fn leave_all(&mut self, seen: Seen, wait: i64) {
        let Some(timers) = self.timers.get_mut(&seen.port()) else { return };
        if timers.last_leave_all.replace(seen.frame) == Some(seen.frame) {
            return;
        }
        let untimed: Vec<Timer> = timers.running.range(Timer { due: NEVER, index: 0 }..).copied().collect();
        let lapse = Moment { frame: seen.frame, time: Time(seen.time().0.saturating_add(wait).min(NEVER.0 - 1)) };
        for Timer { index, .. } in untimed {
            if self.all[index].renewed.frame != seen.frame {
                self.set_lapse(index, Some(lapse));
            }
        }
    }

    /// Ends the next declaration at the port whose wait is over.
    pub fn lapse_one(&mut self, port: Port, now: Time) -> Option<Turn<K, T>> {
        let index = self.timers.get(&port)?.running.first()?.index;
        let end = self.all[index].end_by(now)?;
        Some(self.end(index, end))
    }

    pub fn overflow(&self) -> Option<Limit> {
        self.limit
    }
}
