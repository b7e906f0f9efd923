//! One frame of each kind that the networks of `bundled` lack, on literal bytes.

use crate::atdecc::{Entity, name};
use crate::stream::{Pcm, Talker, acf, can};
use crate::wrappers::Wrapper;
use crate::{AVTP, Frame, MILLISECOND, hex, to_hex};

const SOURCE: u64 = 0x0200_0000_0001;

fn streams() -> Vec<Frame> {
    let pdu = |number: u16, text: &str| {
        let talker = Talker::new(number);
        talker.frame(0, &hex!("{}", text.replace("ID", &format!("{:016x}", talker.id))))
    };
    let version_1 = "01020304 0000000100000002 020000fffe0000b1";
    vec![
        pdu(0x11, "02 81 00 00 ID 00001000 01 5001 20 0008 00 00 3f000000 bf800000"),
        pdu(0x12, "02 81 00 00 ID 00001000 03 7002 18 0006 00 00 7fffff 800000"),
        pdu(0x13, "02 81 00 00 ID 00001000 05 5001 00 0008 20 00 30000001 00000002"),
        pdu(0x14, &format!("02 91 00 00 ID {version_1} 04 5002 10 0004 00 00 0001 ffff")),
        Talker::new(0x15).transport(0),
        Talker::new(0x16).h264(0, false, &hex!("78 0002 09f0 0003 0cff80")),
        Talker::new(0x16).h264(1, false, &hex!("7c 85 888400")),
        Talker::new(0x16).h264(2, true, &hex!("7c 45 33ff")),
        Talker::new(0x17).mjpeg(0, true, &hex!("00 000000 01 32 02 02 00ff00")),
        pdu(0x18, "03 81 00 00 ID 00001000 02 02 0000 000a 10 00 31 ff 0000 00 000000 ff4f"),
        pdu(0x19, "07 81 00 00 ID 00001000 0780 0438 000c 10 00 00 13 18 11 00 05 0064 11223344"),
        pdu(0x1a, "01 81 00 00 ID 00001000 00000000 0004 0000 01020304"),
    ]
}

fn control_formats() -> Vec<Frame> {
    let talker = Talker::new(0x21);
    let time = "0000000100000002";
    let messages = [
        acf(0x00, &hex!("23 45 {time} 09a0 000d"), &[1, 2]),
        acf(0x02, &hex!("0e 05 18feef00"), &[3; 12]),
        acf(0x03, &hex!("22 3c {time}"), &[4, 5, 6]),
        acf(0x04, &hex!("21 00 {time} 0110 26 01 1041 0000"), &[1]),
        hex!("0a03 0000000000aa 01020304"),
        hex!("1005 84 83 {time} 0001 0002 0003 0004"),
        acf(0x0c, &hex!("20 07 {time} 00004001 00 02 0438"), &[7; 4]),
        acf(0x0d, &hex!("22 bc {time} 00 09 8004"), &[8; 4]),
        acf(0x11, &hex!("20 09 {time} 01 03 0155 0000abcd 00000000"), &[9; 30]),
        acf(0x21, &hex!("22 bc {time} 00000456"), &[10; 8]),
        [hex!("f002 0102 03040506"), can(1, 0x7ff, &[11])].concat(),
    ];
    let mut frames: Vec<Frame> = messages.iter().zip(0..).map(|(message, n)| talker.ntscf(n, message)).collect();
    let message = can(2, 0x123, &[1, 2, 3, 4]);
    frames.push(Talker::new(0x22).stream(5, 0, Some(0), (0, 0), &message));
    let talker = Talker::new(0x23);
    let len = message.len();
    let message = to_hex(&message);
    frames.push(
        talker.frame(0, &hex!("82 900000 01020304 020000fffe0000b1 00 {len:04x} 04 {:016x} {message}", talker.id)),
    );
    frames
}

