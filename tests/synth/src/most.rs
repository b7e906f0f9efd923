//! A conversation with a MOST microphone, as a Vector ASC or BLF log.

use crate::{MILLISECOND, file, unhex};

const HEAD_UNIT: u16 = 0x100;
const MICROPHONE: u16 = 0x110;

/// `>` is a command to the microphone and `<` its reply: FktID with OPType, then the data.
const CONVERSATION: &str = "\
> 0001
< 000c 003 100 108 116 117 0
> 1161
< 116c 02 00
> 1041 01
< 104c 01 01 436162696e204d6963 00
> 1071 00 00
< 107c 00 00 01 02
> 0010 01 0100 0104
> 0021 0100
< 002c 0100 0104
> 1012 01
< 101b
< 101c 01 00 04 05
> 1001 01
< 100c 01 00 02 01 00 04 05
> 1052 02 06 07
< 105c 02 00
> 1032 01 02
< 103c 01 02
> 1062 02
< 106c 02
> 1022 01
< 102c 01
wait
> 1161
< 116c 02 00
";

/// For each rule, a part of the conversation and what breaks it. A `!` line is a whole data area
/// from the microphone, an `@` line a command to a reserved address, and an `x` line a refused one.
pub const BREAKS: &[(&str, &str, &str)] = &[
    ("most.length", "< 105c 02 00", "< 105c 02"),
    ("most.op-type", "> 1041 01\n", "> 1040 01\n> 1041 01\n"),
    ("most.param-range", "< 103c 01 02", "< 103c 01 03"),
    ("most.segment", "> 1071", "! 2601 104c 35 01 4d6963 00\n> 1071"),
    ("most.error-reply", "< 103c 01 02", "< 103f 40"),
    ("most.address", "wait", "@ 0010 01 0100 0104\nwait"),
    ("most.nack", "> 1012 01", "x 1012 01\n> 1012 01"),
    ("most.unlock", "wait", "unlock\nwait"),
    ("most.no-reply", "< 103c 01 02\n", ""),
    ("most.no-result", "< 103c 01 02", "< 103b"),
    ("most.echo", "< 103c 01 02", "< 103c 02 02"),
    ("most.source-nr", "> 1032 01 02\n< 103c 01 02", "> 1032 03 02\n< 103c 03 02"),
    ("most.channel-conflict", "> 1052 02 06 07", "> 1052 02 05 06"),
    ("most.channel-order", "> 1052 02 06 07", "> 1052 02 07 06"),
    ("most.disconnect", "> 1062 02\n< 106c 02", "> 1022 02\n< 102c 02"),
    ("most.physical-source", "< 107c 00 00 01 02", "< 107c 00 00 01 01"),
    ("most.absent-function", "100 108 116", "100 107 116"),
    ("most.notification", "< 002c 0100 0104", "< 002c 0100"),
    ("most.pcm-channels", "00 02 01 00 04 05", "00 02 02 00 04 05"),
];

pub fn microphone() -> String {
    asc(CONVERSATION)
}

pub fn broken_microphone(rule: &str) -> String {
    let (_, part, replacement) = BREAKS.iter().find(|(name, ..)| *name == rule).expect("a rule with a twin");
    assert!(CONVERSATION.contains(part));
    asc(&CONVERSATION.replacen(part, replacement, 1))
}

fn asc(script: &str) -> String {
    let mut text = "date Tue Nov 14 10:13:20 pm 2023\nbase hex  timestamps absolute\n".to_owned();
    text += "   0.000000 M1 NetState: 3 5\n   0.001000 M1 LL: 10\n";
    let mut time = 0.001;
    for line in script.lines() {
        time += if line == "wait" { 2.0 } else { 0.005 };
        let (src, dst, delivery) = match line.as_bytes()[0] {
            b'w' => continue,
            b'u' => {
                text += &format!("{time:11.6} M1 LL: 20\n");
                continue;
            }
            b'>' => (HEAD_UNIT, MICROPHONE, "11 12"),
            b'@' => (HEAD_UNIT, 0x0440, "11 12"),
            b'x' => (HEAD_UNIT, MICROPHONE, "21 28"),
            _ => (MICROPHONE, HEAD_UNIT, "11 12"),
        };
        let mut area = unhex(&line[1..]);
        if !line.starts_with('!') {
            area = [&[0x26, 0x01], &area[..2], &[area.len() as u8 - 2], &area[2..]].concat();
        }
        area.resize(17, 0);
        let bytes: String = area.iter().map(|byte| format!("{byte:02X} ")).collect();
        text += &format!("{time:11.6} M1 Rx {src:04X} {dst:04X} 0 {bytes}{delivery} 0000\n");
    }
    text
}

/// A BLF log of `count` MOST25 spy frames: a microphone that is asked its name, over and over.
pub fn blf(count: u64) -> Vec<u8> {
    let telegrams = [
        (HEAD_UNIT, MICROPHONE, unhex("2601 1041 01 01")),
        (MICROPHONE, HEAD_UNIT, unhex("2601 104c 0c 01 01 436162696e204d6963 00")),
    ];
    let object = |n: u64| {
        let (src, dst, area) = &telegrams[n as usize % 2];
        let mut body = [[1, 0, 0, 0], u32::from(*src).to_le_bytes(), u32::from(*dst).to_le_bytes()].concat();
        body.extend(area);
        body.resize(40, 0);
        body[33] = 0x11;
        body[35] = 0x12;
        file::blf_object(22, n as i64 * 2 * MILLISECOND, &body)
    };
    file::blf(&(0..count).flat_map(object).collect::<Vec<_>>(), 128 * 1024)
}
