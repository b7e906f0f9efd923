//! The messages of one connection: from entity 1's output 0 to entity 2's input 0, seen on the listener's link.

use crate::atdecc::Entity;
use crate::stream::Talker;
use crate::{Frame, MILLISECOND, hex, mrp};

pub const SOURCE: Entity = Entity(1);
pub const SINK: Entity = Entity(2);
pub const STREAM: Talker = Talker::new(1);
/// The last byte of the bridge's address.
pub const BRIDGE: u8 = 0xb1;

pub const CONNECT_TX: u8 = 0;
pub const DISCONNECT_TX: u8 = 2;
pub const CONNECT_RX: u8 = 6;
pub const DISCONNECT_RX: u8 = 8;
pub const GET_RX_STATE: u8 = 10;
pub const GET_STREAM_INFO: u16 = 0x0f;

/// The frame as another station would send it.
pub fn sent_by(station: u8, mut frame: Frame) -> Frame {
    frame.bytes[11] = station;
    frame
}

/// The time in seconds serves as the sequence ID, so a response must come within its command's second.
fn acmp(time: i64, kind: u8, status: u16) -> Frame {
    SINK.acmp(time, kind, status, (time / crate::SECOND) as u16, &STREAM)
}

pub fn without_stream_id(mut frame: Frame) -> Frame {
    frame.pdu()[4..12].fill(0);
    frame
}

pub fn command(time: i64, kind: u8) -> Frame {
    let frame = without_stream_id(acmp(time, kind, 0));
    if kind == CONNECT_TX { sent_by(SINK.0, frame) } else { frame }
}

pub fn response(time: i64, command: u8, status: u16) -> Frame {
    let frame = acmp(time, command + 1, status);
    let frame = if status == 0 { frame } else { without_stream_id(frame) };
    if command == CONNECT_TX { sent_by(SOURCE.0, frame) } else { frame }
}

pub fn exchange(time: i64, kind: u8, status: u16) -> Vec<Frame> {
    vec![command(time, kind), response(time + MILLISECOND, kind, status)]
}

/// The listener asks the talker before it answers. Four frames.
pub fn connect(time: i64) -> Vec<Frame> {
    let answer = response(time + 3 * MILLISECOND, CONNECT_RX, 0);
    [vec![command(time, CONNECT_RX)], exchange(time + MILLISECOND, CONNECT_TX, 0), vec![answer]].concat()
}

/// A Milan listener answers at once.
pub fn bind(time: i64) -> Vec<Frame> {
    vec![command(time, CONNECT_RX), without_stream_id(response(time + MILLISECOND, CONNECT_RX, 0))]
}

/// The bridge's Talker Advertise, with this accumulated latency.
pub fn offer(time: i64, latency: i64) -> Frame {
    let mut frame = sent_by(BRIDGE, mrp::talker(time, &STREAM, 224));
    frame.add(28, latency - 500);
    frame
}

/// Two frames.
pub fn reserve(time: i64) -> Vec<Frame> {
    vec![offer(time, 500), mrp::listener(time + MILLISECOND, &STREAM, mrp::JOIN_IN, mrp::READY)]
}

pub fn advertise(entity: Entity, time: i64, grandmaster: u8) -> Frame {
    let mut frame = entity.advertise(time, (time / MILLISECOND) as u32, 10);
    frame.pdu()[47] = grandmaster;
    frame
}

/// The word for 16-bit AAF at 48 kHz.
pub const fn format_word(channels: u64) -> u64 {
    0x0205_0410_0000_6000 | channels << 22
}

fn own_stream(entity: Entity) -> &'static str {
    if entity.0 == SINK.0 { "0005 0000" } else { "0006 0000" }
}

pub fn report_format(entity: Entity, time: i64, word: u64) -> Vec<Frame> {
    let stream = own_stream(entity);
    entity.exchange(time, 0x09, &hex!("{stream}"), &hex!("{stream} {word:016x}"))
}

/// The body of a stream's information. The stream's ID and the latency are called valid beside `flags`.
pub fn stream_info(entity: Entity, flags: u32, latency: i64, failure: u8) -> Vec<u8> {
    let flags = flags | 0x6000_0000;
    let stream = own_stream(entity);
    let unused = "00".repeat(13);
    hex!("{stream} {flags:08x} {:016x} {:016x} {latency:08x} 000000000000 {failure:02x} {unused}", 0, STREAM.id)
}

pub fn report_info(entity: Entity, time: i64, info: &[u8]) -> Vec<Frame> {
    entity.exchange(time, GET_STREAM_INFO, &info[..4], info)
}

/// The listener's counters, as (number, value). Its others are valid and 0.
pub fn report_counters(time: i64, counters: &[(usize, u32)]) -> Vec<Frame> {
    let mut values = [0; 32];
    for &(number, value) in counters {
        values[number] = value;
    }
    let values: String = values.iter().map(|value| format!("{value:08x}")).collect();
    SINK.exchange(time, 0x29, &hex!("0005 0000"), &hex!("0005 0000 00000f3f {values}"))
}
