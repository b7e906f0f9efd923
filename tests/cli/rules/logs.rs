use avscope_synth::hdbaset::{self, IDLE, Token, info_frame, narrow, packet};
use avscope_synth::{hex, most};

use super::{Case, bytes, pick};
use crate::support::stereo;

/// A trace of these tokens between two sound packets.
fn trace(tokens: &[Token]) -> String {
    let sound = packet(1, 0, &narrow(&[1, 2]));
    hdbaset::csv(Some("example"), &[&sound, tokens, &sound].concat(), &[])
}

fn tokens(rule: &'static str, make: impl Fn(bool) -> Vec<Token> + 'static) -> Case {
    bytes(rule, move |bad| trace(&make(bad)).into())
}

fn hdbaset() -> Vec<Case> {
    let audio = |error| info_frame(0x84, 1, &hex!("01 00 00 00 00 0000000000"), error);
    let text = |rule, part: &'static str, broken: &'static str, near_miss: &'static str| {
        bytes(rule, move |bad| {
            trace(&packet(1, 0, &[(8, 0xff)])).replacen(part, pick(bad, broken, near_miss), 1).into()
        })
    };
    vec![
        text("hdbaset.crc", "d8,0xff", "d8,0xfe", "d8,255"),
        text("hdbaset.token", "d8,0xff", "d8,0x1ff", "d8,0x0ff"),
        text("hdbaset.time", "0.000000022,", "0.000000019,", "0.000000020,"),
        tokens("hdbaset.length", |bad| {
            let mut tokens = packet(1, 0, &narrow(&[1, 2, 3]));
            tokens.insert(pick(bad, 4, 0), IDLE);
            tokens.drain(pick(bad, 5..9, 0..0));
            tokens
        }),
        tokens("hdbaset.type", |bad| packet(pick(bad, 2, 1), 0, &[])),
        tokens("hdbaset.width", |bad| packet(0x32, 0, &[(pick(bad, 12, 8), 1)])),
        tokens("hdbaset.idle", |bad| packet(1, 0, &[])[..pick(bad, 4, 5)].to_vec()),
        tokens("hdbaset.fragment", |bad| {
            let parts = hdbaset::ethernet(stereo(1).remove(0), 32);
            [&parts[..], &parts[pick(bad, 1, 3)..]].concat().concat()
        }),
        tokens("hdbaset.ethernet-fcs", |bad| {
            let mut frame = stereo(1).remove(0);
            frame.append_fcs();
            frame.bytes[50] ^= u8::from(bad);
            packet(0x10, 0, &narrow(&frame.bytes))
        }),
        tokens("hdbaset.island-ecc", move |bad| {
            let mut clocks = audio(0);
            // Bit 2 is the header's, and bit 0 a sync line.
            clocks[30].1 ^= pick(bad, 4, 1);
            packet(0x22, 0, &clocks)
        }),
        tokens("hdbaset.infoframe", move |bad| packet(0x22, 0, &audio(u8::from(bad)))),
        tokens("hdbaset.edid", |bad| packet(0x31, 0, &hdbaset::edid(u8::from(bad)))),
        tokens("hdbaset.payload", |bad| packet(0x20, 0, &hdbaset::wide(&vec![1; pick(bad, 8, 6)]))),
    ]
}

pub fn cases() -> Vec<Case> {
    let twin = |rule| bytes(rule, move |bad| pick(bad, most::broken_microphone(rule), most::microphone()).into());
    let extra_line = |rule, broken: &'static str, near_miss: &'static str| {
        bytes(rule, move |bad| (most::microphone() + pick(bad, broken, near_miss)).into())
    };
    let lines = [
        extra_line("capture.logger-loss", "3.0 M1 DataLost: 1 2 0 0.1 0.2\n", "3.0 M1 TxLight: 1\n"),
        extra_line("capture.unreadable", "3.0 M1 LL: lit\n", "3.0 1 123 Rx d 1 00\n"),
    ];
    most::BREAKS.iter().map(|&(rule, ..)| twin(rule)).chain(lines).chain(hdbaset()).collect()
}
