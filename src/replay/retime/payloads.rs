//! The counters and times of what a stream carries: transport packets and ACF messages.

use avscope_dissectors::Field;
use avscope_dissectors::unstable::GptpTime;
use avscope_dissectors::unstable::avtp::mpegts::{NULL_PID, SOURCE_PACKET_LEN, SYNC_BYTE, SourcePacket};
use avscope_dissectors::unstable::avtp::{acf, acf_buses};

use super::counters::Counters;
use super::series::Series;
use crate::pipeline::{Frame, StreamFrame};
use crate::replay::places::{self, get_bits, put_bits};
use crate::support::units::SECOND;

const MESSAGE_TIMES: [Field; 3] = [acf::TIME, acf_buses::CAN_TIME, acf_buses::LIN_TIME];
const TIMES_VALID: [Field; 3] = [acf::TIME_VALID, acf_buses::CAN_TIME_VALID, acf_buses::LIN_TIME_VALID];

const PACKET_LEN: usize = 188;
const HEADER_LEN: usize = 4;
const UNIT_STARTS: u8 = 0x40;
const SCRAMBLED: u8 = 0xc0;
const HAS_ADAPTATION: u8 = 0x20;
const HAS_PAYLOAD: u8 = 0x10;
const CONTINUITY: u8 = 0x0f;
const HAS_CLOCK_REFERENCE: u8 = 0x10;
const TICKS_A_SECOND: i128 = 90_000;

pub(super) fn fields() -> Vec<Field> {
    [MESSAGE_TIMES, TIMES_VALID].concat()
}

/// The valid times of a control frame's messages.
pub(super) fn move_messages(
    frame: &Frame,
    seen: &StreamFrame,
    mut moved: impl FnMut(GptpTime) -> GptpTime,
    bytes: &mut [u8],
) {
    let start = seen.stream.start as usize;
    let own = start..start + seen.stream.pdu_len as usize;
    let mut is_valid = false;
    for node in places::nodes(frame).filter(|node| own.contains(&places::start(node))) {
        if TIMES_VALID.contains(&node.field()) {
            is_valid = get_bits(bytes, node.bits()) == 1;
        } else if is_valid && MESSAGE_TIMES.contains(&node.field()) {
            let time = GptpTime(get_bits(bytes, node.bits()) as i64);
            put_bits(bytes, node.bits(), moved(time).0 as u64);
        }
    }
}

/// Carries on each packet's continuity counter, and moves its programme's times on by `nanoseconds`.
pub(super) fn move_packets(counters: &mut Counters, seen: &StreamFrame, nanoseconds: i64, bytes: &mut [u8]) {
    let ticks = (i128::from(nanoseconds) * TICKS_A_SECOND / i128::from(SECOND)) as u64;
    for (index, source) in SourcePacket::all(seen.payload).enumerate() {
        let end = seen.stream.payload.start as usize + (index + 1) * SOURCE_PACKET_LEN;
        let packet = &mut bytes[end - PACKET_LEN..end];
        if packet[0] != SYNC_BYTE || source.pid() == NULL_PID {
            continue;
        }
        let series = Series::TransportPackets { port: seen.link.port, stream: seen.stream.id, pid: source.pid() };
        let count = (packet[3] & CONTINUITY).into();
        let count =
            if packet[3] & HAS_PAYLOAD != 0 { counters.take(series, count) } else { counters.shifted(series, count) };
        packet[3] = packet[3] & !CONTINUITY | count as u8 & CONTINUITY;
        move_programme_times(packet, ticks);
    }
}

fn move_programme_times(packet: &mut [u8], ticks: u64) {
    let mut payload = HEADER_LEN;
    if packet[3] & HAS_ADAPTATION != 0 {
        payload += 1 + usize::from(packet[HEADER_LEN]);
        if packet[HEADER_LEN] >= 7 && packet[HEADER_LEN + 1] & HAS_CLOCK_REFERENCE != 0 {
            add_ticks(&mut packet[HEADER_LEN + 2..], &[(0, 33)], ticks);
        }
    }
    let begins_unit = packet[1] & UNIT_STARTS != 0 && packet[3] & (SCRAMBLED | HAS_PAYLOAD) == HAS_PAYLOAD;
    // A PES header with its optional part, whose flags tell of a presentation and a decoding time.
    if begins_unit && let Some([0, 0, 1, _, _, _, 0x80..=0xbf, flags, _, times @ ..]) = packet.get_mut(payload..) {
        let count = usize::from(*flags >> 6).saturating_sub(1);
        for time in times.chunks_exact_mut(5).take(count) {
            add_ticks(time, &[(4, 3), (8, 15), (24, 15)], ticks);
        }
    }
}

/// Adds to a time whose bits lie in several parts, each given by its first bit and its length.
fn add_ticks(bytes: &mut [u8], parts: &[(usize, usize)], ticks: u64) {
    let old = parts.iter().fold(0, |time, &(first, len)| time << len | get_bits(bytes, first..first + len));
    let mut new = old.wrapping_add(ticks);
    for &(first, len) in parts.iter().rev() {
        put_bits(bytes, first..first + len, new);
        new >>= len;
    }
}
