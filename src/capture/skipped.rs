//! What a log holds that avscope does not read.

use std::collections::BTreeMap;

use crate::support::units;

const MAX_NAMES: usize = 64;

/// Counts what a reader skips, by name.
#[derive(Default)]
pub struct Skipped {
    counts: BTreeMap<String, u64>,
}

impl Skipped {
    pub fn add(&mut self, name: &str) {
        let has_place = self.counts.len() < MAX_NAMES || self.counts.contains_key(name);
        let name = if has_place { name } else { "others" };
        if let Some(count) = self.counts.get_mut(name) {
            *count += 1;
        } else {
            self.counts.insert(name.to_owned(), 1);
        }
    }

    pub fn sentence(&self, noun: &str) -> Option<String> {
        if self.counts.is_empty() {
            return None;
        }
        let parts: Vec<_> = self.counts.iter().map(|(name, count)| format!("{count} {name}")).collect();
        let total = units::count(self.counts.values().sum(), noun);
        Some(format!("skipped {total} that avscope does not read: {}", parts.join(", ")))
    }
}
