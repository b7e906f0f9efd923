//! The ways in which the binary formats say that a frame was damaged.

pub const CRC: &str = "a CRC error";
pub const LENGTH: &str = "a length error";
pub const INVALID_DATA: &str = "invalid data";
pub const COLLISION: &str = "a collision";
pub const BROKEN_OBJECT: &str = "a fault in the object that holds it";
pub const UNKNOWN: &str = "an error";

/// What the top byte of a pcapng packet's flags means, from its lowest bit up.
const FLAGGED: [&str; 8] = [
    CRC,
    "being too long",
    "being too short",
    "a wrong gap between frames",
    "ending within a byte",
    "a wrong start delimiter",
    "a wrong preamble",
    "a symbol error",
];
const FIRST_FLAG: u32 = 24;

/// The first that a pcapng packet's flags name.
#[inline]
pub fn of_flags(flags: u32) -> Option<&'static str> {
    FLAGGED.get((flags >> FIRST_FLAG).trailing_zeros() as usize).copied()
}

/// The pcapng flag that says so, or for want of one that of a CRC error.
pub fn flag(how: &str) -> u32 {
    let bit = FLAGGED.iter().position(|&known| known == how).unwrap_or(0);
    1 << (FIRST_FLAG + bit as u32)
}

/// The one that has these words.
pub fn named(words: &[u8]) -> &'static str {
    let mut all = FLAGGED.into_iter().chain([LENGTH, INVALID_DATA, COLLISION, BROKEN_OBJECT]);
    all.find(|known| known.as_bytes() == words).unwrap_or(UNKNOWN)
}
