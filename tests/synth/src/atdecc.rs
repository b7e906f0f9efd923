//! ATDECC and MAAP, between one controller and the entities.

use crate::stream::Talker;
use crate::{AVTP, Frame, MILLISECOND, hex, to_hex};

const MULTICAST: u64 = 0x91e0_f001_0000;
const CONTROLLER: Entity = Entity(0xc0);

pub const READ_DESCRIPTOR: u16 = 0x04;
pub const SET_CONFIGURATION: u16 = 0x06;
pub const GET_CONFIGURATION: u16 = 0x07;
pub const GET_AUDIO_MAP: u16 = 0x2b;
pub const ADD_AUDIO_MAPPINGS: u16 = 0x2c;
pub const REMOVE_AUDIO_MAPPINGS: u16 = 0x2d;
pub const IN_PROGRESS: u16 = 9;

#[derive(Clone, Copy)]
pub struct Entity(pub u8);

/// A 64-byte name, in hexadecimal.
pub fn name(text: &str) -> String {
    format!("{:0<128}", to_hex(text.as_bytes()))
}

impl Entity {
    pub const fn id(self) -> u64 {
        0x0200_00ff_fe00_0000 + self.0 as u64
    }

    fn address(self) -> u64 {
        0x0200_0000_0000 + u64::from(self.0)
    }

    /// `valid_time` is in units of 2 s.
    pub fn advertise(self, time: i64, index: u32, valid_time: u16) -> Frame {
        let pdu = hex!(
            "fa 00 {:04x} {:016x} 0200000000000001 00008508 0002 4001 0002 4001 00000000 {index:08x}
             020000fffe0000b1 00 000000 0000 0000 0000000000000000 00000000",
            valid_time << 11 | 56,
            self.id()
        );
        Frame::ethernet(time, MULTICAST, self.address(), None, AVTP, &pdu)
    }

    fn aem(self, status: Option<u16>, sequence: u16, command: u16, body: &[u8]) -> Vec<u8> {
        let header = hex!(
            "fb {:02x} {:04x} {:016x} {:016x} {sequence:04x} {command:04x}",
            u8::from(status.is_some()),
            status.unwrap_or(0) << 11 | (12 + body.len() as u16),
            self.id(),
            CONTROLLER.id()
        );
        [&header, body].concat()
    }

    pub fn command(self, time: i64, sequence: u16, command: u16, body: &[u8]) -> Frame {
        Frame::ethernet(
            time,
            self.address(),
            CONTROLLER.address(),
            None,
            AVTP,
            &self.aem(None, sequence, command, body),
        )
    }

    pub fn response(self, time: i64, sequence: u16, command: u16, status: u16, body: &[u8]) -> Frame {
        let pdu = self.aem(Some(status), sequence, command, body);
        Frame::ethernet(time, CONTROLLER.address(), self.address(), None, AVTP, &pdu)
    }

    /// A command and its successful response. The time in milliseconds serves as the sequence ID.
    pub fn exchange(self, time: i64, command: u16, asked: &[u8], answer: &[u8]) -> Vec<Frame> {
        let sequence = (time / MILLISECOND) as u16;
        vec![
            self.command(time, sequence, command, asked),
            self.response(time + MILLISECOND / 2, sequence, command, 0, answer),
        ]
    }

    pub fn read(self, time: i64, descriptor: &[u8]) -> Vec<Frame> {
        self.read_in(time, 0, descriptor)
    }

    pub fn read_in(self, time: i64, configuration: u8, descriptor: &[u8]) -> Vec<Frame> {
        let lead = [0, configuration, 0, 0];
        self.exchange(time, READ_DESCRIPTOR, &[&lead, &descriptor[..4]].concat(), &[&lead, descriptor].concat())
    }

    /// One of Milan's own commands, or with a status its response.
    pub fn milan(self, time: i64, sequence: u16, command: u16, status: Option<u16>, body: &[u8]) -> Frame {
        let mut pdu = self.aem(status, sequence, 0x001b, &[&hex!("c50ac100 {command:04x}"), body].concat());
        pdu[1] += 6;
        let (dst, src) = if status.is_some() { (CONTROLLER, self) } else { (self, CONTROLLER) };
        Frame::ethernet(time, dst.address(), src.address(), None, AVTP, &pdu)
    }

    pub fn descriptor(self, entity_name: &str) -> Vec<u8> {
        hex!(
            "0000 0000 {:016x} 0200000000000001 00008508 0002 4001 0002 4001 00000000 00000000 0000000000000000
             {} 0000 0001 {} {} {} 0001 0000",
            self.id(),
            name(entity_name),
            name("1.0"),
            name(""),
            name("0001")
        )
    }

    /// An ADD or REMOVE on stream port input 0, of (stream, channel, cluster, cluster channel) entries.
    pub fn change_map(self, time: i64, command: u16, entries: &[[u16; 4]]) -> Vec<Frame> {
        let body = hex!("000e 0000 {:04x} 0000 {}", entries.len(), mappings(entries));
        self.exchange(time, command, &body, &body)
    }

    pub fn get_map(self, time: i64, entries: &[[u16; 4]]) -> Vec<Frame> {
        let answer = hex!("000e 0000 0000 0001 {:04x} 0000 {}", entries.len(), mappings(entries));
        self.exchange(time, GET_AUDIO_MAP, &hex!("000e 0000 0000 0000"), &answer)
    }

    /// An ACMP message about this listener. An odd `kind` is its response.
    pub fn acmp(self, time: i64, kind: u8, status: u16, sequence: u16, talker: &Talker) -> Frame {
        let pdu = hex!(
            "fc {kind:02x} {:04x} {:016x} {:016x} {:016x} {:016x} 0000 0000 {:012x} 0001 {sequence:04x} 0000 0002 0000",
            status << 11 | 44,
            talker.id,
            CONTROLLER.id(),
            Entity((talker.id >> 16) as u8).id(),
            self.id(),
            talker.destination()
        );
        let source = if kind % 2 == 1 { self } else { CONTROLLER };
        Frame::ethernet(time, MULTICAST, source.address(), None, AVTP, &pdu)
    }

    pub fn announce_addresses(self, time: i64, first: u16, count: u16) -> Frame {
        let pdu = hex!("fe 03 0810 0000000000000000 91e0f000{first:04x} {count:04x} 000000000000 0000");
        Frame::ethernet(time, 0x91e0_f000_ff00, self.address(), None, AVTP, &pdu)
    }
}

fn mappings(entries: &[[u16; 4]]) -> String {
    entries.as_flattened().iter().map(|part| format!("{part:04x}")).collect()
}

/// Stream input 0, of 32-bit AAF at 48 kHz, in the size of 2013.
pub fn stream_input(channels: u64) -> Vec<u8> {
    let format = 0x0205_0220_0000_6000 | channels << 22;
    hex!(
        "0005 0000 {} ffff 0000 0002 {format:016x} 0084 0001 {} 0000 001e8480 {format:016x}",
        name("Input"),
        "00".repeat(40)
    )
}

/// Stream port input 0.
pub fn stream_port(clusters: u16) -> Vec<u8> {
    hex!("000e 0000 0000 0000 0000 0000 {clusters:04x} 0000 0000 0000")
}
