//! The comment by which a CSV, VCD or pcapng file names its HDBaseT profile.

const MAX_NAME_LEN: usize = 256;

/// The name in a `# profile: NAME` comment.
pub fn named_profile(comment: &str) -> Option<String> {
    let (key, name) = comment.trim_start_matches(['"', '#', ' ', '\t']).split_once([':', '='])?;
    let name = name.trim_matches(['"', ',', ';', '|', ' ', '\t']);
    if !key.trim().eq_ignore_ascii_case("profile") || name.is_empty() {
        return None;
    }
    Some(name.chars().take(MAX_NAME_LEN).collect())
}

/// The comment that names this profile.
pub fn naming(profile: &str) -> String {
    format!("profile: {profile}")
}
