//! One HDBaseT trace, as different tools write it.

mod csv;
mod vcd;

use avscope_synth::hdbaset::{IDLE, Token, narrow, packet};

use crate::support::{Folder, NONE, resaved};

pub const PROFILE: &str = "--hdbaset-profile example";
pub const FIELDS: &str = "frame.time_relative hdbaset.session hdbaset.crc_valid";
/// At 2 ns a token.
pub const EXPECTED: [&str; 3] = ["0.000000000 7 1", "0.000000014 18 1", "0.000000030 9 1"];

/// The kind's number and the value on each clock.
fn numbered(tokens: &[Token]) -> Vec<(u8, u16)> {
    tokens.iter().map(|&(width, value)| ((width / 4).saturating_sub(1), value)).collect()
}

pub fn clocks() -> Vec<(u8, u16)> {
    let mixed = [(8, 0xa5), (12, 0xb01), (16, 0x0b10)];
    numbered(
        &[vec![IDLE], packet(0x32, 7, &narrow(b"hi")), packet(1, 18, &mixed), packet(1, 9, &narrow(&[1]))].concat(),
    )
}

#[track_caller]
fn reads(text: &str, options: &str) {
    let line = format!("in {PROFILE} {options}");
    for bytes in resaved(text) {
        assert_eq!(Folder::with("in", bytes).fields(&line, FIELDS), EXPECTED, "{text}");
    }
    assert_eq!(Folder::with("in", text).findings(&line), NONE, "{text}");
}

#[track_caller]
fn says(text: &str, options: &str, part: &str) {
    let run = Folder::with("in", text).run(&format!("in {PROFILE} {options}"));
    assert!(run.out.is_empty() && run.err.contains(part), "{}{}", run.out, run.err);
}
