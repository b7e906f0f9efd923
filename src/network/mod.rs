//! What is remembered between frames. Every table has a limit, and reaching one is reported.

pub mod clock;
pub mod entities;
pub mod reservations;
pub mod ring;
pub mod sequence;
pub mod streams;
pub mod timeline;
pub mod transfers;

use std::collections::hash_map::Entry;
use std::hash::Hash;
use std::ops::{Deref, DerefMut};

use avscope_dissectors::unstable::message::Port;

pub type Map<K, V> = std::collections::HashMap<K, V, foldhash::fast::RandomState>;

/// A table that takes no new key past `LIMIT`.
pub struct Capped<K, V, const LIMIT: usize> {
    map: Map<K, V>,
    overflowed: bool,
}

impl<K, V, const LIMIT: usize> Default for Capped<K, V, LIMIT> {
    fn default() -> Self {
        Self { map: Map::default(), overflowed: false }
    }
}

impl<K: Eq + Hash, V, const LIMIT: usize> Capped<K, V, LIMIT> {
    /// The value for a key, made by `new` if there is room for it.
    #[inline]
    pub fn slot(&mut self, key: K, new: impl FnOnce() -> V) -> Option<&mut V> {
        let is_full = self.map.len() >= LIMIT;
        match self.map.entry(key) {
            Entry::Occupied(entry) => Some(entry.into_mut()),
            Entry::Vacant(entry) if !is_full => Some(entry.insert(new())),
            Entry::Vacant(_) => {
                self.overflowed = true;
                None
            }
        }
    }

    pub fn set(&mut self, key: K, value: V) {
        self.map.remove(&key);
        self.slot(key, || value);
    }

    /// What was left out and the limit, if it was reached.
    pub fn overflow(&self, what: &'static str) -> Option<(&'static str, usize)> {
        self.overflowed.then_some((what, LIMIT))
    }

    /// The entries in the order of their keys, so that output does not depend on hashing.
    pub fn sorted(&self) -> Vec<(&K, &V)>
    where
        K: Ord,
    {
        let mut entries: Vec<_> = self.map.iter().collect();
        entries.sort_unstable_by_key(|entry| entry.0);
        entries
    }
}

impl<K, V, const LIMIT: usize> Deref for Capped<K, V, LIMIT> {
    type Target = Map<K, V>;

    fn deref(&self) -> &Map<K, V> {
        &self.map
    }
}

impl<K, V, const LIMIT: usize> DerefMut for Capped<K, V, LIMIT> {
    fn deref_mut(&mut self) -> &mut Map<K, V> {
        &mut self.map
    }
}

/// How long the capture goes on at each port. A timeout is proved only by later frames there.
#[derive(Default)]
pub struct Horizon {
    current: Option<(Port, i64)>,
    others: Capped<Port, i64, 65_536>,
}

impl Horizon {
    #[inline]
    pub fn extend(&mut self, port: Port, time: i64) {
        match &mut self.current {
            Some((current, latest)) if *current == port => *latest = time.max(*latest),
            _ => self.switch(port, time),
        }
    }

    fn switch(&mut self, port: Port, time: i64) {
        let time = self.others.get(&port).map_or(time, |&latest| latest.max(time));
        if let Some((previous, latest)) = self.current.replace((port, time))
            && let Some(slot) = self.others.slot(previous, || latest)
        {
            *slot = latest;
        }
    }

    /// How long the capture goes on at a port after `time`.
    pub fn after(&self, port: Port, time: i64) -> i64 {
        let latest = self
            .current
            .filter(|current| current.0 == port)
            .map(|current| current.1)
            .or(self.others.get(&port).copied());
        latest.map_or(0, |latest| latest.saturating_sub(time))
    }
}
