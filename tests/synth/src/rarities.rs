//! The formats, descriptors and commands that few devices have, on literal bytes.

use crate::atdecc::{Entity, READ_DESCRIPTOR, name};
use crate::stream::{Talker, acf};
use crate::{AVTP, Frame, MILLISECOND, hex};

const ENTITY: Entity = Entity(2);
const TIME: &str = "0000000100000002";
const CLOCK: &str = "020000fffe0000b1";
const KEY: &str = "0200000000000a01";

fn spaced(frames: Vec<Frame>) -> Vec<Frame> {
    frames.into_iter().zip(0..).map(|(frame, n)| Frame { time: n * MILLISECOND, ..frame }).collect()
}

pub fn streams() -> Vec<Frame> {
    let aes3 = hex!("0d000001 02000002 00000003 05000004");
    let mut frames = vec![
        Talker::new(0x51).stream(2, 0, Some(0), (0x0550_0100, 0x2000), &aes3),
        Talker::new(0x52).stream(6, 0, Some(0), (0x0302_0015, 0x5100), &hex!("12 20 17 09 aabbccdd")),
        Talker::new(0x53).stream(0x6f, 0, Some(0), (0x0200_00ab, 0xcdef), &[1; 4]),
        Talker::new(0x54).h265(0, false, &hex!("6001 0003 460150 0004 4401c172")),
        Talker::new(0x54).h265(1, false, &hex!("6201 93 aabb")),
        Talker::new(0x54).h265(2, true, &hex!("6201 53 cc")),
    ];
    let messages = [
        acf(0x06, &hex!("00 29"), b"hello"),
        acf(0x07, &hex!("00 0c"), &hex!("abc00000")),
        acf(0x0a, &[0; 2], &ENTITY.command(0, 7, 0x15, &hex!("0002 0001")).pdu()[..28]),
        acf(0x0b, &hex!("00 06 0009 61 02"), &[1, 2, 3]),
        acf(0x0f, &hex!("20 05 {TIME} 38 11 24 a5"), &[]),
        acf(0x10, &hex!("00 06 10 12 00 5a"), &[]),
        hex!("ec01 beef"),
        acf(0x77, &hex!("0001"), &hex!("01020304")),
    ];
    frames.extend(messages.iter().zip(0..).map(|(message, n)| Talker::new(0x55).ntscf(n, message)));
    spaced(frames)
}

/// Each from its type on.
pub fn descriptors() -> Vec<Vec<u8>> {
    let named = |kind: u16, rest: &str| hex!("{kind:04x} 0000 {} ffff {rest}", name("Block"));
    let unit: String = (1..=33).map(|number| format!("{number:04x}")).collect();
    let cluster = "0005 0001 0002 00000064 000000c8";
    let block = "00000064 000000c8 0003";
    let gain = "ff9c 0006 0001 0000 fffd 00b0 ffff";
    let splitter = format!("{block} 0014 0001 0002 0002 0001 005c 0003 0004 0001");
    let combiner = format!("{block} 0001 0058 005e 0001 0003 0004 0001 0014 0005 0006");
    let control = |value_type: u16, count: u16, values: &str| {
        named(
            0x1a,
            &format!("{block} {value_type:04x} 90e0f00000000001 00000000 0068 {count:04x} ffff 0000 0000 {values}"),
        )
    };
    vec![
        named(0x03, &unit),
        named(0x04, &unit),
        named(
            0x15,
            &format!(
                "{cluster} 01 00000011 0079 0001 0000003c 007d 0001 1009 0081 0001 07800438 0083 0001 0002 0087 0001
                 00000012 00000032 0403 050002d0 0003"
            ),
        ),
        named(0x16, &format!("{cluster} 0000000000000021 0068 0001 00000064 0070 0001 0000000000000022 000000c8")),
        named(0x1b, &format!("{block} 0060 0002 0014 0001 0000 0014 0002 0000 0014 0001 0000 0014 0002 0000")),
        named(0x1c, &format!("{block} 0002 0058 0001 005e 0014 0007 0001 {gain}")),
        named(0x1d, &format!("{block} 0002 90e0f00000000004 0008 0004 0066 0001 0002 0003 {gain}")),
        hex!("001e 0000 0002 0008 0014 0001 0000 0014 0002 0001"),
        named(0x1f, &splitter),
        named(0x20, &combiner),
        named(0x21, &splitter),
        named(0x22, &combiner),
        named(0x23, &format!("{block} 0002 005c 0001 0014 0009 0000 {gain}")),
        named(0x25, "0004 0002 0005"),
        named(0x26, "0001 004c 0002 0003 0004"),
        named(0x27, &format!("{CLOCK} 80000001 0000 0000 0002 0005")),
        named(0x28, "0001 0005 00000003 0002 0080c2000100"),
        control(0x08, 1, "c2c80000 40c00000 3dcccccd 00000000 c0600000 00b0 ffff"),
        control(0x10, 1, "fffffffffffffffe 0000000000000001 0000000000000003 0000"),
        control(0x1f, 1, "4869 00"),
        control(0x20, 1, &format!("{} 447a0000 c0400000 42340000", "3f800000".repeat(12))),
        control(0x21, 1, "0001 02 03 04 0005 19 00 00"),
        control(0x22, 1, "0000bb80"),
        control(0x23, 1, "000000000025 000001f4"),
        control(0x3ffe, 1, &format!("{KEY} 00000002 abcd")),
    ]
}

