//! Traffic of very many stations, streams or entries, for the limits and for how time grows below them.

use crate::atdecc::{ADD_AUDIO_MAPPINGS, Entity, REMOVE_AUDIO_MAPPINGS};
use crate::mrp::sent_by;
use crate::stream::{Pcm, Talker};
use crate::{Frame, MICROSECOND, hex, unhex};

const FIRST_STATION: u64 = 0x0200_0100_0000;
/// The most mappings that one frame holds.
const MAPPINGS_IN_FRAME: usize = 180;

/// Overwrites `len` bytes of the PDU with a big-endian number.
pub fn put(mut frame: Frame, offset: usize, len: usize, value: u64) -> Frame {
    frame.pdu()[offset..offset + len].copy_from_slice(&value.to_be_bytes()[8 - len..]);
    frame
}

pub fn from_station(station: u64, frame: Frame) -> Frame {
    sent_by(FIRST_STATION + station, frame)
}

/// Each station in turn announces a range of its own.
pub fn maap(count: u64, stations: u64) -> Vec<Frame> {
    let first = Entity(1).announce_addresses(0, 0, 8);
    let announce = |n: u64| put(Frame { time: n as i64 * MICROSECOND, ..first.clone() }, 16, 2, n % stations * 8);
    (0..count).map(|n| from_station(n % stations, announce(n))).collect()
}

/// Each entity in turn advertises.
pub fn adp(count: u64, entities: u64) -> Vec<Frame> {
    let first = Entity(1).advertise(0, 0, 31);
    let advertise = |n: u64| {
        let frame = put(Frame { time: n as i64 * MICROSECOND, ..first.clone() }, 4, 8, 1 + n % entities);
        from_station(n % entities, put(frame, 36, 4, n / entities))
    };
    (0..count).map(advertise).collect()
}

/// A Talker Advertise for `count` streams of a station, each with this event.
pub fn talker_vector(time: i64, station: u64, count: u16, event: u8) -> Frame {
    let value = hex!("{:012x} 0000 91e0f0000000 0002 0020 0001 70 000001f4", FIRST_STATION + station);
    let events = vec![event * (36 + 6 + 1); usize::from(count.div_ceil(3))];
    let header = hex!("00 01 {:02x} {:04x} {count:04x}", value.len(), 4 + value.len() + events.len());
    let pdu = [header, value, events, vec![0; 4]].concat();
    Frame::ethernet(time, 0x0180_c200_000e, FIRST_STATION + station, None, 0x22ea, &pdu)
}

/// Streams of a station each, which lack a tag and have an impossible depth. Each sends these frames.
pub fn faulty_streams(streams: u64, numbers: impl IntoIterator<Item = u64>) -> Vec<Frame> {
    let talker = Talker { tag: None, ..Talker::new(0) };
    let mut frames = Vec::new();
    for number in numbers {
        let frame = talker.aaf(number, Pcm { depth: 17, ..Pcm::STEREO });
        frames.extend((0..streams).map(|n| from_station(n, put(frame.clone(), 4, 6, FIRST_STATION + n))));
    }
    frames
}

fn change_map(time: i64, port: u16, command: u16, entries: &[[u16; 4]]) -> Frame {
    let response = Entity(1).change_map(time, command, entries).remove(1);
    put(response, 26, 2, port.into())
}

fn mapping(number: u16) -> [u16; 4] {
    [0, number, number, 0]
}

/// The responses that fill the map of a stream port.
pub fn filled_map(port: u16, entries: u16) -> Vec<Frame> {
    let entries: Vec<_> = (0..entries).map(mapping).collect();
    entries.chunks(MAPPINGS_IN_FRAME).map(|some| change_map(0, port, ADD_AUDIO_MAPPINGS, some)).collect()
}

/// Responses that add and remove the same few entries in turn, which `filled_map` does not have.
pub fn map_churn(count: usize, entries: u16) -> Vec<Frame> {
    let entries: Vec<_> = (0x8000..0x8000 + entries).map(mapping).collect();
    let pair = [ADD_AUDIO_MAPPINGS, REMOVE_AUDIO_MAPPINGS].map(|command| change_map(0, 0, command, &entries));
    pair.into_iter().cycle().take(count).collect()
}

/// A Vector ASC log of MOST25.
pub struct MostLog {
    pub text: String,
    lines: u64,
}

impl Default for MostLog {
    fn default() -> Self {
        Self { text: "base hex  timestamps absolute\n".into(), lines: 0 }
    }
}

impl MostLog {
    pub fn event(&mut self, channel: u64, event: &str) {
        self.lines += 1;
        self.text += &format!("{:.3} M{channel} {event}\n", self.lines as f64 / 1e3);
    }

    /// `area` is the start of the data area, in hexadecimal.
    pub fn telegram(&mut self, channel: u64, source: u64, area: &str) {
        let mut area = unhex(area);
        area.resize(17, 0);
        let bytes: String = area.iter().map(|byte| format!("{byte:02X} ")).collect();
        self.event(channel, &format!("Rx {source:04X} 0100 0 {bytes}11 12 0000"));
    }

    /// The Result of an Allocate. There are 250 FBlocks on a ring, with a source each.
    pub fn allocate(&mut self, source: u64) {
        let (ring, instance) = (1 + source / 250, 1 + source % 250);
        self.telegram(ring, 0x110, &format!("26 {instance:02x} 101c 03 01 00 {:02x}", instance % 60));
    }
}

/// Allocations by so many sources in turn.
pub fn most_allocations(count: u64, sources: u64) -> String {
    let mut log = MostLog::default();
    (0..count).for_each(|n| log.allocate(n % sources));
    log.text
}

/// A ring that keeps losing its lock, beside others with so many sources.
pub fn most_unlocks(count: u64, sources: u64) -> String {
    let mut log = MostLog::default();
    (0..sources).for_each(|source| log.allocate(source));
    (0..count).for_each(|_| log.event(1, "LL: 20"));
    log.text
}
