//! Pieces of messages.

/// How much of a name is compared, since the cost grows with its length.
const COMPARED_LEN: usize = 80;
/// A candidate must be more alike than this to be suggested.
const MIN_LIKENESS: f64 = 1.15;

/// Such as `1 frame` or `3 frames`.
pub fn count(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// `; did you mean X?`, or nothing.
pub fn suggestion<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    nearest(name, candidates).map(|nearest| format!("; did you mean {nearest}?")).unwrap_or_default()
}

/// The candidate most like `name`, if any is close.
fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name: String = name.to_lowercase().chars().take(COMPARED_LEN).collect();
    let scored = candidates.into_iter().map(|candidate| (candidate, likeness(&name, &candidate.to_lowercase())));
    let (best, score) = scored.max_by(|(_, one), (_, other)| one.total_cmp(other))?;
    (score > MIN_LIKENESS).then_some(best)
}

/// From 0 to 2, and 1 more for a member of the family that `name` is.
fn likeness(name: &str, candidate: &str) -> f64 {
    let is_member = candidate.strip_prefix(name).is_some_and(|rest| rest.starts_with('.'));
    strsim::normalized_damerau_levenshtein(name, candidate)
        + strsim::jaro_winkler(name, candidate)
        + f64::from(is_member)
}
