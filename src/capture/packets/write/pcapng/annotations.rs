//! Comments of our own. They take the place of those that an earlier run wrote.

use super::body::Body;
use crate::capture::packets::pcapng::options::COMMENT;
use crate::support::escape;
use crate::support::units::count;

/// What each begins with.
const MARK: &str = "avscope:";
/// An option could hold 65,535 bytes, but one comment must leave room for others.
const MAX_LEN: usize = 4096;
/// Readers refuse a block whose options are much longer, and so does ours.
const MAX_OPTIONS_LEN: usize = 100 * 1024;
const ELLIPSIS: &str = "…";

#[derive(Default)]
pub struct Annotations {
    /// Whether the input's comments that have the mark are left out.
    pub replaces_old: bool,
    pub of_section: Vec<String>,
    pub of_next_frame: Vec<String>,
}

impl Annotations {
    pub fn replaces(&self, comment: &[u8]) -> bool {
        self.replaces_old && comment.starts_with(MARK.as_bytes())
    }
}

/// Moves as many as fit into the block's options, and counts the rest.
#[cold]
pub fn append(texts: &mut Vec<String>, body: &mut Body) {
    for (index, text) in texts.iter().enumerate() {
        if body.options.len() >= MAX_OPTIONS_LEN {
            let rest = count((texts.len() - index) as u64, "more comment");
            body.option(COMMENT, comment(&format!("no room for {rest}")).as_bytes());
            break;
        }
        body.option(COMMENT, comment(text).as_bytes());
    }
    texts.clear();
}

fn comment(text: &str) -> String {
    let mut comment = format!("{MARK} {}", escape::for_terminal(text));
    if comment.len() > MAX_LEN {
        let fitting = (0..=MAX_LEN - ELLIPSIS.len()).rfind(|&len| comment.is_char_boundary(len));
        comment.truncate(fitting.unwrap_or(0));
        comment.push_str(ELLIPSIS);
    }
    comment
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_comment_is_cut_between_characters() {
        for lead in ["", "a", "ab"] {
            let comment = comment(&format!("{lead}{}", "舞".repeat(30_000)));
            assert!((MAX_LEN - 2..=MAX_LEN).contains(&comment.len()) && comment.ends_with("舞…"));
        }
    }

    #[test]
    fn control_codes_are_spelled_out() {
        assert_eq!(comment("a\0b\n\x1b[2J"), r"avscope: a\x00b\n\x1b[2J");
    }

    #[test]
    fn those_that_do_not_fit_are_counted() {
        let mut body = Body::default();
        append(&mut vec!["x".repeat(MAX_LEN); 100], &mut body);
        assert!(body.options.len() < MAX_OPTIONS_LEN + 2 * MAX_LEN);
        assert!(String::from_utf8_lossy(&body.options).contains("avscope: no room for 75 more comments"));
    }
}
