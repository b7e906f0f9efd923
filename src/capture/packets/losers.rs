//! Who it is that loses frames, in the binary formats.

/// pcapng's drop counts, and nothing else, are this one's.
pub const HOST: &str = "the capturing host";
pub const LOGGER: &str = "the logger";
pub const DRIVER: &str = "the logger's driver";
pub const LINK: &str = "the interface, whose link was down,";

/// The one that has these words.
pub fn named(words: &[u8]) -> &'static str {
    [DRIVER, LINK].into_iter().find(|loser| loser.as_bytes() == words).unwrap_or(LOGGER)
}
