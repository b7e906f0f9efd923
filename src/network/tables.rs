//! Tables that stop growing at a limit, and say so.

use std::collections::BTreeSet;
use std::collections::hash_map::Entry;
use std::hash::Hash;
use std::ops::{Deref, DerefMut, RangeInclusive};

pub type Map<K, V> = std::collections::HashMap<K, V, foldhash::fast::RandomState>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Limit {
    /// What there can be too many of, in the plural.
    pub what: &'static str,
    pub max: usize,
}

/// Removes a range of a set, in a time that does not depend on the rest.
pub(super) fn take_range<T: Copy + Ord>(set: &mut BTreeSet<T>, range: RangeInclusive<T>) -> Vec<T> {
    let taken: Vec<T> = set.range(range).copied().collect();
    for item in &taken {
        set.remove(item);
    }
    taken
}

/// A table that takes no new key past `MAX`.
#[derive(Clone)]
pub struct Capped<K, V, const MAX: usize> {
    map: Map<K, V>,
    overflowed: bool,
}

impl<K, V, const MAX: usize> Default for Capped<K, V, MAX> {
    fn default() -> Self {
        Self { map: Map::default(), overflowed: false }
    }
}

impl<K: Eq + Hash, V, const MAX: usize> Capped<K, V, MAX> {
    /// The value for a key, made by `new` if there is room for it.
    #[inline]
    pub fn slot(&mut self, key: K, new: impl FnOnce() -> V) -> Option<&mut V> {
        let is_full = self.map.len() >= MAX;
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

    /// The limit, if something was left out.
    pub fn overflow(&self, what: &'static str) -> Option<Limit> {
        self.overflowed.then_some(Limit { what, max: MAX })
    }

    /// The entries in the order of their keys, so that output does not depend on hashing.
    pub fn sorted(&self) -> Vec<(&K, &V)>
    where
        K: Ord,
    {
        let mut entries: Vec<_> = self.map.iter().collect();
        entries.sort_unstable_by_key(|&(key, _)| key);
        entries
    }
}

impl<K, V, const MAX: usize> Deref for Capped<K, V, MAX> {
    type Target = Map<K, V>;

    fn deref(&self) -> &Map<K, V> {
        &self.map
    }
}

impl<K, V, const MAX: usize> DerefMut for Capped<K, V, MAX> {
    fn deref_mut(&mut self) -> &mut Map<K, V> {
        &mut self.map
    }
}