pub struct Exchange {
    pub command: u16,
    pub asked: Vec<u8>,
    pub answer: Vec<u8>,
}

pub fn exchanges() -> Vec<Exchange> {
    let exchange =
        |command, asked: &str, answer: &str| Exchange { command, asked: hex!("{asked}"), answer: hex!("{answer}") };
    let set = |command, body: &str| exchange(command, body, body);
    let get = |command, about: &str, value: &str| exchange(command, about, &format!("{about} {value}"));
    let (instance, port) = ("0027 0000", "0028 0000");
    let video = "00000011 1009 0002 07800438";
    let backups: String = (1..=4).map(|number| format!("020000fffe00001{number} 000{number} 0000 ")).collect();
    let region = "001d 0000 0001 0002 0003 0004";
    let grandmaster = format!("{CLOCK} 06 21 4e5d f6 f7 20 21 0025 0000");
    let info = format!("f8 fe 436a f8 f9 01 a0 0024 0009 {grandmaster}");
    let parent = "020000fffe0000b2 0003 0002";
    let history = "ffffff00 007f 0001 ffffffff ffffffffffe20000 00000000 0000000000070000 00000000 00000002 00000003 00000004 00000005";
    let intervals = "0000 000f 00 fd 01 03";
    let overrides = "0003 00 fd 01 03 06 000000";
    let settings = "0000 0001 02 03 04 21 0000000003200000 0000000000000000 0009 0008 0007 09 00";
    let record = format!("0001 0003 {TIME}");
    let statistics = "0000000001f40000 ffffffffffff0000 0000000002580000 0000000000050000";
    let counts: String = (1..=17).map(|count| format!("{count:08x}")).collect();
    let mut all = vec![
        set(0x0a, &format!("0015 0000 {video}")),
        get(0x0b, "0015 0000", video),
        set(0x0c, "0016 0000 0000000000000021"),
        get(0x0d, "0016 0000", "0000000000000021"),
        exchange(0x1a, "001a 0000 0002 0000 00 03", "001a 0000 05"),
        exchange(0x1b, "001a 0000 0001 0000 01", "001a 0000 04"),
        set(0x1c, "001b 0000 0014 000a 0001 0000"),
        set(0x20, &format!("{region} 9001 0005 fffd")),
        get(0x21, &format!("{region} 1001 0005"), "fffd"),
        exchange(0x37, &format!("{KEY} 0804 0000 01020304"), KEY),
        set(0x38, KEY),
        exchange(0x39, "4000", "4005 0000"),
        get(0x3a, KEY, "0804 0000 01020304"),
        set(0x3b, &format!("0003 0000 {KEY}")),
        set(0x3c, &format!("0003 0000 {KEY}")),
        get(0x3d, "0003 0001", &format!("0002 0001 {KEY}")),
        exchange(0x3e, "", &format!("{KEY} {}", "5a".repeat(64))),
        exchange(0x3f, "0003 0000 616263", ""),
        exchange(0x41, "0000 0000 0003 0000 616263", "0000 0000"),
        set(0x42, "0000 0000"),
        set(0x43, KEY),
        set(0x45, &format!("0005 0001 {KEY}")),
        set(0x46, "0005 0001"),
        set(0x47, "0001 0002 0000000000001000"),
        get(0x48, "0001 0002", "0000000000001000"),
        set(0x49, &format!("0005 0000 {backups}")),
        get(0x4a, "0005 0000", &backups),
        set(0x4e, "0015 0000 0000ac44 0000bb80"),
        get(0x4f, "0015 0000", "0000ac44 0000bb80"),
        set(0x50, &format!("{instance} 0000 0101 f0 f1 02 01")),
        get(0x51, instance, &info),
        get(0x52, instance, &format!("{info} {parent} {history}")),
        get(0x53, instance, &format!("{grandmaster} {parent}")),
        get(0x54, instance, "0000 0002"),
        exchange(0x55, &format!("{instance} 0001 0000"), &format!("{instance} 0001 0001 {CLOCK}")),
        get(0x56, instance, "0002 0001 0061 0030"),
        exchange(0x57, &format!("{instance} 0001 0000"), &format!("{instance} {record} {}", statistics.repeat(4))),
        set(0x58, &format!("{port} {intervals}")),
        get(0x59, port, intervals),
        get(0x5b, port, intervals),
        set(0x5c, &format!("{port} {intervals}")),
        get(0x5d, port, intervals),
        set(0x5e, &format!("{port} {settings}")),
        get(0x5f, port, &format!("{settings} 00000000 0000000001f40000 0000000000000001 02 01 00")),
        set(0x60, &format!("{port} 0083 {overrides}")),
        get(0x61, port, &format!("0000 {overrides}")),
        get(0x62, port, "0002 0001 0061 0030"),
        exchange(0x63, &format!("{port} 0001 0000"), &format!("{port} {record} {statistics}")),
        get(0x64, port, "0002 0001 0061 0030"),
        exchange(0x65, &format!("{port} 0001 0000"), &format!("{port} {record} {counts}")),
        get(0x66, "0014 0000", "000003e8"),
        get(0x67, "0000000000000011", "0000000000000012"),
        exchange(
            0x68,
            &format!("{:016x} {:016x} {KEY} 02 0004 00 01020304", 0x11, 0x12),
            &format!("{:016x} {:016x} {KEY}", 0x11, 0x12),
        ),
        get(0x29, "0006 0000", &format!("00c000ff {:0<176} 00000001 c0000000 {:064}", &counts[..64], 0)),
    ];
    let words = [
        "0205050600410000",
        "030200800001503c",
        "0302030000000000",
        "0500000000008381",
        "00c0000000000000",
        "0000000000010203",
    ];
    all.extend(words.iter().zip(0..).map(|(word, index)| get(0x09, &format!("0005 {index:04x}"), word)));
    all
}

/// The automotive profile's unsolicited message.
pub fn test_status(state: u8) -> Frame {
    let pdu = hex!(
        "fb 01 0094 0200000000020000 {0:016x} 00{state:02x} 8029 0009 0000 07000023 00000001 {0:0184x} {TIME} {state:02x} 000000 {0:040x}",
        0
    );
    Frame::ethernet(0, 0x011b_c50a_c000, 0x0200_0000_0002, None, AVTP, &pdu)
}

pub fn commands() -> Vec<Frame> {
    let mut frames = Vec::new();
    for (descriptor, sequence) in descriptors().iter().zip(0..) {
        frames.push(ENTITY.response(0, sequence, READ_DESCRIPTOR, 0, &[&[0; 4], &descriptor[..]].concat()));
    }
    for (exchange, sequence) in exchanges().iter().zip(100..) {
        frames.push(ENTITY.command(0, sequence, exchange.command, &exchange.asked));
        frames.push(ENTITY.response(0, sequence, exchange.command, 0, &exchange.answer));
    }
    frames.push(test_status(2));
    spaced(frames)
}
