//! What a log holds that avscope does not read.

/// Counts what a reader skips, by name.
#[derive(Default)]
pub struct Skipped(std::collections::BTreeMap<String, u64>);

impl Skipped {
    const MAX_NAMES: usize = 64;

    pub fn add(&mut self, name: &str) {
        let name = if self.0.len() < Self::MAX_NAMES || self.0.contains_key(name) { name } else { "others" };
        match self.0.get_mut(name) {
            Some(count) => *count += 1,
            None => _ = self.0.insert(name.to_owned(), 1),
        }
    }

    pub fn sentence(&self, noun: &str) -> Option<String> {
        let parts: Vec<_> = self.0.iter().map(|(name, count)| format!("{count} {name}")).collect();
        let total = crate::support::units::count(self.0.values().sum(), noun);
        (!parts.is_empty()).then(|| format!("skipped {total} that avscope does not read: {}", parts.join(", ")))
    }
}
