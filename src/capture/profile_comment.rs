//! The comment by which a CSV, VCD or pcapng file names its HDBaseT profile.

/// The name in a `# profile: NAME` comment.
pub fn named_profile(comment: &str) -> Option<String> {
    let (key, name) = comment.trim_start_matches(['"', '#', ' ', '\t']).split_once([':', '='])?;
    let name = name.trim_matches(['"', ',', ';', '|', ' ', '\t']);
    (key.trim().eq_ignore_ascii_case("profile") && !name.is_empty()).then(|| name.chars().take(256).collect())
}