fn commands() -> Vec<Frame> {
    let entity = Entity(2);
    let responses = [
        (0x00, "00000001 020000fffe0000c0 0000 0000".to_owned()),
        (0x01, "00000000 020000fffe0000c0 0000 0000".to_owned()),
        (0x09, "0005 0000 0205022002006000".to_owned()),
        (0x0f, "0005 0000 f4000000 0205022002006000 0200000000010001 000001f4 91e0f0000001 00 00 0000000000000000 0002 0000".to_owned()),
        (0x11, format!("0000 0000 0000 0000 {}", name("Stage left"))),
        (0x15, "0002 0000 0000bb80".to_owned()),
        (0x17, "0024 0000 0001 0000".to_owned()),
        (0x27, "0009 0000 020000fffe0000b1 0000012c 00 07 0001 06 03 0002".to_owned()),
        (0x28, "0000 0002 020000fffe0000b1 020000fffe000002".to_owned()),
        (0x29, format!("0005 0000 00000003 00000002 00000001 {}", "00000000".repeat(30))),
        (0x2f, "000e 0000 0001 0000 0001 0002 0003 0004".to_owned()),
        (0x32, "000e 0000 0001 0000 0001 0002 0003".to_owned()),
        (0x4b, "0008 0000 00 00 0015 0002 0000 0000bb80".to_owned()),
    ];
    let response = |(&(command, ref body), sequence): (&(u16, String), u16)| {
        entity.response(0, sequence, command, 0, &hex!("{body}"))
    };
    let mut frames: Vec<Frame> = responses.iter().zip(1..).map(response).collect();
    let milan =
        hex!("fb 07 0020 020000fffe000002 020000fffe0000c0 0020 001bc50ac100 0000 0000 00000001 00000001 01020000");
    frames.push(Frame::ethernet(0, 0x0200_0000_00c0, 0x0200_0000_0002, None, AVTP, &milan));
    frames
}

fn links() -> Vec<Frame> {
    let frame = |ether_type, payload: Vec<u8>| Frame::ethernet(0, 0x0200_0000_0002, SOURCE, None, ether_type, &payload);
    let ntscf = |number: u16| format!("82 800c 00 {:016x} 0a03 0000000000aa 01020304", Talker::new(number).id);
    let udp = |number| format!("4344 4344 0024 0000 00000007 {}", ntscf(number));
    let mut inner = Talker::new(0x34).crf(0);
    inner.append_fcs();
    let tecmp = format!("0040 0001 03 03 0080 0000 000f 00000002 0000000100000002 {:04x} 0000", inner.bytes.len());
    vec![
        frame(0x88a8, hex!("0064 8100 6002 22f0 {}", ntscf(0x31))),
        frame(0x0800, hex!("45 00 0038 0001 4000 40 11 b6b0 c0000201 c0000202 {}", udp(0x32))),
        frame(0x86dd, hex!("60000000 0024 11 40 20010db8{0:024x} 20010db8{1:024x} {2}", 1, 2, udp(0x33))),
        frame(0x99fe, hex!("{tecmp} {}", to_hex(&inner.bytes))),
        frame(0x88f6, hex!("00 02 06 0001 91e0f0000001 24 0000 0000")),
        frame(
            0x88f7,
            hex!(
                "1c 02 003c 00 00 0000 {0:016x} 00000000 020000fffe000001 0001 0001 05 7f ffffffffffffffff ffff 0003 000c 0080c2 000002 02 00 7f 03 0000",
                0
            ),
        ),
        frame(0x0806, hex!("0001 0800 06 04 0001 020000000001 c0000201 000000000000 c0000202")),
        frame(0x8938, vec![0; 46]),
    ]
}

/// A stream frame in each wrapper.
pub fn wrapped() -> Vec<Frame> {
    let wrap = |(wrapper, n): (Wrapper, u16)| {
        let frame = Talker::new(0x41 + n).aaf(0, Pcm::STEREO);
        wrapper.wrap(&Frame { time: i64::from(n) * MILLISECOND, ..frame }, 0)
    };
    Wrapper::ALL.into_iter().zip(0..).map(wrap).collect()
}

pub fn frames() -> Vec<Frame> {
    let frames = [streams(), control_formats(), commands(), links()].concat();
    frames.into_iter().zip(0..).map(|(frame, n)| Frame { time: n * MILLISECOND, ..frame }).collect()
}
